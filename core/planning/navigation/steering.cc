#include "core/planning/navigation/steering.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/planning/navigation/pursuit.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

constexpr double kHoldShare = 0.6;       // Of the look interval: how long a motion is judged over.
constexpr double kTurnTimeShare = 0.45;  // The rest of a turn is made while driving.
constexpr double kLeastProgress = 0.01;  // Seconds gained for each second driven.
constexpr double kLeastTurnRad = 2e-3;
// The motions tried: shares of the top speed, and of the top turn rate off the one that faces.
constexpr std::array kSteeringSpeeds{1.0, 0.75, 0.5, 0.3, 0.15, 0.0};
constexpr std::array kSteeringOffsets{0.0, 0.15, -0.15, 0.4, -0.4};
constexpr double kWidestSwingRad = 1;    // Beyond it, a car does better to plan a manoeuvre.
constexpr double kSwingOvershoot = 1.2;  // The aim's bearing grows while the car comes round.

// Keeps the best of the motions that it is offered.
class MotionChoice {
 public:
  MotionChoice(const PlanningCall& call, Point aim, double hold_s)
      : call_(call),
        aim_(aim),
        hold_s_(hold_s),
        least_s_(TimeLeft(call.snapshot.pose) - kLeastProgress * hold_s) {}

  void Offer(Velocity velocity) {
    const Pose& pose = call_.snapshot.pose;
    const Surroundings& surroundings = call_.surroundings;
    const Pose end = Advance(pose, velocity, hold_s_);
    const double time_s = TimeLeft(end);
    if (time_s >= least_s_ ||
        !surroundings.IsArcClear(pose, velocity, call_.robot.drive.SweepTime(velocity, hold_s_)) ||
        (Translates(velocity) && !surroundings.IsSegmentClear(end.position(), aim_))) {
      return;
    }
    least_s_ = time_s;
    best_ = velocity;
  }

  const std::optional<Velocity>& best() const { return best_; }

 private:
  double TimeLeft(const Pose& from) const {
    const Kinematics& limits = call_.robot.drive.limits();
    const double gap_m = Distance(from.position(), aim_);
    const double turn_rad =
        gap_m < kOnPointShare * call_.robot.padded_radius_m()
            ? 0
            : WrapAngle(BearingTo(from, aim_) - call_.scratch.aiming.travel_bearing_rad());
    return gap_m / limits.max_linear_mps +
           kTurnTimeShare * std::abs(turn_rad) / limits.max_angular_radps;
  }

  const PlanningCall& call_;
  Point aim_;
  double hold_s_;
  double least_s_;
  std::optional<Velocity> best_;
};

void OfferArcs(const DriveModel& drive, double range_m, double bearing_rad, double hold_s,
               MotionChoice& choice) {
  const double top_mps = std::min(drive.limits().max_linear_mps, range_m / hold_s);
  for (const double share : kSteeringSpeeds) {
    const double linear_mps = share * top_mps;
    const double most_radps = drive.MaxTurnRate(linear_mps);
    // Driving toward the aim swings its bearing out, which the turn must make up for.
    const double facing_radps = std::clamp(
        bearing_rad / hold_s / (1 - linear_mps * hold_s / (2 * range_m)), -most_radps, most_radps);
    for (const double offset : kSteeringOffsets) {
      choice.Offer(
          {linear_mps, std::clamp(facing_radps + offset * most_radps, -most_radps, most_radps)});
    }
  }
}

// Motions whose chord points at the aim, with the turn and without, which suits a tight place.
void OfferSlides(const DriveModel& drive, double range_m, double bearing_rad, double turn_rad,
                 double hold_s, MotionChoice& choice) {
  for (const double turn_radps : {drive.Clamp({0, turn_rad / hold_s}).angular_radps, 0.0}) {
    const double way_rad = bearing_rad - turn_radps * hold_s / 2;
    const double top_mps = std::min(drive.TopSpeedToward(way_rad), range_m / hold_s);
    for (const double share : kSteeringSpeeds) {
      const Point slide = share * top_mps * Direction(way_rad);
      choice.Offer(drive.Clamp({slide.x, turn_radps, slide.y}));
    }
  }
}

}  // namespace

std::optional<Velocity> SteerAt(const PlanningCall& call, Point aim) {
  if (const std::optional<Velocity> velocity = Pursue(call, aim)) return velocity;
  const DriveModel& drive = call.robot.drive;
  const Aiming& aiming = call.scratch.aiming;
  const Pose& pose = call.snapshot.pose;
  const double hold_s =
      std::max(call.robot.spec.control_period_s, kHoldShare * aiming.look_interval_s());
  const double range_m = Distance(pose.position(), aim);
  const double bearing_rad = BearingTo(pose, aim);
  const double turn_rad = WrapAngle(bearing_rad - aiming.travel_bearing_rad());
  MotionChoice choice(call, aim, hold_s);
  if (aiming.travel_bearing_rad() == 0) OfferArcs(drive, range_m, bearing_rad, hold_s, choice);
  if (drive.moves_sideways()) OfferSlides(drive, range_m, bearing_rad, turn_rad, hold_s, choice);
  // Too small a turn to count as progress may still be what opens the way.
  if (!choice.best() && drive.turns_on_the_spot() && std::abs(turn_rad) > kLeastTurnRad)
    return Velocity{0, turn_rad / hold_s};
  return choice.best();
}

Velocity TurnThrough(const RobotContext& robot, double angle_rad) {
  const double stoppable_radps =
      std::sqrt(2 * robot.drive.limits().max_angular_accel_radps2 * (std::abs(angle_rad) + 1e-9));
  const double radps = std::min(std::abs(angle_rad) / robot.spec.control_period_s, stoppable_radps);
  return {0, std::copysign(radps, angle_rad)};
}

bool CanSwingTo(const PlanningCall& call, const Pose& pose, Point aim) {
  const double radius_m = call.robot.drive.limits().min_turn_radius_m;
  const double bearing_rad = BearingTo(pose, aim);
  const bool is_inside_circle =
      Distance(pose.position(), aim) < 2 * radius_m * std::abs(std::sin(bearing_rad));
  if (std::abs(bearing_rad) > kWidestSwingRad || is_inside_circle) return false;
  const Velocity shape{1, std::copysign(1 / radius_m, bearing_rad)};
  const double length_m = kSwingOvershoot * std::abs(bearing_rad) * radius_m;
  return call.surroundings.IsArcClear(pose, shape, length_m) &&
         call.surroundings.IsSegmentClear(Advance(pose, shape, length_m).position(), aim);
}

}  // namespace aspire
