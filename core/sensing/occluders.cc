#include "core/sensing/occluders.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

constexpr int kBearingBins = 512;  // 6 cm wide at 5 m.
constexpr double kBinsPerRad = kBearingBins / (2 * kPi);

// Always positive, so that it may be cut to an integer and wrapped.
double BinOf(Point offset) { return kBearingBins + kBinsPerRad * FastAtan2(offset.y, offset.x); }

}  // namespace

void Occluders::Add(Point centre, double radius_m, double margin_m) {
  const double range_m = Distance(apex_, centre);
  if (range_m <= radius_m) return;
  depths_m2_.resize(kBearingBins, static_cast<float>(kInfinity));
  const double middle = BinOf(centre - apex_);
  const double half_width = kBinsPerRad * radius_m / range_m;
  const auto depth_m2 = static_cast<float>(Square(range_m + margin_m));
  for (int bin = static_cast<int>(middle - half_width); bin <= middle + half_width; ++bin) {
    float& nearest_m2 = depths_m2_[bin % kBearingBins];
    nearest_m2 = std::min(nearest_m2, depth_m2);
  }
}

bool Occluders::Hides(Point place) const {
  if (depths_m2_.empty()) return false;
  const Point offset = place - apex_;
  return SquaredNorm(offset) > depths_m2_[static_cast<int>(BinOf(offset)) % kBearingBins];
}

}  // namespace aspire
