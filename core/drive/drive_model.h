#pragma once

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <span>
#include <vector>

#include "core/common/pose.h"
#include "core/drive/kinematics.h"

namespace aspire {

enum class DriveKind {
  kDifferential,  // Turns on the spot.
  kAckermann,     // Turns only while it drives, no tighter than its turning radius.
  kHolonomic,     // Turns on the spot, and drives sideways.
};

// How a base can move: all that planners and the safety check know of its motion. A held velocity
// follows an exact arc (see Advance), and the base is a disc. This is a value with no virtual
// calls, since rollouts use it in their inner loops.
class DriveModel {
 public:
  explicit DriveModel(const Kinematics& limits);

  DriveKind kind() const { return kind_; }
  const Kinematics& limits() const { return limits_; }
  bool turns_on_the_spot() const { return kind_ != DriveKind::kAckermann; }
  bool moves_sideways() const { return kind_ == DriveKind::kHolonomic; }

  // Limits.

  // The fastest that the centre can move, in any direction.
  double TopSpeed() const;
  // The fastest that it can move straight toward a bearing, without turning.
  double TopSpeedToward(double bearing_rad) const;
  double MaxTurnRate(double linear_mps) const {
    if (turns_on_the_spot()) return limits_.max_angular_radps;
    return std::min(limits_.max_angular_radps, std::abs(linear_mps) / limits_.min_turn_radius_m);
  }
  // How fast the heading can be changed, on average.
  double SteeringRate() const;
  // The largest multiple of `motion` that is within the limit of each axis.
  double MaxScale(Velocity motion) const;
  // The nearest velocity that the base can hold.
  Velocity Clamp(Velocity wanted) const {
    const double linear_mps =
        std::clamp(wanted.linear_mps, -limits_.max_reverse_mps, limits_.max_linear_mps);
    const double turn_radps = MaxTurnRate(linear_mps);
    const double side_mps = limits_.max_lateral_mps;
    return {linear_mps, std::clamp(wanted.angular_radps, -turn_radps, turn_radps),
            moves_sideways() ? std::clamp(wanted.lateral_mps, -side_mps, side_mps) : 0};
  }
  // The nearest velocity that it can hold, and reach from `current` in a time above zero.
  Velocity Reachable(Velocity wanted, Velocity current, double time_s) const;

  // Stopping, and the swept shape.

  // How long it takes to stop without leaving the arc.
  double BrakingTime(Velocity velocity) const {
    return std::max(std::max(std::abs(velocity.linear_mps), std::abs(velocity.lateral_mps)) /
                        limits_.max_linear_accel_mps2,
                    std::abs(velocity.angular_radps) / limits_.max_angular_accel_radps2);
  }
  // What is left of a velocity after braking along its arc.
  Velocity Braked(Velocity velocity, double time_s) const;
  // For how long, at constant velocity, a command sweeps as far as when it is held and then braked.
  double SweepTime(Velocity command, double held_s) const {
    return held_s + BrakingTime(command) / 2;
  }
  // The same measure of how far it has got by `time_s`: Advance(start, command, this) is its pose.
  double SweptBy(Velocity command, double held_s, double time_s) const;

  // Sampled motions.

  // Appends each pairing of a share of the top speed (negative for reverse) with five turn rates,
  // up to `turn_share` of the fastest. Leaves out standing still, and what is listed already.
  void AddArcs(std::initializer_list<double> speed_shares, double turn_share,
               std::vector<Velocity>& motions) const;
  // Straight motions of 1 m/s to each side and each diagonal. Empty unless it moves sideways.
  std::span<const Velocity> Sidesteps() const;

 private:
  Kinematics limits_;
  DriveKind kind_;
};

// Whether the centre moves. A disc that only turns sweeps no new floor.
inline bool Translates(Velocity velocity) {
  return velocity.linear_mps != 0 || velocity.lateral_mps != 0;
}

// The centre's velocity in the outer frame, for a base with this heading.
inline Point CentreVelocity(double yaw_rad, Velocity velocity) {
  return Pose{0, 0, yaw_rad} * Point{velocity.linear_mps, velocity.lateral_mps};
}

}  // namespace aspire
