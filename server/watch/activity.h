#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "server/sessions/session_events.h"

namespace aspire::v1 {
class RobotView;
class SessionView;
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
  void SetTrueTarget(const std::optional<Pose>& pose);

  // Fills in scene_id, history and true_target.
  void Describe(v1::SessionView& view) const;
  // Fills in all but `state`, with at most `most_points` in each of the trail, the obstacles, the
  // scan's returns and the sampled paths.
  void Describe(const std::string& robot_id, int most_points, v1::RobotView& view) const;

 private:
  void RecordStep(const event::StepAnswered& step);

  struct State;
  const std::unique_ptr<State> state_;
};

}  // namespace aspire::server
