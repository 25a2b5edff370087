// A mission in a bare room whose robots stand where they are told, for tests of what they report.
#pragma once

#include <string>

#include "core/common/random.h"
#include "core/engine/engine.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {

inline RobotSpec Watcher() { return {{0.2, 1, 1.5}, {0.3, 6, 2, 0.05, 0.02, 0.9, 0.01}, 0.2}; }

inline Detection Seen(const Pose& sensor, Point target) {
  return {Distance(sensor.position(), target), BearingTo(sensor, target)};
}

struct WatchRig {
  static constexpr Pose kPost{2, 4, 0};
  static constexpr Point kTarget{5, 4};

  explicit WatchRig(MissionOptions options = {}, const RobotSpec& spec = Watcher(),
                    int particles = 400)
      : engine(Floor{10, 8, {}, 0.1}.MakeMap(), WithParticles(std::move(options), particles)) {
    engine.AddRobot("a", spec, kPost);
  }

  static MissionOptions WithParticles(MissionOptions options, int particles) {
    options.planner.particles = particles;
    return options;
  }

  // The robot at its post sees the target.
  Observation See(double time_s, const std::string& id = "a") {
    const Pose pose = id == "a" ? kPost : Pose{5, 1, kPi / 2};
    return engine.Observe(id, {.time_s = time_s, .pose = pose, .detections = {Seen(pose, kTarget)}})
        .value();
  }
  Observation Wait(double time_s) {
    return engine.Observe("a", {.time_s = time_s, .pose = kPost, .no_frame = true}).value();
  }
  Decision Plan(const std::string& id = "a") {
    return engine.Plan(id, {.max_iterations = 1}, workspace).value();
  }
  Point Mean() const { return engine.Status().belief.estimate.mean.position(); }
  double TimelineS() const { return engine.Save().now_s; }

  Engine engine;
  Workspace workspace;
};

}  // namespace aspire::testing
