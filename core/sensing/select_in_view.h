#pragma once

#include <cstdint>
#include <span>

#include "core/sensing/field_of_view.h"

namespace aspire {

// Arrays given to SelectInView are padded to a multiple of this.
inline constexpr int kBatchPadding = 16;

// Writes the indices of the points that the view covers and whose weight is above `least_weight`,
// in rising order, and returns how many. FieldOfView::Covers is the plain reference. All spans have
// one length, a multiple of kBatchPadding.
int SelectInView(const FieldOfView& view, std::span<const float> x, std::span<const float> y,
                 std::span<const float> weights, float least_weight, std::span<int32_t> indices);

}  // namespace aspire
