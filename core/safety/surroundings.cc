#include "core/safety/surroundings.h"

#include <cmath>

namespace aspire {
namespace {

constexpr double kLongestExitDepths = 1.5;  // A way out may be slanted.

}  // namespace

void Surroundings::Reset(const Map& map, double radius_m, Point robot, double margin_m) {
  map_ = &map;
  radius_m_ = radius_m;
  map_radius_m_ = std::clamp(map.FineClearance(robot), 0.0, radius_m);
  least_step_m_ = std::min(map.resolution_m() / 3, std::max(radius_m / 8, 1e-3));
  robot_ = robot;
  margin_m_ = margin_m;
  relief_m_ = 0;
  excused_m2_ = map.IsFree(robot) ? 0 : Square(kLongestExitDepths * kDeepestCreepM);
  obstacles_.Clear();
  teammates_.Clear();
}

void Surroundings::AddObstacle(Point point) {
  const double distance_m = Distance(point, robot_) - 1e-9;
  // Points are noisy and leave gaps, so the next may be a little nearer than the nearest so far.
  const double inside_m = radius_m_ - distance_m;
  const double wanted_m = std::max(inside_m, std::min(2 * inside_m, margin_m_ / 2));
  relief_m_ = std::clamp(wanted_m, relief_m_, margin_m_);
  obstacles_.Add(point, std::min(radius_m_, distance_m + margin_m_));
}

void Surroundings::AddTeammate(Point centre, double radius_m) {
  teammates_.Add(centre, std::min(radius_m + radius_m_, Distance(centre, robot_) - 1e-9));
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
  const double fixed_m = ObstacleClearance(point, MapClearance(point));
  return teammates_.Gap(point, fixed_m) < fixed_m ? StopReason::kTeammate : StopReason::kObstacle;
}

}  // namespace aspire
