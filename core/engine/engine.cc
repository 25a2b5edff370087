#include "core/engine/engine.h"

#include <mutex>
#include <utility>

#include "core/engine/commanding.h"
#include "core/engine/snapshot_builder.h"
#include "core/engine/world.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

// Adds what the planner found, in the world frame.
void Explain(Proposal proposal, const WorldFrame& frame, Decision& decision) {
  decision.stats = std::move(proposal.stats);
  decision.path = std::move(proposal.path);
  for (PathPoint& point : decision.path) point.pose = frame.ToWorld(point.pose);
  decision.sampled_paths = std::move(proposal.sampled_paths);
  for (SampledPath& path : decision.sampled_paths) {
    for (Point& point : path.points) point = frame.ToWorld(point);
  }
}

// For a robot whose map changed while it planned. Its command is checked against the new one.
void CatchUpWithMap(const World& world, Robot& robot, SnapshotBuilder& builder,
                    std::optional<Proposal>& proposal) {
  const Pose new_from_old = NewFromOld(world.map().layers.layout().world_from_grid,
                                       robot.map->layers.layout().world_from_grid);
  world.BindToMap(robot);
  if (new_from_old == Pose{}) return;
  builder.Copy(world, robot);
  builder.PredictTargetStrides(robot);
  if (!proposal) return;
  for (PathPoint& point : proposal->path) point.pose = new_from_old * point.pose;
  for (SampledPath& path : proposal->sampled_paths) {
    for (Point& point : path.points) point = new_from_old * point;
  }
}

}  // namespace

struct Workspace::Buffers {
  SnapshotBuilder builder;
  PlannerScratch scratch;
};

Workspace::Workspace() : buffers_(std::make_unique<Buffers>()) {}
Workspace::~Workspace() = default;

Engine::Engine(std::shared_ptr<const Map> map, const MissionOptions& options)
    : world_(std::make_unique<World>(std::move(map), options)) {}

Engine::~Engine() = default;

template <typename Event>
auto Engine::Apply(const Event& event) {
  const std::lock_guard lock(mutex_);
  return world_->Apply(event);
}

std::shared_ptr<const MapVersion> Engine::Version() const {
  const std::lock_guard lock(mutex_);
  return world_->shared_map();
}

std::vector<RobotSpec> Engine::Specs() const {
  const std::lock_guard lock(mutex_);
  std::vector<RobotSpec> specs;
  for (const auto& robot : world_->robots()) specs.push_back(robot->context.spec);
  return specs;
}

std::shared_ptr<const void> Engine::PrepareFor(const RobotSpec& spec) const {
  return Version()->RoadmapFor(spec);
}

void Engine::AddRobot(const std::string& id, const RobotSpec& spec, const Pose& pose) {
  const std::shared_ptr<Robot> robot = world_->MakeRobot(Version(), id, spec, pose);
  // The map may have changed meanwhile. Catching up here leaves little to do under the lock.
  const std::shared_ptr<const MapVersion> latest = Version();
  const std::shared_ptr<const Roadmap> roadmap = latest->RoadmapFor(spec, robot->map.get());
  Apply(RobotJoined{robot});
}

absl::Status Engine::RemoveRobot(const std::string& id) { return Apply(RobotLeft{id}); }

absl::StatusOr<Observation> Engine::Observe(const std::string& id, const Report& report) {
  return Apply(RobotReported{id, report});
}

