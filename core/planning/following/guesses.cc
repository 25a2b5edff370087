#include "core/planning/following/guesses.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"
#include "core/drive/drive_model.h"
#include "core/planning/following/roll_out.h"
#include "core/planning/following/shaping.h"

namespace aspire::following {
namespace {

constexpr double kClosingS = 1;        // The time in which a pursuit makes up a gap.
constexpr double kLongestDodge = 0.5;  // As a share of the horizon.

// Fills the controls from `first` on, where the robot has this pose and velocity.
void PursueFrom(const FollowProblem& problem, const Pursuit& pursuit, int first, Pose pose,
                Velocity velocity, Guess& guess) {
  const Horizon& horizon = problem.horizon;
  const DriveModel drive(problem.limits);
  const double turn_s = FacingTime(problem);
  const int steps_ahead = static_cast<int>(kClosingS / horizon.step_s);
  for (int t = first; t < horizon.steps; ++t) {
    const Point here = pose.position();
    const Point target = problem.target.typical[std::min(t + steps_ahead, horizon.steps - 1)];
    Point aim = target;
    double gap_m = Distance(here, target);
    if (problem.route.reaches_robot()) {
      aim = problem.route.Ahead(here, pursuit.lookahead_radii * problem.padded_radius_m +
                                          Speed(velocity) * horizon.step_s);
      gap_m =
          std::max(gap_m, problem.route.DistanceToGo(here) - problem.route.DistanceToGo(target));
    }
    const double speed_mps = Excess(gap_m - pursuit.distance_share * problem.distance_m) /
                             std::max(kClosingS, horizon.step_s);
    const Point heading = Direction(pose.yaw);
    const Point way = (1 / (Distance(aim, here) + kTinyM)) * (aim - here);
    Velocity wanted{speed_mps * Dot(heading, way), 0, speed_mps * Cross(heading, way)};
    if (drive.moves_sideways() || speed_mps == 0) {
      const Point axis = Rotate(heading, Direction(problem.aimed->mount().yaw));
      wanted.angular_radps = AngleBetween(axis, problem.target.mean[t] - here) / turn_s;
      wanted = std::min(1.0, drive.MaxScale({wanted.linear_mps, 0, wanted.lateral_mps})) * wanted;
    } else {
      // It slows for a turn, but a car turns only while it moves.
      const double share = Excess(2 * Dot(heading, way) - 1);
      wanted = {std::min(speed_mps, pursuit.speed_share * problem.limits.max_linear_mps) *
                    (drive.turns_on_the_spot() ? share : std::max(share, 0.5)),
                AngleBetween(heading, way) / turn_s};
    }
    guess.controls[t] = velocity = drive.Reachable(wanted, velocity, horizon.change_s(t));
    pose = Advance(pose, velocity, horizon.step_s);
  }
}

}  // namespace

Pursuit RandomPursuit(Random& random) {
  // A short lookahead and a low speed thread a gap that the usual ones would clip.
  return {.distance_share = random.Uniform(0.4, 1.4),
          .lookahead_radii = random.Uniform(0.6, 2.2),
          .speed_share = std::min(random.Uniform(0.3, 1.5), 1.0)};
}

Guess Pursue(const FollowProblem& problem, const Pursuit& pursuit) {
  Guess guess;
  PursueFrom(problem, pursuit, 0, problem.start, problem.velocity, guess);
  return guess;
}

Guess StandAndWatch() { return {.faces_from = 0}; }

Guess Dodge(const FollowProblem& problem, Random& random) {
  const Horizon& horizon = problem.horizon;
  const Kinematics& limits = problem.limits;
  const DriveModel drive(limits);
  const bool reverses = limits.max_reverse_mps > 0 && random.Chance(0.5);
  const Velocity dash{reverses ? -limits.max_reverse_mps : random.Uniform(0, limits.max_linear_mps),
                      random.Uniform(-1, 1) * limits.max_angular_radps,
                      random.Uniform(-1, 1) * limits.max_lateral_mps};
  const int steps = 1 + random.Below(static_cast<int>(std::ceil(kLongestDodge * horizon.steps)));
  const int turning_steps = 1 + random.Below(steps);
  Guess guess;
  Pose pose = problem.start;
  Velocity velocity = problem.velocity;
  for (int t = 0; t < steps; ++t) {
    const Velocity wanted{dash.linear_mps, t < turning_steps ? dash.angular_radps : 0,
                          dash.lateral_mps};
    guess.controls[t] = velocity = drive.Reachable(wanted, velocity, horizon.change_s(t));
    pose = Advance(pose, velocity, horizon.step_s);
  }
  if (random.Chance(0.5)) {
    PursueFrom(problem, RandomPursuit(random), steps, pose, velocity, guess);
  } else {
    guess.faces_from = steps;
  }
  if (drive.moves_sideways() && random.Chance(0.5)) guess.faces_from = 0;
  return guess;
}

}  // namespace aspire::following
