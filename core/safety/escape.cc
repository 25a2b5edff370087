#include "core/safety/escape.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

constexpr double kEscapeSpeedShare = 0.5;  // Of the limits: a wall is very near.
constexpr int kStridesPerRadius = 4;
constexpr int kMostStrides = 16;       // A way out that is longer is a job for the planner.
constexpr int kHeadingsEachSide = 12;  // 15 degrees apart.
constexpr double kLeastTurnS = 0.3;    // A quicker turn would overshoot on a real base.

}  // namespace

std::optional<Velocity> LeadOutOfMargin(const DriveModel& drive, double period_s,
                                        const Surroundings& surroundings, const Pose& pose) {
  const Kinematics& limits = drive.limits();
  const Map& map = surroundings.map();
  const double radius_m = surroundings.radius_m();
  const double stride_m = std::max(map.resolution_m(), radius_m / kStridesPerRadius);
  std::optional<Velocity> best;
  double least_s = kInfinity;
  // Tries a turn on the spot, then a motion of 1 m/s, until the first place with room.
  const auto consider = [&](double turn_rad, Velocity unit) {
    const double speed_mps =
        kEscapeSpeedShare * drive.MaxScale({unit.linear_mps, 0, unit.lateral_mps});
    const Pose turned{pose.x, pose.y, pose.yaw + turn_rad};
    for (int strides = 1; strides <= kMostStrides && speed_mps > 0; ++strides) {
      const double length_m = strides * stride_m;
      if (map.FineClearance(Advance(turned, unit, length_m).position()) < radius_m) continue;
      const double time_s = std::abs(turn_rad) / (kEscapeSpeedShare * limits.max_angular_radps) +
                            length_m / speed_mps;
      if (time_s >= least_s || !surroundings.IsArcClear(turned, unit, length_m)) return;
      least_s = time_s;
      best = turn_rad == 0 ? std::min({speed_mps, length_m / period_s, drive.MaxScale(unit)}) * unit
                           : Velocity{0, turn_rad / std::max(period_s, kLeastTurnS)};
      return;
    }
  };
  const double sharpest = 1 / std::max(limits.min_turn_radius_m, radius_m);
  for (const double gear : {1, -1}) {
    for (const double curvature : {0.0, sharpest, -sharpest}) consider(0, {gear, curvature});
    if (!drive.turns_on_the_spot()) continue;
    for (int step = 1 - kHeadingsEachSide; step <= kHeadingsEachSide; ++step)
      consider(step * kPi / kHeadingsEachSide, {gear, 0});
  }
  for (const Velocity sidestep : drive.Sidesteps()) consider(0, sidestep);
  return best;
}

}  // namespace aspire
