#include "clients/robot/camera/tags.h"

#include <algorithm>

namespace aspire::robot {

std::vector<Point> MergeSightings(std::span<const Vector3> targets_in_optical,
                                  const Transform& base_from_optical) {
  constexpr double kAgreementM = 0.5;
  std::vector<Point> means;
  std::vector<int> counts;
  for (const Vector3& target : targets_in_optical) {
    const Point point = (base_from_optical * target).planar();
    const auto near = std::ranges::find_if(
        means, [&](Point mean) { return Distance(mean, point) < kAgreementM; });
    if (near == means.end()) {
      means.push_back(point);
      counts.push_back(1);
    } else {
      *near = *near + 1.0 / ++counts[near - means.begin()] * (point - *near);
    }
  }
  return means;
}

}  // namespace aspire::robot
