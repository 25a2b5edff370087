// Joins, commands and an operator's changes. world_reports.cc applies reports.
#include "core/engine/world.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/engine/validation/fields.h"
#include "core/estimation/people_tracker.h"

namespace aspire {
namespace {

MissionOptions WithApplicableAdditions(MissionOptions options) {
  if (options.planner.algorithm != Algorithm::kAspire)
    options.planner.additions = {false, false, false, false, false, false, false, false};
  return options;
}

MissionOptions WithoutLayers(MissionOptions options) {
  options.keep_out_zones = {};
  options.low_obstacles = {};
  options.keep_out_mask = {};
  return options;
}

FilterOptions FilterOptionsOf(const MissionOptions& options) {
  const bool is_default = options.planner.algorithm == Algorithm::kAspire;
  return {.particles = options.planner.particles,
          .late_frame_window_s = options.late_frame_window_s,
          .sensor_model = options.planner.additions.sensor_model,
          .seed = options.seed,
          .track = {.rule = is_default ? TrackingRule::kConfirmed : TrackingRule::kPaper}};
}

}  // namespace

absl::Status UnknownRobot(const std::string& id) {
  return absl::NotFoundError(absl::StrCat("robot_id ", Quoted(id), " has not been added"));
}

World::World(std::shared_ptr<const Map> map, const MissionOptions& options)
    : options_(WithApplicableAdditions(WithoutLayers(options))),
      map_(std::make_shared<const MapVersion>(std::move(map), WithApplicableAdditions(options))),
      filter_(map_->target, options_.target.prior, FilterOptionsOf(options_)) {
  Apply(FollowOptionsSet{options.follow});
}

World::~World() = default;

std::shared_ptr<Robot> World::MakeRobot(std::shared_ptr<const MapVersion> map,
                                        const std::string& id, const RobotSpec& spec,
                                        const Pose& pose) const {
  auto robot =
      std::make_shared<Robot>(Robot{id,
                                    {map->layers.sight(), map->layers.drivable(), map->target,
                                     options_.planner, spec, map->RoadmapFor(spec)},
                                    {spec, map->frame.ToGrid(pose)}});
  robot->map = std::move(map);
  if (!spec.observer) robot->planner = MakePlanner(robot->context);
  return robot;
}

std::shared_ptr<Robot> World::Find(const std::string& id) const {
  const auto found = std::ranges::find(robots_, id, &Robot::id);
  return found == robots_.end() ? nullptr : *found;
}

void World::Apply(const RobotJoined& event) {
  Robot& robot = *event.robot;
  if (robot.map != map_) {
    robot.motion.Transform(NewFromOld(map_->layers.layout().world_from_grid,
                                      robot.map->layers.layout().world_from_grid));
    BindToMap(robot);
  }
  for (const SensorModel& model : robot.context.sensors)
    robot.sensors.emplace_back(++sensors_added_, model);
  TrackPeopleIfSeen(robot.context.spec);
  robot.random = Random(options_.seed, robot.sensors.front().number());
  const auto earlier = std::ranges::find(robots_, robot.id, &Robot::id);
  if (earlier == robots_.end()) {
    robots_.push_back(event.robot);
    robot.paused = std::erase(paused_absentees_, robot.id) > 0;
    return;
  }
  robot.paused = (*earlier)->paused;
  robot.clock = (*earlier)->clock;
  robot.motion.Inherit((*earlier)->motion);
  *earlier = event.robot;
}

absl::Status World::Apply(const RobotLeft& event) {
  const std::shared_ptr<Robot> robot = Find(event.id);
  if (!robot) return UnknownRobot(event.id);
  if (robot->paused) {
    paused_absentees_.push_back(robot->id);
    if (std::ssize(paused_absentees_) > limits::kPausedAbsentees)
      paused_absentees_.erase(paused_absentees_.begin());
  }
  std::erase(robots_, robot);
  return absl::OkStatus();
}

absl::Status World::Apply(const CommandIssued& event) {
  const std::shared_ptr<Robot> robot = Find(event.id);
  if (!robot) return UnknownRobot(event.id);
  std::vector<Pose> starts;
  robot->motion.PossibleStarts(starts);
  robot->motion.Commit(event.command, event.valid_for_s, starts);
  return absl::OkStatus();
}

absl::Status World::Apply(const CommandsLost& event) {
  const std::shared_ptr<Robot> robot = Find(event.id);
  if (!robot) return UnknownRobot(event.id);
  if (!robot->context.spec.observer && !robot->IsSilent(now_s_))
    robot->motion.ReserveReach(now_s_ + event.lost_s);
  return absl::OkStatus();
}

absl::Status World::Apply(const RobotPaused& event) {
  const std::shared_ptr<Robot> robot = Find(event.id);
  if (!robot) return UnknownRobot(event.id);
  robot->paused = event.paused;
  return absl::OkStatus();
}

absl::Status World::Apply(const HintGiven& event) {
  const Hint& hint = event.hint;
  const double outside_m = map_->DistanceOutside(hint.position);
  const double allowed_m = limits::kHintOutsideM + limits::kHintOutsideStddevs * hint.stddev_m;
  if (outside_m > allowed_m) {
    return FirstError([&](const Fields& fields) {
      fields.Refuse("position",
                    absl::StrFormat("is (%g, %g), which is %g m outside the map's free space",
                                    hint.position.x, hint.position.y, outside_m),
                    absl::StrFormat("be within %g m of it, given a stddev_m of %g", allowed_m,
                                    hint.stddev_m));
    });
  }
  constexpr double kAnyHeadingRad2 = 100;
  const double variance_m2 = Square(hint.stddev_m);
  BlendBelief(
      {1, {hint.position.x, hint.position.y, 0}, {variance_m2, variance_m2, kAnyHeadingRad2}},
      hint.confidence);
  return absl::OkStatus();
}

void World::Apply(const FollowOptionsSet& event) {
  follow_ = event.follow;
  follow_in_grid_ = follow_;
  follow_in_grid_.search_area = map_->frame.ToGrid(follow_.search_area);
}

MissionStatus World::Status() const {
  MissionStatus status{.belief = Summary(), .paused = paused_, .follow = follow_};
  for (const auto& robot : robots_) {
    status.robots.push_back({robot->id, map_->frame.ToWorld(robot->motion.pose()), robot->paused,
                             robot->context.spec.observer, robot->IsSilent(now_s_)});
  }
  return status;
}

}  // namespace aspire