absl::StatusOr<Decision> Engine::Plan(const std::string& id, const Budget& budget,
                                      Workspace& workspace) {
  SnapshotBuilder& builder = workspace.buffers_->builder;
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Robot> robot = world_->Find(id);
  if (!robot) return UnknownRobot(id);

  std::optional<Decision> decision = StopIfHeld(*world_, *robot);
  std::optional<Proposal> proposal;
  if (!decision) {
    builder.Copy(*world_, *robot);
    robot->planning = true;
    lock.unlock();
    builder.PredictTargetStrides(*robot);
    proposal = Propose(*robot, builder, budget, workspace.buffers_->scratch);
    lock.lock();
    robot->planning = false;
    if (world_->Find(id) != robot) return UnknownRobot(id);
    if (robot->map != world_->shared_map()) CatchUpWithMap(*world_, *robot, builder, proposal);
    decision = StopIfHeld(*world_, *robot);
  }
  if (decision) {
    proposal.reset();
  } else {
    // Checked and reserved under one lock, so that two robots never get the same space.
    builder.CopySurroundings(*world_, *robot);
    decision = CheckProposal(*robot, builder, proposal);
  }
  world_->Apply(CommandIssued{id, decision->command, decision->valid_for_s}).IgnoreError();

  Proposal plan = std::move(proposal).value_or(Proposal{});
  robot->path = plan.path;
  robot->path_time_s = robot->motion.CommandTime();
  robot->blocked = plan.blocked;
  Explain(std::move(plan), world_->map().frame, *decision);
  return *std::move(decision);
}

absl::Status Engine::RecordCommand(const std::string& id, Velocity command, double valid_for_s) {
  return Apply(CommandIssued{id, command, valid_for_s});
}

absl::Status Engine::AllowForLostCommands(const std::string& id, double lost_s) {
  return Apply(CommandsLost{id, lost_s});
}

void Engine::SetPaused(bool paused) { Apply(MissionPaused{paused}); }

absl::Status Engine::SetRobotPaused(const std::string& id, bool paused) {
  return Apply(RobotPaused{id, paused});
}

void Engine::SetFollowOptions(const FollowOptions& follow) { Apply(FollowOptionsSet{follow}); }

BeliefSummary Engine::ResetBelief(const std::vector<PriorComponent>& prior) {
  const std::lock_guard lock(mutex_);
  world_->Apply(BeliefReset{prior});
  return world_->Summary();
}

absl::StatusOr<BeliefSummary> Engine::GiveHint(const Hint& hint) {
  const std::lock_guard lock(mutex_);
  if (absl::Status error = world_->Apply(HintGiven{hint}); !error.ok()) return error;
  return world_->Summary();
}

absl::StatusOr<BeliefSummary> Engine::SelectTarget(const TargetChoice& choice) {
  const std::lock_guard lock(mutex_);
  if (absl::Status error = world_->Apply(TargetSelected{choice}); !error.ok()) return error;
  return world_->Summary();
}

absl::StatusOr<std::shared_ptr<const PreparedMap>> Engine::PrepareMap(const MapUpdate& update,
                                                                      const MapPatch& patch) const {
  return world_->PrepareMap(Version(), update, patch, Specs());
}

absl::Status Engine::AdoptMap(const PreparedMap& map) {
  // A robot of a new size may have joined since. Its roadmap is not built under the lock.
  std::vector<std::shared_ptr<const Roadmap>> roadmaps;
  for (const RobotSpec& spec : Specs())
    roadmaps.push_back(map.after->RoadmapFor(spec, map.before.get()));
  return Apply(MapChanged{map});
}

std::optional<MapPatch> Engine::PendingFindings() const {
  const std::lock_guard lock(mutex_);
  return world_->PendingFindings();
}

std::shared_ptr<const MapLayers> Engine::CurrentMap() const {
  const std::shared_ptr<const MapVersion> version = Version();
  return {version, &version->layers};
}

MissionStatus Engine::Status() const {
  const std::lock_guard lock(mutex_);
  return world_->Status();
}

std::vector<WeightedPoint> Engine::BeliefPoints() const {
  const std::lock_guard lock(mutex_);
  return world_->BeliefPoints();
}

SavedState Engine::Save() const {
  const std::lock_guard lock(mutex_);
  return world_->Save();
}

absl::StatusOr<Fidelity> Engine::Restore(const SavedState& saved) {
  const std::lock_guard lock(mutex_);
  const absl::StatusOr<bool> exact = world_->Restore(saved);
  if (!exact.ok()) return exact.status();
  return *exact ? Fidelity::kExact : Fidelity::kEssentials;
}

}  // namespace aspire
