#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/engine/events.h"
#include "core/engine/map_version.h"
#include "core/engine/robot.h"
#include "core/engine/saved_state.h"
#include "core/estimation/ghosts.h"
#include "core/estimation/particle_filter.h"
#include "core/mapping/map_memory.h"

namespace aspire {

class PeopleTracker;

// The map's current version, the target's track, and the robots. Only events change it, and an
// event that is refused changes nothing. Calls must not overlap, except where noted.
class World {
 public:
  World(std::shared_ptr<const Map> map, const MissionOptions& options);
  ~World();

  // The slow parts of a join and of a change to the map. These two may overlap any call, since they
  // are given the version to work on. The specs are of the robots that need roadmaps.
  std::shared_ptr<Robot> MakeRobot(std::shared_ptr<const MapVersion> map, const std::string& id,
                                   const RobotSpec& spec, const Pose& pose) const;
  absl::StatusOr<std::shared_ptr<const PreparedMap>> PrepareMap(
      const std::shared_ptr<const MapVersion>& map, const MapUpdate& update, const MapPatch& patch,
      std::span<const RobotSpec> specs) const;
  std::shared_ptr<Robot> MakeRobot(const std::string& id, const RobotSpec& spec,
                                   const Pose& pose) const {
    return MakeRobot(map_, id, spec, pose);
  }

  void Apply(const RobotJoined& event);
  absl::Status Apply(const RobotLeft& event);
  absl::StatusOr<Observation> Apply(const RobotReported& event);
  absl::Status Apply(const CommandIssued& event);
  absl::Status Apply(const CommandsLost& event);
  void Apply(const MissionPaused& event) { paused_ = event.paused; }
  absl::Status Apply(const RobotPaused& event);
  void Apply(const BeliefReset& event);
  absl::Status Apply(const HintGiven& event);
  absl::Status Apply(const TargetSelected& event);
  void Apply(const FollowOptionsSet& event);
  absl::Status Apply(const MapChanged& event);

  // Points a robot's context at the current version. It must not be planning.
  void BindToMap(Robot& robot) const;
  // What has been found since the map last took findings, as changes to those in force.
  std::optional<MapPatch> PendingFindings() const { return memory_.Pending(now_s_); }

  const MapVersion& map() const { return *map_; }
  const std::shared_ptr<const MapVersion>& shared_map() const { return map_; }
  // Among bystanders, its particles are only the belief about a target who has no track.
  const ParticleFilter& filter() const { return filter_; }
  // Null until a sensor that detects bystanders has joined.
  const PeopleTracker* people() const { return people_.get(); }
  // In the order that they joined.
  std::span<const std::shared_ptr<Robot>> robots() const { return robots_; }
  // Null if there is none.
  std::shared_ptr<Robot> Find(const std::string& id) const;
  bool paused() const { return paused_; }
  double now_s() const { return now_s_; }
  const FollowOptions& follow_in_grid() const { return follow_in_grid_; }

  // In the world frame.
  BeliefSummary Summary() const;
  std::vector<WeightedPoint> BeliefPoints() const;
  MissionStatus Status() const;

  SavedState Save() const;
  // Whether the belief will go on exactly as the saved one would have.
  absl::StatusOr<bool> Restore(const SavedState& saved);

 private:
  // Whether the report's stamps fit the timeline.
  bool PlaceInTime(Robot& robot, const Report& report);
  void RecordState(Robot& robot, const Report& report, double sent_s);
  void ApplyScan(Robot& robot, const Scan& scan, double time_s);
  void FuseMeasurements(Robot& robot, const Report& report, Observation& observation);
  // What the report shows to be in the way of a sensor at this place of the grid frame.
  Occluders OccludersOf(const Robot& robot, const Report& report, Point apex) const;
  FrameUse Fuse(Robot& robot, const Report& report, int sensor_index,
                SensorMeasurement measurement);

  // These change or read the belief, with or without bystanders. They are in world_people.cc.
  void TrackPeopleIfSeen(const RobotSpec& spec);
  void PredictBelief(double time_s);
  void SeeInScan(const ScanReading& reading, double time_s, double interval_s);
  void BlendBelief(const PriorComponent& component, double share);
  void WatchForGhosts(const SensorModel& sensor, const SensorMeasurement& measurement);
  // The estimate's mean and spread, in the grid frame.
  Moments EstimatedPlace() const;
  void TransformPeople(const Pose& new_from_old);
  void SavePeople(SavedState& saved) const;
  void RestorePeople(const SavedState& saved, const Pose& grid_from_saved);

  // These two are in world_mapping.cc.
  void Remember(Robot& robot, const Report& report, const Observation& observation, double sent_s);
  std::vector<KnownBody> MovingBodies(const Robot& robot) const;
  // Makes a version current, and moves the robots into its frame. The belief is the caller's.
  void SwitchMap(std::shared_ptr<const MapVersion> map);

  const MissionOptions options_;  // Without the map's layers, which a version holds.

  // Save must give all of these.
  std::shared_ptr<const MapVersion> map_;
  MapMemory memory_{options_.obstacle_memory_s};
  ParticleFilter filter_;
  std::unique_ptr<PeopleTracker> people_;
  Ghosts ghosts_;
  std::vector<std::shared_ptr<Robot>> robots_;
  std::vector<std::string> paused_absentees_;  // Oldest first.
  FollowOptions follow_;
  FollowOptions follow_in_grid_;
  int sensors_added_ = 0;
  bool paused_ = false;
  double now_s_ = -kInfinity;  // When the latest report was sent.
};

absl::Status UnknownRobot(const std::string& id);

}  // namespace aspire
