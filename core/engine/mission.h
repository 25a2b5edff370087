#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/engine/mission_types.h"
#include "core/engine/target_choice.h"

namespace aspire {

// One map, one target's belief, and the robots that search for it: a server's session, in your own
// process. planner.proto documents the fields of the arguments.
//
// A call that fails changes nothing. InvalidArgument gives the field by its name in planner.proto,
// its value and the rule. NotFound means that no robot has the id.
//
// Different robots may be served from different threads, and then plan in parallel. The calls that
// name one robot must not overlap.
class Mission {
 public:
  // With UnknownSpace::kOpen the grid may have no cells, and scans then build the map.
  static absl::StatusOr<Mission> Create(OccupancyGrid map, MissionOptions options = {});

  Mission(Mission&& other) noexcept;
  Mission& operator=(Mission&& other) noexcept;
  ~Mission();

  // Replaces any robot of that id, keeping its pause. Slow for the first robot of each size.
  absl::Status AddRobot(const std::string& robot_id, RobotSpec spec, Pose pose);
  // A paused robot is still paused when its id is added again.
  absl::Status RemoveRobot(const std::string& robot_id);

  // Records where the robot is, and fuses its measurements. Robots should share one clock; one
  // whose stamps jump is stopped for a few steps, until its new offset is known.
  absl::StatusOr<Observation> Observe(const std::string& robot_id, Report report);

  // Plans from the robot's latest report, and reserves the space that the command sweeps.
  // Observers and paused robots get a stop.
  absl::StatusOr<Decision> Plan(const std::string& robot_id, const Budget& budget);

  void SetPaused(bool paused);
  absl::Status SetRobotPaused(const std::string& robot_id, bool paused);
  // An empty prior means anywhere in free space.
  absl::StatusOr<BeliefSummary> ResetBelief(std::vector<PriorComponent> prior = {});
  absl::StatusOr<BeliefSummary> GiveHint(Hint hint);
  // Makes one of the tracked people the target. FailedPrecondition if there is no such person.
  absl::StatusOr<BeliefSummary> SelectTarget(const TargetChoice& choice);
  absl::Status SetFollowOptions(FollowOptions follow);
  // Replaces the grid or its layers, and keeps the belief and the robots. Calls from other threads
  // go on with the old map until it returns.
  absl::Status UpdateMap(MapUpdate update);

  MissionStatus Status() const;
  // The whole belief, for display. The weights sum to one.
  std::vector<WeightedPoint> BeliefPoints() const;

 private:
  struct Parts;
  explicit Mission(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace aspire
