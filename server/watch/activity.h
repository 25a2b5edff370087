#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/sessions/session_events.h"

namespace aspire::v1 {
class RobotView;
class SessionView;
class ShowTrueTargetRequest;
}  // namespace aspire::v1

namespace aspire::server {

// What a session's robots did lately, kept for display alone. It is not stored, and the mission
// has no way to read it.
//
// Thread-safe. Its size is bounded, and no call holds its lock for longer than one robot's record
// takes to copy, so watchers cannot hold up a step.
class Activity final : public SessionSubscriber {
 public:
  Activity();
  ~Activity() override;

  void Notify(const SessionEvent& event) override;
  // For a step that the session did not tell of, as in a replay.
  void ShowStep(const std::string& robot_id, const Report& report, const v1::StepResponse& response,
                const std::vector<SampledPath>& sampled_paths);
  // InvalidArgument, changing nothing, for a value that is out of range.
  absl::Status ShowTruth(const v1::ShowTrueTargetRequest& request);

  // Fills in scene_id, history and the truth.
  void Describe(v1::SessionView& view) const;
  // Fills in all but `state`, with at most `most_points` in each of the trail, the obstacles, the
  // scan's returns and the sampled paths.
  void Describe(const std::string& robot_id, int most_points, v1::RobotView& view) const;

 private:
  struct State;
  const std::unique_ptr<State> state_;
};

}  // namespace aspire::server
