#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/engine/mission_types.h"
#include "core/engine/saved_state.h"
#include "core/engine/target_choice.h"
#include "core/map/map.h"

namespace aspire {

class MapLayers;
class MapVersion;
struct PreparedMap;
class World;

enum class Fidelity {
  kExact,       // The same calls give the same belief, bit for bit.
  kEssentials,  // Saved by another filter revision: the same weighted poses and speeds.
};

// A planner's scratch memory. Keep one a thread, and share it among all missions.
class Workspace {
 public:
  Workspace();
  ~Workspace();

 private:
  friend class Engine;
  struct Buffers;
  std::unique_ptr<Buffers> buffers_;
};

// One map, one target's belief, and the robots that search for it: what a Mission and a server's
// session both hold. Positions are in the world frame. Arguments must have passed Validate.
//
// Thread-safe. A robot's own Observe and Plan calls must not overlap each other; different robots
// plan in parallel. Calls that name an unknown robot return NotFound and change nothing.
class Engine {
 public:
  // With UnknownSpace::kOpen the map may be null, or have no floor.
  Engine(std::shared_ptr<const Map> map, const MissionOptions& options);
  ~Engine();

  // Replaces any robot of that id, keeping its pause. May build a roadmap, so it can be slow.
  void AddRobot(const std::string& id, const RobotSpec& spec, const Pose& pose);
  // Does AddRobot's slow part ahead, for as long as the result is held.
  std::shared_ptr<const void> PrepareFor(const RobotSpec& spec) const;
  // A paused robot is still paused when its id is added again.
  absl::Status RemoveRobot(const std::string& id);

  // Records where the robot is, and fuses its measurements. The belief depends only on the seed and
  // on the order of calls. InvalidArgument, changing nothing, if the report fails
  // ValidateSensorIds.
  absl::StatusOr<Observation> Observe(const std::string& id, const Report& report);

  // Plans from the robot's latest report, and reserves the space that the command sweeps.
  // Observers and paused robots get a stop.
  absl::StatusOr<Decision> Plan(const std::string& id, const Budget& budget, Workspace& workspace);

  void SetPaused(bool paused);
  absl::Status SetRobotPaused(const std::string& id, bool paused);
  BeliefSummary ResetBelief(const std::vector<PriorComponent>& prior);
  // InvalidArgument, changing nothing, for a hint far from all free space.
  absl::StatusOr<BeliefSummary> GiveHint(const Hint& hint);
  // FailedPrecondition, changing nothing, if there is no such person.
  absl::StatusOr<BeliefSummary> SelectTarget(const TargetChoice& choice);
  // From each robot's next plan on.
  void SetFollowOptions(const FollowOptions& follow);

  // Builds the map's next version, from the user's update and from changes to the findings in
  // force. Either may be empty. It is slow, and holds up no other call. InvalidArgument for a grid
  // without the floor that it needs.
  absl::StatusOr<std::shared_ptr<const PreparedMap>> PrepareMap(const MapUpdate& update,
                                                                const MapPatch& patch) const;
  // Makes that version current, and keeps the belief and the robots. It is quick, and the old
  // version is freed with `map`. FailedPrecondition if another was adopted since it was prepared.
  absl::Status AdoptMap(const PreparedMap& map);
  // Changes to the findings that the robots' reports call for, if they are worth a new version.
  std::optional<MapPatch> PendingFindings() const;
  // The current version's layers and findings, for display. It copies nothing.
  std::shared_ptr<const MapLayers> CurrentMap() const;

  MissionStatus Status() const;
  // The whole belief, for display. The weights sum to one.
  std::vector<WeightedPoint> BeliefPoints() const;

  // The belief, the pauses, and where each robot may be; not what the planners remember.
  SavedState Save() const;
  // For a new engine with the saved one's latest grids and zones, its options and its robots.
  // DataLoss, changing nothing, for a value that no engine can have saved.
  absl::StatusOr<Fidelity> Restore(const SavedState& saved);
  // Reserves space as Plan did when it gave this answer to the robot's latest report.
  absl::Status RecordCommand(const std::string& id, Velocity command, double valid_for_s);
  // Keeps teammates out of all that the robot could reach, had it been given commands that are not
  // on record until `lost_s` after the mission's latest report. Its later reports free the space.
  absl::Status AllowForLostCommands(const std::string& id, double lost_s);

 private:
  template <typename Event>
  auto Apply(const Event& event);
  std::shared_ptr<const MapVersion> Version() const;
  std::vector<RobotSpec> Specs() const;

  mutable std::mutex mutex_;  // Guards the world.
  std::unique_ptr<World> world_;
};

}  // namespace aspire
