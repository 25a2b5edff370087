#pragma once

#include <cstdint>
#include <span>

#include "core/models/view.h"

namespace aspire {

// Arrays given to SelectInFan are padded to a multiple of this.
inline constexpr int kFanPadding = 16;

// Writes the indices of the points that the view covers and whose weight is above `least_weight`,
// in rising order, and returns how many. View::Covers is the plain reference. All spans have one
// length, a multiple of kFanPadding.
int SelectInFan(const View& view, std::span<const float> x, std::span<const float> y,
                std::span<const float> weights, float least_weight, std::span<int32_t> indices);

}  // namespace aspire
