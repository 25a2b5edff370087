#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "core/planning/following/mppi.h"
#include "core/planning/following/problem_builder.h"
#include "core/planning/scratch.h"
#include "tests/core/test_maps.h"

namespace aspire::following {

// A person-following base at 10 Hz, with a forward camera.
inline RobotSpec FollowingRobot() {
  return {{0.2, 1.2, 2, 0, 0.4, 1.5, 4}, {0.5, 5, 1.2, 0.1, 0.02, 0.9, 0}, 0.1};
}

// One step's problem, about a target whose place is known to 5 cm.
class FollowRig {
 public:
  explicit FollowRig(const testing::Floor& floor, const RobotSpec& spec = FollowingRobot())
      : map_(floor.MakeMap()),
        target_(*map_, {.max_speed_mps = 1.1, .radius_m = 0.2}, {.destinations = false}),
        robot_{*map_, *map_, target_, options_, spec} {}

  // A target without a velocity rests.
  const FollowProblem& Build(const Pose& robot, Point target, Point velocity_mps = {}) {
    snapshot.pose = robot;
    snapshot.since_sighting_s = 0;
    snapshot.sample.clear();
    for (int i = 0; i < 256; ++i) {
      snapshot.sample.push_back(
          {.position = target + 0.05 * Point{random.Normal(), random.Normal()},
           .heading = Direction(Heading(velocity_mps)),
           .speed_mps = static_cast<float>(Norm(velocity_mps)),
           .gait = velocity_mps == Point{} ? Gait::kResting : Gait::kWalking,
           .noise_level = 1});
    }
    surroundings_.Reset(*map_, robot_.padded_radius_m(), robot.position());
    for (const Point point : obstacles) surroundings_.AddObstacle(point);
    BudgetMeter meter(budget);
    const PlanningCall call{robot_, snapshot, surroundings_, meter, *scratch_, random};
    ProblemMemory memory;
    builder_->Forecast(call, memory);
    builder_->Survey(call, memory);
    return builder_->problem();
  }

  // Rollouts that all want one velocity, each with this much noise on every axis.
  const Rollouts& Drive(Velocity wanted, double noise = 0) {
    Prepare(wanted, noise);
    RollOut(builder_->problem(), perturbations, rollouts);
    return rollouts;
  }

  // Leaves them ready for RollOut. With noise, some turn to face the target.
  void Prepare(Velocity wanted, double noise) {
    for (Rollouts::Step& step : rollouts.steps) {
      step.linear_mps.fill(wanted.linear_mps);
      step.angular_radps.fill(wanted.angular_radps);
      step.lateral_mps.fill(wanted.lateral_mps);
    }
    for (auto& axis : perturbations.noise) {
      for (PerRollout& knot : axis) {
        for (float& value : knot) value = noise * random.Normal();
      }
    }
    for (float& step : perturbations.faces_from)
      step = noise > 0 ? random.Below(2 * kMostSteps) : kMostSteps;
  }

  double Cost(const Critic& critic, Velocity wanted = {}) {
    PerRollout costs;
    critic.Score(builder_->problem(), Drive(wanted), costs);
    return costs[0];
  }

  Snapshot snapshot;
  std::vector<Point> obstacles;
  Budget budget{.max_iterations = 30};
  Random random{1};
  Perturbations perturbations;
  Rollouts rollouts;

 private:
  PlannerOptions options_;
  std::shared_ptr<const Map> map_;
  TargetModel target_;
  RobotContext robot_;
  Surroundings surroundings_;
  std::unique_ptr<PlannerScratch> scratch_ = std::make_unique<PlannerScratch>();
  std::unique_ptr<ProblemBuilder> builder_ = std::make_unique<ProblemBuilder>();
};

// Pillars round a target that walks past the robot, with a teammate, bystanders and a place to
// keep, so that every critic has something to say.
inline testing::Floor PillarHall() {
  return {10, 8, {{4, 3, 4.4, 3.4}, {5.5, 4.6, 5.9, 5}, {3, 5, 3.4, 5.4}, {7, 0, 7.2, 3}}};
}

inline const FollowProblem& BuildBusyProblem(FollowRig& rig) {
  rig.snapshot.velocity = {0.3, 0.2};
  rig.snapshot.follow.place = FollowPlace::kLeft;
  rig.snapshot.teammates = {{.position = {3.6, 3.7}, .radius_m = 0.2}};
  rig.snapshot.bystanders = {{.position = {4.2, 4.4}, .velocity_mps = {0, -0.3}, .stddev_m = 0.05},
                             {.position = {2.6, 3.6}, .stddev_m = 0.1, .target_probability = 0.2}};
  rig.obstacles = {{4, 4.8}, {4.05, 4.8}};
  return rig.Build({3.1, 4.1, 0.2}, {5, 3.9}, {-0.6, 0.1});
}

}  // namespace aspire::following
