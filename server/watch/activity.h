#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/engine/mission_types.h"

namespace aspire::v1 {
class RobotView;
class SessionView;
class StepResponse;
}  // namespace aspire::v1

namespace aspire::server {

// What a session's robots did lately, kept for display alone. It is not stored, and the mission
// has no way to read it.
//
// Thread-safe. Its size is bounded, and no call holds its lock for longer than one robot's record
// takes to copy, so watchers cannot hold up a step.
class Activity {
 public:
  Activity();
  ~Activity();

  // Replaces any robot of that id.
  void AddRobot(const std::string& robot_id, const RobotSpec& spec);
  void RemoveRobot(const std::string& robot_id);
  // `report` is on the session's clock. A robot that was not added is ignored.
  void RecordStep(const std::string& robot_id, const Report& report,
                  const v1::StepResponse& response, const std::vector<SampledPath>& sampled_paths);
  void SetTrueTarget(const std::optional<Pose>& pose);

  // Fills in scene_id, history and true_target.
  void Describe(v1::SessionView& view) const;
  // Fills in all but `state`, with at most `most_points` in each of the trail, the obstacles and
  // the sampled paths.
  void Describe(const std::string& robot_id, int most_points, v1::RobotView& view) const;

 private:
  struct State;
  const std::unique_ptr<State> state_;
};

}  // namespace aspire::server
