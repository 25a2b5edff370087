#include "core/planning/navigation/pursuit.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/common/fast_trig.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

constexpr double kSluggishPeriods = 2;
// The ways that are tried: shares of the top speed, and how far to the side of the aim to head for
// the first half of the time.
constexpr std::array kPursuitSpeeds{1.0, 0.75, 0.5, 0.3, 0.15, 0.0};
constexpr std::array kPursuitOffsetsRad{0.0, 0.2, -0.2, 0.5, -0.5};
constexpr int kPursuitSteps = 9;
constexpr double kPursuitBrakingTimes = 1.15;  // How far ahead they are played out.
constexpr double kTurnBrakingShare = 0.7;   // Of the limit, so that a turn ends without overshoot.
constexpr double kLeastTurnPeriods = 2;     // Nor is the last of a turn made quicker than this.
constexpr double kPursuitTurnShare = 0.6;   // The rest of a turn is made while driving.
constexpr double kLeastPursuitGain = 0.05;  // Seconds gained for each second driven.
// The pose shifts from step to step. Each second with no clearance to spare costs this many,
// falling to none at this share of the radius.
constexpr double kGrazingCost = 0.6;
constexpr double kSpareRadii = 0.4;

class Pursuit {
 public:
  Pursuit(const PlanningCall& call, Point aim) : call_(call), drive_(call.robot.drive), aim_(aim) {
    const Kinematics& limits = drive_.limits();
    const double braking_s = drive_.BrakingTime({limits.max_linear_mps, limits.max_angular_radps});
    step_s_ = std::max(period_s(), kPursuitBrakingTimes * braking_s / kPursuitSteps);
    steps_ = static_cast<int>(std::ceil(kPursuitBrakingTimes * braking_s / step_s_));
    // Standing still does not come into it while the base is moving.
    const bool moves = Translates(call.snapshot.velocity);
    least_s_ = moves ? kInfinity
                     : TimeLeft(call.snapshot.pose) +
                           steps_ * step_s_ * (1 - kLeastPursuitGain + Grazing(call.snapshot.pose));
  }

  void Try(double speed_mps, double offset_rad) {
    const Surroundings& surroundings = call_.surroundings;
    Pose pose = call_.snapshot.pose;
    Velocity velocity = call_.snapshot.velocity;
    Velocity first;
    double cost_s = 0;
    bool arrives = false;
    for (int step = 0; step < steps_ && !arrives; ++step) {
      const Velocity wanted{speed_mps,
                            TurnRate(Bearing(pose) + (2 * step < steps_ ? offset_rad : 0))};
      if (step == 0) first = wanted;
      velocity = drive_.Reachable(wanted, velocity, step_s_);
      // Later steps may still brake, so only the first few need the room to.
      const double sweep_s = 3 * step < steps_ ? drive_.SweepTime(velocity, step_s_) : step_s_;
      if (!surroundings.IsArcClear(pose, velocity, sweep_s)) return;
      pose = Advance(pose, velocity, step_s_);
      cost_s += step_s_ * (1 + Grazing(pose));
      arrives = Distance(pose.position(), aim_) <
                std::max(Speed(velocity) * step_s_, call_.robot.padded_radius_m() / 4);
      if (cost_s + Distance(pose.position(), aim_) / drive_.limits().max_linear_mps >= least_s_)
        return;
    }
    cost_s +=
        arrives ? Distance(pose.position(), aim_) / drive_.limits().max_linear_mps : TimeLeft(pose);
    if (cost_s >= least_s_ || !surroundings.IsSegmentClear(pose.position(), aim_)) return;
    least_s_ = cost_s;
    best_ = first;
  }

  const std::optional<Velocity>& best() const { return best_; }

 private:
  double period_s() const { return call_.robot.spec.control_period_s; }
  double Bearing(const Pose& pose) const {
    return WrapAngle(FastAtan2(aim_.y - pose.y, aim_.x - pose.x) - pose.yaw);
  }

  double TurnRate(double angle_rad) const {
    const double stoppable_radps =
        std::sqrt(2 * kTurnBrakingShare * drive_.limits().max_angular_accel_radps2 *
                  (std::abs(angle_rad) + 1e-9));
    const double steady_radps = std::abs(angle_rad) / (kLeastTurnPeriods * step_s_);
    return std::copysign(std::min(stoppable_radps, steady_radps), angle_rad);
  }

  double Grazing(const Pose& pose) const {
    const double spare_m = kSpareRadii * call_.robot.padded_radius_m();
    return kGrazingCost *
           std::max(0.0, 1 - call_.surroundings.Clearance(pose.position()) / spare_m);
  }

  double TimeLeft(const Pose& pose) const {
    const Kinematics& limits = drive_.limits();
    return Distance(pose.position(), aim_) / limits.max_linear_mps +
           kPursuitTurnShare * std::abs(Bearing(pose)) / limits.max_angular_radps;
  }

  const PlanningCall& call_;
  const DriveModel& drive_;
  Point aim_;
  double step_s_ = 0;
  int steps_ = 0;
  double least_s_ = 0;
  std::optional<Velocity> best_;
};

}  // namespace

std::optional<Velocity> Pursue(const PlanningCall& call, Point aim) {
  const DriveModel& drive = call.robot.drive;
  const Kinematics& limits = drive.limits();
  if (drive.kind() != DriveKind::kDifferential ||
      drive.BrakingTime({limits.max_linear_mps, limits.max_angular_radps}) <=
          kSluggishPeriods * call.robot.spec.control_period_s)
    return std::nullopt;
  Pursuit pursuit(call, aim);
  for (const double share : kPursuitSpeeds) {
    for (const double offset_rad : kPursuitOffsetsRad)
      pursuit.Try(share * limits.max_linear_mps, offset_rad);
  }
  return pursuit.best();
}

}  // namespace aspire
