#include "core/safety/escape.h"

#include <algorithm>
#include <cmath>

#include "core/drive/drive_model.h"

namespace aspire {

std::optional<Velocity> LeadOutOfMargin(const RobotContext& robot, const Surroundings& surroundings,
                                        const Pose& pose) {
  const Kinematics& limits = robot.spec.kinematics;
  const double period_s = robot.spec.control_period_s;
  const double radius_m = robot.padded_radius_m();
  const double stride_m = std::max(robot.drivable.resolution_m(), radius_m / 4);
  std::optional<Velocity> best;
  double least_s = kInfinity;
  // Tries a turn on the spot, then an arc, until the first place with room.
  const auto consider = [&](double turn_rad, double top_mps, double curvature) {
    const double speed_mps = std::abs(top_mps) / 2;
    const double gear = std::copysign(1.0, top_mps);
    const Pose turned{pose.x, pose.y, pose.yaw + turn_rad};
    for (int strides = 1; strides <= 16 && speed_mps > 0; ++strides) {
      const double length_m = strides * stride_m;
      const Velocity unit{gear, curvature};
      if (robot.drivable.Clearance(Advance(turned, unit, length_m).position()) < radius_m) continue;
      const double time_s =
          2 * std::abs(turn_rad) / limits.max_angular_radps + length_m / speed_mps;
      if (time_s >= least_s || !surroundings.IsArcClear(turned, unit, length_m)) return;
      least_s = time_s;
      const double mps = std::min({speed_mps, length_m / period_s,
                                   limits.max_angular_radps / std::max(std::abs(curvature), 1e-9)});
      best = turn_rad == 0 ? Velocity{gear * mps, curvature * mps}
                           : Velocity{0, turn_rad / std::max(period_s, 0.3)};
      return;
    }
  };
  const double sharpest = 1 / std::max(limits.min_turn_radius_m, radius_m);
  for (const double top_mps : {limits.max_linear_mps, -limits.max_reverse_mps}) {
    for (const double curvature : {0.0, sharpest, -sharpest}) consider(0, top_mps, curvature);
    if (!TurnsOnTheSpot(limits)) continue;
    for (int step = -11; step <= 12; ++step) consider(step * kPi / 12, top_mps, 0);
  }
  return best;
}

}  // namespace aspire
