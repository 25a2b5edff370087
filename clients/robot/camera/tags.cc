#include "clients/robot/camera/tags.h"

#include <algorithm>

namespace aspire::robot {

std::vector<Sighting> MergeSightings(std::span<const LocatedTag> tags,
                                     const Transform& base_from_optical) {
  constexpr double kAgreementM = 0.5;
  std::vector<Sighting> means;
  std::vector<int> counts;
  for (const LocatedTag& tag : tags) {
    const Point point = (base_from_optical * tag.target_in_optical).planar();
    const auto near = std::ranges::find_if(
        means, [&](const Sighting& mean) { return Distance(mean.position, point) < kAgreementM; });
    if (near == means.end()) {
      means.push_back({point, tag.id});
      counts.push_back(1);
    } else {
      Point& mean = near->position;
      mean = mean + 1.0 / ++counts[near - means.begin()] * (point - mean);
    }
  }
  return means;
}

}  // namespace aspire::robot
