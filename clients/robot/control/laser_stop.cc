#include "clients/robot/control/laser_stop.h"

#include <algorithm>

namespace aspire::robot {

bool WouldCollide(const Scan& scan, const Pose& pose, Velocity velocity,
                  const Kinematics& kinematics, double margin_m) {
  constexpr double kReactionS = 0.15;  // Until the next scan, and then until the wheels respond.
  constexpr double kSampleSpacingM = 0.02;
  const double speed_mps = Speed(velocity);
  const double horizon_s = kReactionS + speed_mps / (2 * kinematics.max_linear_accel_mps2);
  const double keep_m = kinematics.radius_m + margin_m;
  const int samples = std::min(std::ceil(speed_mps * horizon_s / kSampleSpacingM), 500.0);
  for (int sample = 1; sample <= samples; ++sample) {
    const Point centre = Advance(pose, velocity, horizon_s * sample / samples).position();
    const bool collides = std::ranges::any_of(scan.points, [&](Point point) {
      return SquaredNorm(point - centre) <
             std::min(Square(keep_m), SquaredNorm(point - pose.position()));
    });
    if (collides) return true;
  }
  return false;
}

}  // namespace aspire::robot
