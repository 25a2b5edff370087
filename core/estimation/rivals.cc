#include "core/estimation/rivals.h"

#include <algorithm>
#include <cmath>

namespace aspire {

std::vector<bool> Rivals::Screen(const ParticleFilter& filter, double max_speed_mps,
                                 const SensorModel& sensor, const SensorMeasurement& measurement) {
  std::vector<bool> is_rival(measurement.detections.size());
  const double time_s = measurement.time_s;
  const bool is_tracked = filter.status().IsConfirmed(time_s);
  std::erase_if(spots, [&](const SpotRecord& spot) {
    return !is_tracked || time_s - spot.last_s > options_.memory_s;
  });
  if (!is_tracked || is_rival.empty() || measurement.identified ||
      sensor.kind() != SensorKind::kRangeBearing)
    return is_rival;

  const Moments belief = filter.cells().Total();
  const bool is_tight = belief.Spread().xx + belief.Spread().yy < Square(options_.tight_m);
  const double sighted_s = filter.status().last_sighting_s();
  const Pose pose = sensor.PoseOn(measurement.base);
  const auto place_of = [&](const Detection& seen) {
    return pose * (seen.range_m * Direction(seen.bearing_rad));
  };
  for (size_t i = 0; i < is_rival.size(); ++i) {
    const Detection& seen = measurement.detections[i];
    const Point place = place_of(seen);
    const auto reach_m = [&](double since_s) {
      constexpr double kStddevs = 3;
      return options_.radius_m + max_speed_mps * std::abs(time_s - since_s) +
             kStddevs * std::max(sensor.noise().range_stddev_m,
                                 sensor.noise().bearing_stddev_rad * seen.range_m);
    };
    const auto distance_m = [&](const SpotRecord& spot) { return Distance(spot.position, place); };
    const double from_target_m = Distance(belief.Mean(), place);
    // Only two detections in one frame prove that there are two. A lone one may be the target, whom
    // a wrong map has kept the belief from following.
    const bool is_beside_target =
        std::ranges::any_of(measurement.detections, [&](const Detection& other) {
          return Distance(belief.Mean(), place_of(other)) <
                 std::min(from_target_m, reach_m(time_s));
        });
    const auto rival = std::ranges::min_element(spots, {}, distance_m);
    if (rival != spots.end() &&
        distance_m(*rival) < std::min(from_target_m, reach_m(rival->last_s))) {
      rival->position = place;
      rival->last_s = std::max(rival->last_s, time_s);
      if (is_beside_target) rival->detections = 1;
      is_rival[i] = rival->detections > 0 || time_s - rival->first_s < options_.patience_s;
    } else if (is_tight && from_target_m > reach_m(sighted_s) && std::ssize(spots) < kMostRivals) {
      spots.push_back({place, time_s, time_s, 0, is_beside_target ? 1.0 : 0.0});
    }
  }
  return is_rival;
}

}  // namespace aspire
