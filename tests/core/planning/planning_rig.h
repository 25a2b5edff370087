#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <memory>

#include "core/planning/planner.h"
#include "core/planning/scratch.h"
#include "core/safety/safety_check.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

// One robot's planner and safety check, on a belief that the test writes. The belief stands still,
// and loses whatever a sensor has in view.
class PlanningRig {
 public:
  using Plan = std::function<Proposal(const PlanningCall&)>;

  PlanningRig(const Floor& floor, const RobotSpec& spec, const Pose& pose,
              Algorithm algorithm = Algorithm::kAspire)
      : floor_(floor),
        map_(floor.MakeMap()),
        target_(*map_, {.max_speed_mps = 0.02}, {false}),
        options_{.algorithm = algorithm},
        robot_{*map_, *map_, target_, options_, spec, map_->RoadmapFor(0.22, 1)},
        planner_(MakePlanner(robot_)) {
    snapshot.pose = pose;
    snapshot.elapsed_s = spec.control_period_s;
  }

  void Believe(Point place, double spread_m, int count) {
    for (int i = 0; i < count; ++i) {
      const Point offset{random_.Uniform(-spread_m, spread_m),
                         random_.Uniform(-spread_m, spread_m)};
      snapshot.sample.push_back(target_.DrawAt(place + offset, random_));
    }
  }

  int BelievedNear(Point place, double distance_m) const {
    return static_cast<int>(std::ranges::count_if(snapshot.sample, [&](const TargetState& state) {
      return Distance(state.position, place) < distance_m;
    }));
  }

  void Step() {
    const double period_s = robot_.spec.control_period_s;
    Surroundings surroundings;
    surroundings.Reset(*map_, robot_.padded_radius_m(), snapshot.pose.position());
    const Budget budget{.max_iterations = 16};
    BudgetMeter meter(budget);
    proposal = plan({robot_, snapshot, surroundings, meter, scratch_, random_});
    snapshot.velocity =
        MakeSafe({robot_.drive, period_s, 0, surroundings, {&snapshot.pose, 1}, snapshot.velocity},
                 proposal.command)
            .command;
    snapshot.pose = Advance(snapshot.pose, snapshot.velocity, period_s);
    snapshot.belief_time_s = snapshot.time_s += period_s;
    if (snapshot.mode == Mode::kLost) snapshot.lost_for_s += period_s;
    EXPECT_GE(floor_.Clearance(snapshot.pose.position()), robot_.spec.kinematics.radius_m);
    std::erase_if(snapshot.sample, [&](const TargetState& state) { return Sees(state.position); });
  }

  // How long it took for `done` to come true. Infinite if it did not in time.
  double RunUntil(double limit_s, const std::function<bool()>& done) {
    for (const double start_s = snapshot.time_s; snapshot.time_s < start_s + limit_s;) {
      Step();
      if (done()) return snapshot.time_s - start_s;
      if (snapshot.sample.empty()) break;
    }
    return kInfinity;
  }

  bool Sees(Point place) const {
    return std::ranges::any_of(robot_.sensors, [&](const SensorModel& sensor) {
      const FieldOfView view = sensor.ViewFrom(snapshot.pose);
      return view.Covers(place) && map_->HasLineOfSight(view.apex, place);
    });
  }

  Snapshot snapshot;
  Proposal proposal;
  Plan plan = [this](const PlanningCall& call) { return planner_->Plan(call); };

 private:
  Floor floor_;
  std::shared_ptr<const Map> map_;
  TargetModel target_;
  PlannerOptions options_;
  RobotContext robot_;
  std::unique_ptr<Planner> planner_;
  PlannerScratch scratch_;
  Random random_{1};
};

inline RobotSpec CameraRobot(const Pose& mount = {}) {
  RobotSpec spec{{0.2, 1, 1.5, 0, 0.5}, {0.5, 4, 1.05, 0.1, 0.02, 0.9, 0}, 0.25};
  spec.sensor.mount = mount;
  return spec;
}

}  // namespace aspire::testing
