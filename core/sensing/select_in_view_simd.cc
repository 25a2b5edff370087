#include "core/sensing/select_in_view.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/sensing/select_in_view_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace aspire::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

int SelectInViewKernel(const FieldOfView& view, const float* x, const float* y,
                       const float* weights, int count, float least_weight, int32_t* indices) {
  const hn::CappedTag<float, kBatchPadding> d;
  const hn::RebindToSigned<decltype(d)> di;
  const auto all = [d](double value) HWY_ATTR { return hn::Set(d, static_cast<float>(value)); };
  const auto apex_x = all(view.apex.x);
  const auto apex_y = all(view.apex.y);
  const auto axis_x = all(view.axis.x);
  const auto axis_y = all(view.axis.y);
  const auto nearest = all(Square(view.min_range_m));
  const auto farthest = all(Square(view.max_range_m));
  // Signed squares keep the comparison of cosines, and need no root.
  const auto edge = all(view.cos_half_angle * std::abs(view.cos_half_angle));
  const auto least = all(least_weight);
  size_t found = 0;
  for (int i = 0; i < count; i += static_cast<int>(hn::Lanes(d))) {
    const auto dx = hn::Sub(hn::LoadU(d, x + i), apex_x);
    const auto dy = hn::Sub(hn::LoadU(d, y + i), apex_y);
    const auto range2 = hn::MulAdd(dx, dx, hn::Mul(dy, dy));
    const auto ahead = hn::MulAdd(dx, axis_x, hn::Mul(dy, axis_y));
    const auto in_range = hn::And(hn::Ge(range2, nearest), hn::Le(range2, farthest));
    const auto in_angle = hn::Ge(hn::Mul(ahead, hn::Abs(ahead)), hn::Mul(edge, range2));
    const auto chosen =
        hn::And(hn::And(in_range, in_angle), hn::Gt(hn::LoadU(d, weights + i), least));
    if (hn::AllFalse(d, chosen)) continue;
    found += hn::CompressStore(hn::Iota(di, i), hn::RebindMask(di, chosen), di, indices + found);
  }
  return static_cast<int>(found);
}

}  // namespace aspire::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire {

HWY_EXPORT(SelectInViewKernel);

int SelectInView(const FieldOfView& view, std::span<const float> x, std::span<const float> y,
                 std::span<const float> weights, float least_weight, std::span<int32_t> indices) {
  return HWY_DYNAMIC_DISPATCH(SelectInViewKernel)(view, x.data(), y.data(), weights.data(),
                                                  static_cast<int>(x.size()), least_weight,
                                                  indices.data());
}

}  // namespace aspire
#endif
