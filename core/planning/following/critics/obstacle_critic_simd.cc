#include <limits>

#include "core/drive/drive_model.h"
#include "core/information/simd_targets.h"
#include "core/planning/following/critics/obstacle_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/obstacle_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

// Along the arc on which the first step's velocity would brake.
HWY_INLINE Floats BrakingClearance(const FollowProblem& problem, const LocalMapReader& map,
                                   const Rollouts::Step& step, int i) {
  const Points travel = TravelAt(step, i);
  const Floats turn = Load(step.angular_radps, i);
  const Floats braking_s = hn::Max(
      hn::Max(hn::Abs(travel.x), hn::Abs(travel.y)) * All(1 / problem.limits.max_linear_accel_mps2),
      hn::Abs(turn) * All(1 / problem.limits.max_angular_accel_radps2));
  const Points outward = Rotate(travel, All(Direction(problem.start.yaw)));
  Floats gap_m = All(std::numeric_limits<float>::max());
  for (int check = 1; check <= ObstacleCritic::kBrakingChecks; ++check) {
    const Floats time_s = hn::MulAdd(braking_s, All(0.5), All(problem.horizon.step_s)) *
                          All(1.0F * check / ObstacleCritic::kBrakingChecks);
    // The series of an arc: sin(a) / a ahead, and (1 - cos(a)) / a aside.
    const Floats angle = Within(turn * time_s, All(-2), All(2));
    const Points bend{
        Polynomial(Square(angle), 1.0F, -1 / 6.0F, 1 / 120.0F, -1 / 5040.0F),
        angle * Polynomial(Square(angle), 0.5F, -1 / 24.0F, 1 / 720.0F, -1 / 40320.0F)};
    gap_m = hn::Min(
        gap_m, map.DriveClearance(All(problem.start.position()) + time_s * Rotate(outward, bend)));
  }
  return gap_m;
}

void ScoreObstacle(const ObstacleCritic::Options& options, const FollowProblem& problem,
                   const Rollouts& rollouts, PerRollout& costs) {
  const LocalMapReader map(problem.map);
  const int checks = ObstacleCritic::ChecksAStep(problem);
  const Floats radius_m = All(problem.padded_radius_m);
  const Floats least_m = All(ObstacleCritic::LeastClearance(problem));
  for (int i = 0; i < kBatch; i += kLanes) {
    Floats cost = All(0);
    Floats depth = All(0);
    Points from = All(problem.start.position());
    for (int t = 0; t < problem.horizon.steps; ++t) {
      const Points to = PositionAt(rollouts.steps[t], i);
      const Points chord = to - from;
      const Floats bend =
          Load(rollouts.steps[t].angular_radps, i) * All(problem.horizon.step_s / 2);
      Floats gap_m = map.DriveClearance(to);
      for (int check = 1; check < checks; ++check) {
        // A parabola stands for the arc.
        const float share = static_cast<float>(check) / checks;
        const Points bulge = bend * All(share * (1 - share)) * Points{chord.y, hn::Neg(chord.x)};
        gap_m = hn::Min(gap_m, map.DriveClearance(from + All(share) * chord + bulge));
      }
      if (t == 0) gap_m = hn::Min(gap_m, BrakingClearance(problem, map, rollouts.steps[0], i));
      depth = hn::Max(depth, Saturate((least_m - gap_m) / (All(options.depth_radii) * radius_m)));
      const Floats margin_m =
          hn::MulAdd(Length(chord), All(options.margin_s / problem.horizon.step_s),
                     All(options.margin_radii) * radius_m);
      const Floats nearness = Square(Saturate(All(1) - (gap_m - radius_m) / margin_m));
      cost = hn::MulAdd(
          All(problem.horizon.weight[t]),
          hn::MulAdd(All(options.margin_weight), nearness, All(options.collision_weight) * depth),
          cost);
      from = to;
    }
    Store(cost, costs, i);
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreObstacle);

}  // namespace

int ObstacleCritic::ChecksAStep(const FollowProblem& problem) {
  // Half a radius apart, a corner can cut 3% of a radius into the sweep unseen.
  constexpr double kSpacingRadii = 0.5;
  constexpr double kMostChecks = 16;
  const double longest_m = problem.horizon.step_s *
                           std::max(problem.limits.max_linear_mps, problem.limits.max_lateral_mps);
  return static_cast<int>(std::clamp(
      std::ceil(longest_m / (kSpacingRadii * problem.padded_radius_m)), 1.0, kMostChecks));
}

double ObstacleCritic::LeastClearance(const FollowProblem& problem) {
  return std::min(problem.padded_radius_m,
                  problem.map.DriveClearance(problem.start.position()) - kTinyM / 10);
}

double ObstacleCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                    int i) const {
  const int checks = ChecksAStep(problem);
  const double step_s = problem.horizon.step_s;
  const double least_m = LeastClearance(problem);
  double cost = 0;
  double depth = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const Pose from = t == 0 ? problem.start : rollouts.pose(t - 1, i);
    const Velocity velocity = rollouts.velocity(t, i);
    double gap_m = kInfinity;
    for (int check = 1; check <= checks; ++check) {
      const Point place = Advance(from, velocity, step_s * check / checks).position();
      gap_m = std::min(gap_m, problem.map.DriveClearance(place));
    }
    for (int check = 1; t == 0 && check <= kBrakingChecks; ++check) {
      const double time_s =
          DriveModel(problem.limits).SweepTime(velocity, step_s) * check / kBrakingChecks;
      gap_m =
          std::min(gap_m, problem.map.DriveClearance(Advance(from, velocity, time_s).position()));
    }
    depth = std::max(
        depth, Saturate((least_m - gap_m) / (options_.depth_radii * problem.padded_radius_m)));
    const double margin_m =
        options_.margin_radii * problem.padded_radius_m +
        options_.margin_s * Distance(from.position(), rollouts.position(t, i)) / step_s;
    const double nearness = Square(Saturate(1 - (gap_m - problem.padded_radius_m) / margin_m));
    cost += problem.horizon.weight[t] *
            (options_.margin_weight * nearness + options_.collision_weight * depth);
  }
  return cost;
}

void ObstacleCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                           PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreObstacle)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
