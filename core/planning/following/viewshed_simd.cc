#include <numeric>

#include "core/information/simd_targets.h"
#include "core/planning/following/viewshed.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/viewshed_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

// Sphere tracing. Each step of a ray waits for the one before, so all rays take a step in turn.
void TraceRays(const LocalMap& map, Point place, float reach_m, const PerRollout& direction_x,
               const PerRollout& direction_y, PerRollout& lengths_m) {
  const LocalMapReader reader(map);
  const Points origin = All(place);
  const Floats least_step_m = All(map.cell_m());
  lengths_m.fill(std::max(map.SightClearance(place), map.cell_m()));
  int unfinished[Viewshed::kRays / kLanes];
  int count = 0;
  for (int i = 0; i < Viewshed::kRays; i += kLanes) unfinished[count++] = i;
  while (count > 0) {
    int kept = 0;
    for (int k = 0; k < count; ++k) {
      const int i = unfinished[k];
      const Floats along_m = Load(lengths_m, i);
      const Floats gap_m = reader.SightClearance(
          origin + along_m * Points{Load(direction_x, i), Load(direction_y, i)});
      const auto goes_on = hn::And(gap_m > All(-map.metres_per_code() / 2), along_m < All(reach_m));
      Store(along_m + hn::IfThenElseZero(goes_on, hn::Max(gap_m, least_step_m)), lengths_m, i);
      unfinished[kept] = i;
      kept += hn::AllFalse(kFloats, goes_on) ? 0 : 1;
    }
    count = kept;
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(TraceRays);

static_assert(Viewshed::kRays == kBatch);

struct RayDirections {
  RayDirections() {
    for (int ray = 0; ray < Viewshed::kRays; ++ray) {
      x[ray] = Viewshed::RayDirection(ray).x;
      y[ray] = Viewshed::RayDirection(ray).y;
    }
  }

  PerRollout x;
  PerRollout y;
};

void Pack(Point place, double reach_m, const PerRollout& lengths_m, Viewshed& viewshed) {
  constexpr int kRays = Viewshed::kRays;
  viewshed.place = place;
  viewshed.metres_per_unit = reach_m / (Viewshed::kFullLength - 1);
  const float units_per_metre = 1 / viewshed.metres_per_unit;
  for (int ray = 0; ray < kRays; ++ray) {
    viewshed.lengths[ray + 1] = static_cast<uint8_t>(
        std::min<float>(lengths_m[ray] * units_per_metre + 1, Viewshed::kFullLength));
  }
  viewshed.lengths[0] = viewshed.lengths[kRays];
  std::copy_n(&viewshed.lengths[1], Viewshed::kTaps - 1, &viewshed.lengths[kRays + 1]);
}

}  // namespace

Point Viewshed::RayDirection(int ray) {
  const double x = std::abs(4.0 * ray / kRays - 2) - 1;
  const Point on_diamond{x, (2 * ray < kRays ? 1 : -1) * (1 - std::abs(x))};
  return (1 / Norm(on_diamond)) * on_diamond;
}

double Viewshed::ClearShare(Point eye) const {
  const Point offset = eye - place;
  const double x = offset.x / std::max(std::abs(offset.x) + std::abs(offset.y), kTinyM);
  const double ray = kRays / 4.0 * (offset.y < 0 ? 3 + x : 1 - x);
  const int first = static_cast<int>(ray);
  const double needed = std::min(Norm(offset) / metres_per_unit, kFullLength - 1.0);
  const std::array<double, kTaps> blend{1 - (ray - first), 1, 1, ray - first};
  double share = 0;
  for (int tap = 0; tap < kTaps; ++tap) share += lengths[first + tap] > needed ? blend[tap] : 0;
  return share / (kTaps - 1);
}

double Viewshed::Openness() const {
  return std::accumulate(lengths.begin(), lengths.begin() + kRays, 0.0) / (kRays * kFullLength);
}

void CastViewshed(const LocalMap& map, Point place, double reach_m, Viewshed& viewshed) {
  static const RayDirections kDirections;
  PerRollout lengths_m;
  HWY_DYNAMIC_DISPATCH(TraceRays)(map, place, reach_m, kDirections.x, kDirections.y, lengths_m);
  Pack(place, reach_m, lengths_m, viewshed);
}

void CastViewshedPlainly(const LocalMap& map, Point place, double reach_m, Viewshed& viewshed) {
  PerRollout lengths_m;
  for (int ray = 0; ray < Viewshed::kRays; ++ray) {
    const Point direction = Viewshed::RayDirection(ray);
    double along_m = std::max(map.SightClearance(place), map.cell_m());
    while (along_m < reach_m) {
      const double gap_m = map.SightClearance(place + along_m * direction);
      if (gap_m < -map.metres_per_code() / 2) break;
      along_m += std::max(gap_m, map.cell_m());
    }
    lengths_m[ray] = along_m;
  }
  Pack(place, reach_m, lengths_m, viewshed);
}

}  // namespace aspire::following
#endif
