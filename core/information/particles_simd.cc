// Passes over the particles that come before any estimator: ToPolar and MeasureExtent.
#include <algorithm>
#include <limits>

#include "core/information/mixture.h"
#include "core/information/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/particles_simd.cc"
#include <hwy/foreach_target.h>

#include "core/information/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {
namespace {

// Within 4e-7 rad, and zero at the origin.
HWY_INLINE Floats Atan2(Floats y, Floats x) {
  const Floats along = hn::Abs(x);
  const Floats across = hn::Abs(y);
  const Floats larger = hn::Max(hn::Max(along, across), All(std::numeric_limits<float>::min()));
  const Floats t = hn::Div(hn::Min(along, across), larger);
  Floats angle =
      hn::Mul(t, Polynomial(hn::Mul(t, t), 0.999999336f, -0.333298608f, 0.199465652f, -0.139086235f,
                            0.0964217035f, -0.0559117807f, 0.0218624447f, -0.00405438532f));
  angle = hn::IfThenElse(hn::Gt(across, along), hn::Sub(All(kPi / 2), angle), angle);
  angle = hn::IfThenElse(hn::Lt(x, All(0)), hn::Sub(All(kPi), angle), angle);
  return hn::CopySignToAbs(angle, y);
}

void PolarKernel(std::span<const float> x_m, std::span<const float> y_m, std::span<float> range_m,
                 std::span<float> bearing_rad) {
  for (size_t i = 0; i < x_m.size(); i += kLanes) {
    const Floats x = LoadAt(x_m, i);
    const Floats y = LoadAt(y_m, i);
    StoreAt(hn::Sqrt(hn::MulAdd(x, x, hn::Mul(y, y))), range_m, i);
    StoreAt(Atan2(y, x), bearing_rad, i);
  }
}

const char* TargetName() { return hwy::TargetName(HWY_TARGET); }

Extent ExtentKernel(const VisibleParticles& particles) {
  // Float sums stay short, since the entropy of a miss is steep where the total nears 1.
  constexpr size_t kBlock = 32 * kLanes;
  const Floats highest = All(std::numeric_limits<float>::max());
  const Floats lowest = hn::Neg(highest);
  Floats min_range = highest, max_range = lowest, min_bearing = highest, max_bearing = lowest;
  double total = 0;
  const size_t count = particles.weight.size();
  for (size_t block = 0; block < count; block += kBlock) {
    Floats sum = All(0);
    for (size_t i = block; i < std::min(block + kBlock, count); i += kLanes) {
      const Floats weight = LoadAt(particles.weight, i);
      const Floats range = LoadAt(particles.range_m, i);
      const Floats bearing = LoadAt(particles.bearing_rad, i);
      const auto counts = hn::Gt(weight, All(kNegligibleWeight));
      sum = hn::Add(sum, hn::IfThenElseZero(counts, weight));
      min_range = hn::Min(min_range, hn::IfThenElse(counts, range, highest));
      max_range = hn::Max(max_range, hn::IfThenElse(counts, range, lowest));
      min_bearing = hn::Min(min_bearing, hn::IfThenElse(counts, bearing, highest));
      max_bearing = hn::Max(max_bearing, hn::IfThenElse(counts, bearing, lowest));
    }
    total += Sum(sum);
  }
  return {.min_range_m = hn::GetLane(hn::MinOfLanes(kFloats, min_range)),
          .max_range_m = hn::GetLane(hn::MaxOfLanes(kFloats, max_range)),
          .min_bearing_rad = hn::GetLane(hn::MinOfLanes(kFloats, min_bearing)),
          .max_bearing_rad = hn::GetLane(hn::MaxOfLanes(kFloats, max_bearing)),
          .weight = total};
}

}  // namespace
}  // namespace aspire::information::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::information {
namespace {

HWY_EXPORT(PolarKernel);
HWY_EXPORT(TargetName);
HWY_EXPORT(ExtentKernel);

auto ChosenPolarKernel() { return &HWY_DYNAMIC_DISPATCH(PolarKernel); }

}  // namespace

const char* InstructionSet() { return HWY_DYNAMIC_DISPATCH(TargetName)(); }

Extent MeasureExtent(const VisibleParticles& particles) {
  return HWY_DYNAMIC_DISPATCH(ExtentKernel)(particles);
}

}  // namespace aspire::information

void aspire::ToPolar(std::span<const float> x_m, std::span<const float> y_m,
                     std::span<float> range_m, std::span<float> bearing_rad) {
  information::ChosenPolarKernel()(x_m, y_m, range_m, bearing_rad);
}
#endif
