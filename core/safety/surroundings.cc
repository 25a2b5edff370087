#include "core/safety/surroundings.h"

#include <cmath>

namespace aspire {

void Surroundings::Reset(const Map& map, double radius_m, Point robot) {
  map_ = &map;
  radius_m_ = radius_m;
  map_radius_m_ = std::clamp(map.FineClearance(robot), 0.0, radius_m);
  least_step_m_ = std::min(map.resolution_m() / 3, std::max(radius_m / 8, 1e-3));
  robot_ = robot;
  obstacles_.Clear();
  teammates_.Clear();
}

void Surroundings::Add(DiscSet& set, Point centre, double radius_m) {
  set.Add(centre, std::min(radius_m + radius_m_, Distance(centre, robot_) - 1e-9));
}

bool Surroundings::IsSegmentClear(Point from, Point to) const {
  const double length_m = Distance(from, to);
  const Point direction = (1 / std::max(length_m, 1e-12)) * (to - from);
  for (double along_m = 0; along_m < length_m;) {
    const double clearance_m = Clearance(from + along_m * direction);
    if (clearance_m < 0) return false;
    along_m += std::max(clearance_m, least_step_m_);
  }
  return Clearance(to) >= 0;
}

double Surroundings::ClearTime(const Pose& start, Velocity velocity, double duration_s) const {
  const double speed_mps = Speed(velocity);
  if (speed_mps == 0) return duration_s;
  // After a full circle there is nothing new to hit.
  const double end_s =
      std::min(duration_s, 2 * kPi / std::max(std::abs(velocity.angular_radps), 1e-9));
  double clearance_m = Clearance(start.position());
  const double cell_m = map_->resolution_m();
  for (double clear_s = 0;
       clear_s < end_s && clear_s + (clearance_m - cell_m) / speed_mps < end_s;) {
    const double next_s =
        std::min(end_s, clear_s + std::max(clearance_m, least_step_m_) / speed_mps);
    clearance_m = Clearance(Advance(start, velocity, next_s).position());
    if (clearance_m < 0) return clear_s;
    clear_s = next_s;
  }
  return duration_s;
}

StopReason Surroundings::NearestKind(Point point) const {
  const double fixed_m = obstacles_.Gap(point, map_->Gap(point, map_radius_m_));
  return teammates_.Gap(point, fixed_m) < fixed_m ? StopReason::kTeammate : StopReason::kObstacle;
}

}  // namespace aspire
