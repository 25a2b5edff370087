#pragma once

#include <cstdint>
#include <span>

#include "core/map/map.h"

namespace aspire {

// Moves to the front of `indices`, in order, those of the points (x, y) that no wall hides from
// `eye`, and returns how many. Map::HasLineOfSight is the plain reference.
size_t KeepInSight(const Map& map, Point eye, std::span<const float> x, std::span<const float> y,
                   std::span<int32_t> indices);

}  // namespace aspire
