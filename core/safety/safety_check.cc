#include "core/safety/safety_check.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace aspire {
namespace {

// A belief always has a few strays, which must not hold the robot still.
constexpr double kMostContactProbability = 0.05;
// A burst of misses thins the belief in front of the robot, just where a target that has turned
// back would be. So for a while after a sighting, this bounds the chance of a contact times the
// speed.
constexpr double kMostBlindRiskMps = 0.012;
constexpr double kBlindFromS = 0.9;
constexpr double kBlindUntilS = 10;
// What is tried in turn when all of the grace time, or of the speed, is too much.
constexpr std::array kGraceShares{1.0, 0.5, 0.25};
constexpr std::array kSpeedShares{0.7, 0.4, 0.15};
// In m/s and rad/s, summed. Anything less is reported as the stop that it looks like.
constexpr double kLeastMotion = 1e-3;

// Whom holding a command for this long and then braking would drive into, if anyone.
StopReason Endangered(const SafetyInput& input, Velocity command, double held_s) {
  const auto chance = [&](const PersonForecast& person) {
    return ContactProbability(input.drive, input.surroundings.radius_m(),
                              {input.starts.front(), command, held_s}, person);
  };
  const double of_target = chance(input.target);
  const bool is_blind =
      input.since_sighting_s > kBlindFromS && input.since_sighting_s < kBlindUntilS;
  if (of_target > kMostContactProbability ||
      (is_blind && of_target * Speed(command) > kMostBlindRiskMps))
    return StopReason::kTargetTooClose;
  const auto is_hit = [&](const PersonForecast& person) {
    return chance(person) > kMostContactProbability;
  };
  return std::ranges::any_of(input.bystanders, is_hit) ? StopReason::kBystanderTooClose
                                                       : StopReason::kNone;
}

// What stands in the way of holding a command for this long and then braking, if anything.
StopReason Obstruction(const SafetyInput& input, Velocity command, double held_s) {
  const double sweep_s = input.drive.SweepTime(command, held_s);
  for (const Pose& start : input.starts) {
    const double clear_s = input.surroundings.ClearTime(start, command, sweep_s);
    if (clear_s < sweep_s)
      return input.surroundings.NearestKind(Advance(start, command, clear_s).position());
  }
  return StopReason::kNone;
}

StopReason Objection(const SafetyInput& input, Velocity command) {
  // Clearance jumps from cell to cell, and the next step starts from exactly here.
  const Point next = Advance(input.starts.front(), command, input.period_s).position();
  if (Translates(command) && input.surroundings.Clearance(next) < 0)
    return input.surroundings.NearestKind(next);
  const StopReason reason = Obstruction(input, command, input.period_s);
  if (reason != StopReason::kNone) return reason;
  return Endangered(input, command, input.period_s);
}

// Gives a command that meets no objection as much of the grace time as is safe. Cutting the
// grace time costs nothing while replies come on time, whereas slowing would jolt the robot.
SafeCommand Approve(const SafetyInput& input, Velocity command) {
  for (const double share : kGraceShares) {
    const double held_s = input.period_s + share * input.grace_s;
    if (Obstruction(input, command, held_s) == StopReason::kNone &&
        Endangered(input, command, held_s) == StopReason::kNone)
      return {command, held_s};
  }
  return {command, input.period_s};
}

// Fastest first. Keeping the turn keeps the target in view; keeping the arc keeps to the path.
std::array<Velocity, 2 * kSpeedShares.size() + 1> SlowerOptions(Velocity command) {
  std::array<Velocity, 2 * kSpeedShares.size() + 1> options;
  size_t count = 0;
  for (const double share : kSpeedShares) {
    const Velocity slower = share * command;
    options[count++] = {slower.linear_mps, command.angular_radps, slower.lateral_mps};
    options[count++] = slower;
  }
  options.back() = {0, command.angular_radps};
  return options;
}

}  // namespace

SafeCommand StopFor(StopReason reason, double period_s) {
  const char* detail = "a wall, a keep-out zone or a reported obstacle is in the way";
  if (reason == StopReason::kTeammate) detail = "a teammate is in the way";
  if (reason == StopReason::kTargetTooClose) detail = "the target may be in the way";
  if (reason == StopReason::kBystanderTooClose) detail = "someone else may be in the way";
  return {{}, period_s, reason, detail};
}

SafeCommand MakeSafe(const SafetyInput& input, Velocity wanted) {
  const DriveModel& drive = input.drive;
  if (!std::isfinite(Speed(wanted) + wanted.angular_radps)) wanted = {};
  const Velocity first = drive.Reachable(wanted, input.velocity, input.period_s);
  const StopReason reason = Objection(input, first);
  if (reason == StopReason::kNone) return Approve(input, first);

  for (const Velocity option : SlowerOptions(first)) {
    const Velocity command = drive.Reachable(option, input.velocity, input.period_s);
    const bool moves = Speed(command) + std::abs(command.angular_radps) > kLeastMotion;
    if (moves && Objection(input, command) == StopReason::kNone) return Approve(input, command);
  }
  // The last command left room for this. Nothing stops sooner, whatever people do.
  const Velocity braking = drive.Braked(drive.Clamp(input.velocity), input.period_s);
  if (braking != Velocity{} && Obstruction(input, braking, input.period_s) == StopReason::kNone)
    return {braking, input.period_s};
  return StopFor(reason, input.period_s);
}

}  // namespace aspire
