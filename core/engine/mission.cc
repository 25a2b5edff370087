#include "core/engine/mission.h"

#include <mutex>
#include <utility>

#include "core/engine/engine.h"
#include "core/engine/validation/validate.h"

namespace aspire {

struct Mission::Parts {
  Parts(std::shared_ptr<const Map> map, const MissionOptions& options)
      : engine(std::move(map), options), motion(options.target.motion) {}

  std::unique_ptr<Workspace> TakeWorkspace() {
    const std::lock_guard lock(mutex);
    if (idle_workspaces.empty()) return std::make_unique<Workspace>();
    std::unique_ptr<Workspace> workspace = std::move(idle_workspaces.back());
    idle_workspaces.pop_back();
    return workspace;
  }

  void Return(std::unique_ptr<Workspace> workspace) {
    const std::lock_guard lock(mutex);
    idle_workspaces.push_back(std::move(workspace));
  }

  // The caller holds `changing_map`.
  absl::Status ChangeMap(const MapUpdate& update, const MapPatch& patch) {
    const auto prepared = engine.PrepareMap(update, patch);
    return prepared.ok() ? engine.AdoptMap(**prepared) : prepared.status();
  }

  // While another thread changes the map, they stay pending for a later report.
  void TakeFindings() {
    const std::unique_lock lock(changing_map, std::try_to_lock);
    if (!lock) return;
    if (const std::optional<MapPatch> patch = engine.PendingFindings())
      ChangeMap({}, *patch).IgnoreError();
  }

  Engine engine;
  const TargetMotion motion;
  std::mutex changing_map;
  std::mutex mutex;
  std::vector<std::unique_ptr<Workspace>> idle_workspaces;
};

absl::StatusOr<Mission> Mission::Create(OccupancyGrid map, MissionOptions options) {
  const absl::Status error = FirstError([&](const Fields& fields) {
    ValidateMap(fields, map, options.unknown_space);
    Validate(fields, options);
  });
  if (!error.ok()) return error;
  absl::StatusOr<std::shared_ptr<const Map>> prepared =
      Map::Create(map, options.unknown_space == UnknownSpace::kOpen ? Map::Floor::kOptional
                                                                    : Map::Floor::kRequired);
  if (!prepared.ok()) return prepared.status();
  return Mission(std::make_unique<Parts>(*std::move(prepared), options));
}

Mission::Mission(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Mission::Mission(Mission&& other) noexcept = default;
Mission& Mission::operator=(Mission&& other) noexcept = default;
Mission::~Mission() = default;

absl::Status Mission::AddRobot(const std::string& robot_id, RobotSpec spec, Pose pose) {
  absl::Status error = FirstError([&](const Fields& fields) {
    fields.Id("robot_id", robot_id);
    Validate(fields, spec);
    Validate(fields.In("pose"), pose);
  });
  if (error.ok()) parts_->engine.AddRobot(robot_id, spec, pose);
  return error;
}

absl::Status Mission::RemoveRobot(const std::string& robot_id) {
  return parts_->engine.RemoveRobot(robot_id);
}

absl::StatusOr<Observation> Mission::Observe(const std::string& robot_id, Report report) {
  const absl::Status error =
      FirstError([&](const Fields& fields) { Validate(fields, report, parts_->motion); });
  if (!error.ok()) return error;
  absl::StatusOr<Observation> observation = parts_->engine.Observe(robot_id, report);
  if (observation.ok()) parts_->TakeFindings();
  return observation;
}

absl::StatusOr<Decision> Mission::Plan(const std::string& robot_id, const Budget& budget) {
  const absl::Status error = FirstError([&](const Fields& fields) {
    if (budget.max_iterations) {
      fields.Number("max_iterations", *budget.max_iterations, limits::kIterations);
    } else if (!budget.deadline) {
      fields.Refuse("budget", "has no limit", "have a deadline, max_iterations or both");
    }
  });
  if (!error.ok()) return error;
  std::unique_ptr<Workspace> workspace = parts_->TakeWorkspace();
  absl::StatusOr<Decision> decision = parts_->engine.Plan(robot_id, budget, *workspace);
  parts_->Return(std::move(workspace));
  return decision;
}

void Mission::SetPaused(bool paused) { parts_->engine.SetPaused(paused); }

absl::Status Mission::SetRobotPaused(const std::string& robot_id, bool paused) {
  return parts_->engine.SetRobotPaused(robot_id, paused);
}

absl::StatusOr<BeliefSummary> Mission::ResetBelief(std::vector<PriorComponent> prior) {
  const absl::Status error = FirstError([&](const Fields& fields) { Validate(fields, prior); });
  if (!error.ok()) return error;
  return parts_->engine.ResetBelief(prior);
}

absl::StatusOr<BeliefSummary> Mission::GiveHint(Hint hint) {
  const absl::Status error = FirstError([&](const Fields& fields) { Validate(fields, hint); });
  if (!error.ok()) return error;
  return parts_->engine.GiveHint(hint);
}

absl::StatusOr<BeliefSummary> Mission::SelectTarget(const TargetChoice& choice) {
  const absl::Status error = FirstError([&](const Fields& fields) { Validate(fields, choice); });
  if (!error.ok()) return error;
  return parts_->engine.SelectTarget(choice);
}

absl::Status Mission::SetFollowOptions(FollowOptions follow) {
  absl::Status error =
      FirstError([&](const Fields& fields) { Validate(fields.In("follow"), follow); });
  if (error.ok()) parts_->engine.SetFollowOptions(follow);
  return error;
}

absl::Status Mission::UpdateMap(MapUpdate update) {
  absl::Status error = FirstError([&](const Fields& fields) { Validate(fields, update); });
  if (!error.ok()) return error;
  const std::lock_guard lock(parts_->changing_map);
  return parts_->ChangeMap(update, {});
}

MissionStatus Mission::Status() const { return parts_->engine.Status(); }

std::vector<WeightedPoint> Mission::BeliefPoints() const { return parts_->engine.BeliefPoints(); }

}  // namespace aspire
