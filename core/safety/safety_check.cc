#include "core/safety/safety_check.h"

#include <algorithm>
#include <cmath>

#include "core/common/shapes.h"
#include "core/drive/drive_model.h"

namespace aspire {
namespace {

constexpr double kMostContactProbability = 0.05;

// The chance that the robot drives at the target and comes within touching distance.
double ContactProbability(const SafetyInput& input, Velocity command) {
  if (command.linear_mps == 0 || input.target.empty()) return 0;
  const Pose& start = input.starts.front();
  const double sweep_s =
      SweepTime(input.robot.spec.kinematics, command, input.robot.spec.control_period_s);
  const Pose end = Advance(start, command, sweep_s);
  const Point travel = std::copysign(1.0, command.linear_mps) *
                       Direction(start.yaw + command.angular_radps * sweep_s / 2);
  const double contact_m = input.robot.padded_radius_m() + input.robot.target.radius_m();
  const auto touches = [&](const TargetStride& stride) {
    const Point before = stride.from - start.position();
    const Point after = stride.to - end.position();
    return (Dot(before, travel) > 0 || Dot(after, travel) > 0) &&
           DistanceToSegment({}, before, after) < contact_m;
  };
  return static_cast<double>(std::ranges::count_if(input.target, touches)) / input.target.size();
}

// What stands in the way of holding a command for this long, if anything.
StopReason Obstruction(const SafetyInput& input, Velocity command, double held_s) {
  const Kinematics& limits = input.robot.spec.kinematics;
  const double sweep_s = SweepTime(limits, command, held_s);
  for (const Pose& start : input.starts) {
    const double clear_s = input.surroundings.ClearTime(start, command, sweep_s);
    if (clear_s < sweep_s)
      return input.surroundings.NearestKind(Advance(start, command, clear_s).position());
  }
  return StopReason::kNone;
}

StopReason Objection(const SafetyInput& input, Velocity command) {
  const double period_s = input.robot.spec.control_period_s;
  // Clearance jumps from cell to cell, and the next step starts from exactly here.
  const Point next = Advance(input.starts.front(), command, period_s).position();
  if (command.linear_mps != 0 && input.surroundings.Slack(next) < 0)
    return input.surroundings.NearestKind(next);
  const StopReason reason = Obstruction(input, command, period_s);
  if (reason != StopReason::kNone) return reason;
  return ContactProbability(input, command) > kMostContactProbability ? StopReason::kTargetTooClose
                                                                      : StopReason::kNone;
}

Decision Approve(const SafetyInput& input, Velocity command) {
  const RobotSpec& spec = input.robot.spec;
  for (const double share : {1.0, 0.5, 0.25}) {
    const double held_s = spec.control_period_s + share * spec.command_grace_s;
    if (Obstruction(input, command, held_s) == StopReason::kNone) return {command, held_s};
  }
  return {command, spec.control_period_s};
}

}  // namespace

Decision StopFor(const RobotSpec& spec, StopReason reason) {
  const char* detail = "a wall, a keep-out zone or a reported obstacle is in the way";
  if (reason == StopReason::kTeammate) detail = "a teammate is in the way";
  if (reason == StopReason::kTargetTooClose) detail = "the target may be in the way";
  return {{}, spec.control_period_s, reason, detail};
}

double SweepTime(const Kinematics& limits, Velocity command, double held_s) {
  return held_s + BrakingTime(limits, command) / 2;
}

Decision MakeSafe(const SafetyInput& input, Velocity wanted) {
  const Kinematics& limits = input.robot.spec.kinematics;
  const double period_s = input.robot.spec.control_period_s;
  if (!std::isfinite(wanted.linear_mps + wanted.angular_radps)) wanted = {};
  const Velocity first = WithinLimits(limits, wanted, input.velocity, period_s);
  const StopReason reason = Objection(input, first);
  if (reason == StopReason::kNone) return Approve(input, first);

  const Velocity current = WithinSpeedLimits(limits, input.velocity);
  const double braking_s = BrakingTime(limits, current);
  const double kept = braking_s > period_s ? 1 - period_s / braking_s : 0;
  const Velocity braking{kept * current.linear_mps, kept * current.angular_radps};
  const auto slowed = [&](double share) {
    return Velocity{share * first.linear_mps, share * first.angular_radps};
  };
  // Keeping the turn keeps the target in view; keeping the arc keeps to the planned path.
  const auto turning = [&](double share) {
    return Velocity{share * first.linear_mps, first.angular_radps};
  };
  for (const Velocity option : {turning(0.7), slowed(0.7), turning(0.4), slowed(0.4), turning(0.15),
                                slowed(0.15), turning(0)}) {
    const Velocity command = WithinLimits(limits, option, input.velocity, period_s);
    const bool moves = std::abs(command.linear_mps) + std::abs(command.angular_radps) > 1e-3;
    if (moves && Objection(input, command) == StopReason::kNone) return Approve(input, command);
  }
  // The last command left room for this. Nothing stops sooner, whatever the target does.
  if (kept > 0 && Obstruction(input, braking, period_s) == StopReason::kNone)
    return {braking, period_s};
  return StopFor(input.robot.spec, reason);
}

}  // namespace aspire
