#include "core/engine/engine.h"

#include <algorithm>
#include <mutex>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/engine/engine_state.h"
#include "core/engine/snapshot_builder.h"
#include "core/engine/validation/fields.h"
#include "core/planning/scratch.h"
#include "core/safety/escape.h"
#include "core/safety/safety_check.h"

namespace aspire {
namespace {

absl::Status UnknownRobot(const std::string& id) {
  return absl::NotFoundError(absl::StrCat("robot_id ", Quoted(id), " has not been added"));
}

std::shared_ptr<const Map> WithoutZones(const std::shared_ptr<const Map>& map,
                                        std::vector<Polygon> zones) {
  if (zones.empty()) return map;
  const WorldFrame frame(map->world_from_grid());
  for (Polygon& zone : zones) {
    for (Point& vertex : zone) vertex = frame.ToGrid(vertex);
  }
  return map->WithZonesBlocked(zones);
}

PlannerOptions WithApplicableAdditions(PlannerOptions options) {
  if (options.algorithm != Algorithm::kAspire)
    options.additions = {false, false, false, false, false, false, false, false};
  return options;
}

Decision Stop(const RobotSpec& spec, StopReason reason, const char* detail) {
  return {{}, spec.control_period_s, reason, detail};
}

// A stop for a pose that no plan can start from.
std::optional<Decision> StopIfMisplaced(const RobotContext& robot, Point position) {
  if (!robot.map.IsFree(position)) {
    return Stop(
        robot.spec, StopReason::kOutsideFreeSpace,
        "the pose is off the map or in a cell that is not free; check the robot's localisation");
  }
  if (!robot.drivable.IsFree(position)) {
    return Stop(robot.spec, StopReason::kObstacle,
                "the robot is inside a keep-out zone; move it out by hand");
  }
  return std::nullopt;
}

// Nothing if the robot is inside a wall's margin and cannot be led out.
std::optional<Proposal> Propose(Member& member, const SnapshotBuilder& builder,
                                const Budget& budget, PlannerScratch& scratch) {
  const RobotContext& robot = member.context;
  const Pose& pose = builder.snapshot.pose;
  // The outer half of the margin is left to the planner, which may drive there but no nearer.
  if (robot.drivable.Clearance(pose.position()) <
      robot.padded_radius_m() - robot.options.safety_margin_m / 2) {
    const std::optional<Velocity> command =
        LeadOutOfMargin(robot.drive, robot.spec.control_period_s, builder.surroundings, pose);
    if (!command) return std::nullopt;
    const double period_s = robot.spec.control_period_s;
    return Proposal{*command, {{0, pose}, {period_s, Advance(pose, *command, period_s)}}};
  }
  BudgetMeter meter(budget);
  return member.planner->Plan(
      {robot, builder.snapshot, builder.surroundings, meter, scratch, member.random});
}

}  // namespace

struct Workspace::Buffers {
  SnapshotBuilder builder;
  PlannerScratch scratch;
};

Workspace::Workspace() : buffers_(std::make_unique<Buffers>()) {}
Workspace::~Workspace() = default;

Engine::State::State(std::shared_ptr<const Map> shared_map, const MissionOptions& options)
    : map(std::move(shared_map)),
      drivable(WithoutZones(map, options.keep_out_zones)),
      frame(map->world_from_grid()),
      planner(WithApplicableAdditions(options.planner)),
      seed(options.seed),
      target(*map, options.target, {planner.additions.errands, planner.additions.learned_noise}),
      filter(
          *map, target, options.target.prior,
          {planner.particles, options.late_frame_window_s, planner.additions.sensor_model, seed}),
      follow(options.follow) {}

std::shared_ptr<const Roadmap> Engine::State::RoadmapFor(const RobotSpec& spec) const {
  if (spec.observer) return nullptr;
  const double radius_m = spec.kinematics.radius_m + planner.safety_margin_m;
  const double pitch_m = std::max(2.5 * radius_m, spec.sensor.max_range_m / 4);
  return drivable->RoadmapFor(radius_m, std::min(pitch_m, 8 * radius_m), map.get());
}

std::shared_ptr<Member> Engine::State::Find(const std::string& id) const {
  const auto found = std::ranges::find(members, id, &Member::id);
  return found == members.end() ? nullptr : *found;
}

std::optional<Decision> Engine::State::StopIfHeld(const Member& member) const {
  const RobotSpec& spec = member.context.spec;
  if (spec.observer) return Stop(spec, StopReason::kObserveOnly, "this robot only observes");
  if (paused) return Stop(spec, StopReason::kPaused, "the session is paused");
  if (member.paused) return Stop(spec, StopReason::kPaused, "this robot is paused");
  return StopIfMisplaced(member.context, member.motion.pose().position());
}

Engine::Engine(std::shared_ptr<const Map> map, const MissionOptions& options)
    : state_(std::make_unique<State>(std::move(map), options)) {}

Engine::~Engine() = default;

std::shared_ptr<const void> Engine::PrepareFor(const RobotSpec& spec) const {
  return state_->RoadmapFor(spec);
}

void Engine::AddRobot(const std::string& id, const RobotSpec& spec, const Pose& pose) {
  State& state = *state_;
  const auto member = std::make_shared<Member>(
      Member{id,
             {*state.map, *state.drivable, state.target, state.planner, spec},
             {0, spec.sensor},
             {spec, state.frame.ToGrid(pose)}});
  member->context.roadmap = state.RoadmapFor(spec);
  if (!spec.observer) member->planner = MakePlanner(member->context);
  const std::lock_guard lock(state.mutex);
  member->sensor.id = ++state.joins;
  member->random = Random(state.seed, state.joins);
  const auto earlier = std::ranges::find(state.members, id, &Member::id);
  if (earlier == state.members.end()) {
    state.members.push_back(member);
    return;
  }
  member->paused = (*earlier)->paused;
  member->motion.Inherit((*earlier)->motion);
  *earlier = member;
}

absl::Status Engine::RemoveRobot(const std::string& id) {
  const std::lock_guard lock(state_->mutex);
  const bool removed = std::erase(state_->members, state_->Find(id)) > 0;
  return removed ? absl::OkStatus() : UnknownRobot(id);
}

absl::StatusOr<Observation> Engine::Observe(const std::string& id, const Report& report) {
  State& state = *state_;
  const std::lock_guard lock(state.mutex);
  const std::shared_ptr<Member> member = state.Find(id);
  if (!member) return UnknownRobot(id);
  const double sent_s = report.time_s + report.frame_age_s;
  state.now_s = std::max(state.now_s, sent_s);
  member->motion.Record({sent_s, state.frame.ToGrid(report.current_pose.value_or(report.pose)),
                         report.velocity, report.command_delay_s,
                         std::max(report.command_delay_s, report.max_command_delay_s.value_or(0))});
  member->obstacles.clear();
  for (const Point point : report.obstacles) member->obstacles.push_back(state.frame.ToGrid(point));

  state.filter.SetControls(report.target_controls);
  FrameUse use = FrameUse::kNoFrame;
  if (report.no_frame) {
    state.filter.PredictTo(report.time_s);
  } else {
    use = state.filter.Fuse({report.time_s, state.frame.ToGrid(report.pose), report.detections},
                            member->sensor);
  }
  return Observation{use, state.Summary()};
}

absl::StatusOr<Decision> Engine::Plan(const std::string& id, const Budget& budget,
                                      Workspace& workspace) {
  State& state = *state_;
  SnapshotBuilder& builder = workspace.buffers_->builder;
  std::unique_lock lock(state.mutex);
  const std::shared_ptr<Member> member = state.Find(id);
  if (!member) return UnknownRobot(id);
  const RobotContext& robot = member->context;

  std::optional<Decision> decision = state.StopIfHeld(*member);
  std::optional<Proposal> proposal;
  if (!decision) {
    builder.CopyBelief(state.filter, *member);
    builder.CopyTeammates(*member, state.members, state.now_s);
    builder.CopySurroundings(*member, state.members);
    lock.unlock();
    builder.PredictTargetStrides(*member);
    proposal = Propose(*member, builder, budget, workspace.buffers_->scratch);
    lock.lock();
    if (state.Find(id) != member) return UnknownRobot(id);
    decision = state.StopIfHeld(*member);
  }
  if (!decision && !proposal) {
    decision = Stop(robot.spec, StopReason::kObstacle,
                    "the robot is too near a wall, and no motion leads out");
  }
  if (decision) {
    member->motion.PossibleStarts(builder.starts);
    proposal.emplace();
  } else {
    // Checked and reserved under one lock, so that two robots never get the same space.
    builder.CopySurroundings(*member, state.members);
    decision = ToDecision(
        MakeSafe({robot.drive, robot.spec.control_period_s, robot.spec.command_grace_s,
                  builder.surroundings, builder.starts, builder.snapshot.velocity, builder.target},
                 proposal->command));
    if (proposal->blocked && decision->command == Velocity{}) {
      decision =
          ToDecision(StopFor(builder.surroundings.NearestKind(builder.snapshot.pose.position()),
                             robot.spec.control_period_s));
    }
  }
  member->motion.Commit(decision->command, decision->valid_for_s, builder.starts);
  member->path = proposal->path;
  member->path_time_s = member->motion.CommandTime();
  member->blocked = proposal->blocked;
  decision->stats = proposal->stats;
  decision->path = std::move(proposal->path);
  for (PathPoint& point : decision->path) point.pose = state.frame.ToWorld(point.pose);
  return *std::move(decision);
}

absl::Status Engine::RecordCommand(const std::string& id, Velocity command, double valid_for_s) {
  const std::lock_guard lock(state_->mutex);
  const std::shared_ptr<Member> member = state_->Find(id);
  if (!member) return UnknownRobot(id);
  std::vector<Pose> starts;
  member->motion.PossibleStarts(starts);
  member->motion.Commit(command, valid_for_s, starts);
  return absl::OkStatus();
}

absl::Status Engine::AllowForLostCommands(const std::string& id, double lost_s) {
  const std::lock_guard lock(state_->mutex);
  const std::shared_ptr<Member> member = state_->Find(id);
  if (!member) return UnknownRobot(id);
  if (!member->context.spec.observer && !IsSilent(*member, state_->now_s)) {
    member->motion.ReserveReach(state_->now_s + lost_s);
  }
  return absl::OkStatus();
}

void Engine::SetPaused(bool paused) {
  const std::lock_guard lock(state_->mutex);
  state_->paused = paused;
}

absl::Status Engine::SetRobotPaused(const std::string& id, bool paused) {
  const std::lock_guard lock(state_->mutex);
  const std::shared_ptr<Member> member = state_->Find(id);
  if (!member) return UnknownRobot(id);
  member->paused = paused;
  return absl::OkStatus();
}

BeliefSummary Engine::ResetBelief(const std::vector<PriorComponent>& prior) {
  const std::lock_guard lock(state_->mutex);
  state_->filter.Reset(prior);
  return state_->Summary();
}

void Engine::SetFollowOptions(const FollowOptions& follow) {
  const std::lock_guard lock(state_->mutex);
  state_->follow = follow;
}

absl::StatusOr<BeliefSummary> Engine::GiveHint(const Hint& hint) {
  constexpr double kAnyHeadingRad2 = 100;
  const double variance_m2 = Square(hint.stddev_m);
  const std::lock_guard lock(state_->mutex);
  state_->filter.Blend(
      {1, {hint.position.x, hint.position.y, 0}, {variance_m2, variance_m2, kAnyHeadingRad2}},
      hint.confidence);
  return state_->Summary();
}

MissionStatus Engine::Status() const {
  const State& state = *state_;
  const std::lock_guard lock(state.mutex);
  MissionStatus status{state.Summary(), state.paused, {}, state.follow};
  for (const auto& member : state.members) {
    status.robots.push_back({member->id, state.frame.ToWorld(member->motion.pose()), member->paused,
                             member->context.spec.observer, IsSilent(*member, state.now_s)});
  }
  return status;
}

std::vector<WeightedPoint> Engine::BeliefPoints() const {
  const std::lock_guard lock(state_->mutex);
  const Particles& particles = state_->filter.particles();
  std::vector<WeightedPoint> points;
  points.reserve(particles.size());
  for (int i = 0; i < particles.size(); ++i)
    points.push_back({state_->frame.ToWorld(particles.states[i].position), particles.weights[i]});
  return points;
}

}  // namespace aspire
