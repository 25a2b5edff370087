#include "core/planning/following/roll_out.h"

#include <algorithm>
#include <cmath>

#include "core/drive/drive_model.h"
#include "core/planning/following/shaping.h"

namespace aspire::following {

std::pair<int, double> Perturbations::KnotAt(int step, int steps) {
  // As shares of the horizon. They crowd its start, which is what gets driven.
  static constexpr std::array<double, kKnots> kPlaces = {0, 0.15, 0.35, 0.62, 1};
  const double place = step / std::max(steps - 1.0, 1.0);
  int knot = 0;
  while (knot < kKnots - 2 && kPlaces[knot + 1] <= place) ++knot;
  return {knot, (place - kPlaces[knot]) / (kPlaces[knot + 1] - kPlaces[knot])};
}

double FacingTime(const FollowProblem& problem) {
  // Of the time that it takes to stop the fastest turn. Any quicker, and the turn would overshoot.
  constexpr double kShare = 0.8;
  const Kinematics& limits = problem.limits;
  return std::max(problem.horizon.step_s,
                  kShare * limits.max_angular_radps / limits.max_angular_accel_radps2);
}

Point FacedPlace(const FollowProblem& problem, int step) {
  const int ahead = static_cast<int>(std::lround(FacingTime(problem) / problem.horizon.step_s)) - 1;
  return problem.target.mean[std::min(step + ahead, problem.horizon.steps - 1)];
}

void RollOutPlainly(const FollowProblem& problem, const Perturbations& perturbations,
                    Rollouts& rollouts) {
  const Horizon& horizon = problem.horizon;
  const DriveModel drive(problem.limits);
  const double facing_s = FacingTime(problem);
  for (int i = 0; i < kBatch; ++i) {
    Pose pose = problem.start;
    Velocity velocity = problem.velocity;
    for (int t = 0; t < horizon.steps; ++t) {
      const std::pair<int, double> knot = Perturbations::KnotAt(t, horizon.steps);
      const auto noise = [&](Perturbations::Axis axis) {
        return std::lerp(double{perturbations.noise[axis][knot.first][i]},
                         double{perturbations.noise[axis][knot.first + 1][i]}, knot.second);
      };
      const auto toward = [&](double wanted, double now, double acceleration) {
        const double most = acceleration * horizon.change_s(t);
        return std::clamp(wanted, now - most, now + most);
      };
      const Velocity wanted = rollouts.velocity(t, i);
      const double mps2 = problem.limits.max_linear_accel_mps2;
      Velocity next = drive.Clamp(
          {toward(wanted.linear_mps + noise(Perturbations::kLinear), velocity.linear_mps, mps2), 0,
           toward(wanted.lateral_mps + noise(Perturbations::kLateral), velocity.lateral_mps,
                  mps2)});
      double turn_radps = wanted.angular_radps;
      if (t >= perturbations.faces_from[i]) {
        const Point target = FacedPlace(problem, t) - facing_s * CentreVelocity(pose.yaw, next);
        const double off_rad = WrapAngle(BearingTo(pose, target) - problem.aimed->mount().yaw);
        turn_radps = std::copysign(Chord(off_rad), off_rad) / facing_s;
      }
      next.angular_radps = toward(turn_radps + noise(Perturbations::kAngular),
                                  velocity.angular_radps, problem.limits.max_angular_accel_radps2);
      velocity = drive.Clamp(next);
      pose = Advance(pose, velocity, horizon.step_s);

      Rollouts::Step& step = rollouts.steps[t];
      step.linear_mps[i] = velocity.linear_mps;
      step.angular_radps[i] = velocity.angular_radps;
      step.lateral_mps[i] = velocity.lateral_mps;
      step.x_m[i] = pose.x;
      step.y_m[i] = pose.y;
      step.cos_yaw[i] = std::cos(pose.yaw);
      step.sin_yaw[i] = std::sin(pose.yaw);
    }
  }
}

}  // namespace aspire::following
