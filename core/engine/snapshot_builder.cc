#include "core/engine/snapshot_builder.h"

#include <algorithm>

#include "core/common/low_variance.h"
#include "core/estimation/people_tracker.h"

namespace aspire {
namespace {

constexpr int kSampleSize = 1024;
constexpr int kStrideCount = 128;
// A walker's returns lie within this many radii of their track: a stride, and the track's error.
constexpr double kBodyRadii = 1.8;
constexpr double kLeastWalkMps = 0.3;

}  // namespace

void SnapshotBuilder::Copy(const World& world, Robot& robot) {
  CopyBelief(world.filter(), robot);
  snapshot.bystanders.clear();
  snapshot.identity_probability = 1;
  if (const PeopleTracker* people = world.people()) {
    people->MixInto(robot.context.target, snapshot.sample, robot.random);
    snapshot.bystanders = people->Listed(snapshot.mode == Mode::kTracking);
    snapshot.identity_probability = people->identity_probability();
  }
  snapshot.follow = world.follow_in_grid();
  snapshot.laser = robot.laser.ViewAt(robot.motion.report_time_s(), world.map().frame);
  snapshot.grid = &world.map().layers.grid();
  CopyTeammates(world, robot);
  CopySurroundings(world, robot);
}

void SnapshotBuilder::CopyBelief(const ParticleFilter& filter, Robot& robot) {
  robot.motion.PossibleStarts(starts);
  snapshot.time_s = robot.motion.CommandTime();
  snapshot.pose = starts.front();
  snapshot.velocity = robot.motion.VelocityAtCommand();
  snapshot.elapsed_s = std::clamp(snapshot.time_s - robot.path_time_s, 0.0, 1e4);
  snapshot.belief_time_s = filter.time_s();
  snapshot.schedule = filter.schedule();
  snapshot.since_sighting_s = filter.time_s() - filter.status().last_sighting_s();
  snapshot.mode = filter.mode();
  snapshot.lost_for_s = filter.status().LostFor(filter.time_s());

  const Particles& particles = filter.particles();
  const Roadmap& roadmap = *robot.context.roadmap;
  const int home = roadmap.NodeNear(snapshot.pose.position());
  const int component = home == kNoNode ? 0 : roadmap.component(home);
  const bool searches = filter.mode() != Mode::kTracking;
  filter.cells().OrderByCell(order_);
  worths_.clear();
  for (const int i : order_) {
    const int node = searches ? roadmap.NodeNear(particles.states[i].position) : kNoNode;
    const bool counts = !searches || (node != kNoNode && roadmap.component(node) == component);
    worths_.push_back(particles.weights[i] * (counts ? 1 : kUnreachableWorth));
  }
  snapshot.sample.clear();
  LowVarianceSample(
      particles.size(), [&](int k) { return worths_[k]; }, kSampleSize, robot.random.Uniform(),
      [&](int k) { snapshot.sample.push_back(particles.states[order_[k]]); });
}

void SnapshotBuilder::CopySurroundings(const World& world, const Robot& robot) {
  const RobotContext& context = robot.context;
  surroundings.Reset(context.drivable, context.padded_radius_m(), snapshot.pose.position(),
                     context.options.safety_margin_m);
  // The follower and the safety check know that a walker will not stay where a scan shows them.
  const auto is_foreseen = [&](Point point) {
    return snapshot.mode == Mode::kTracking && context.options.algorithm == Algorithm::kAspire &&
           std::ranges::any_of(snapshot.bystanders, [&](const Track& track) {
             return SquaredNorm(track.position - point) <
                        Square(kBodyRadii * context.target.radius_m()) &&
                    Norm(track.velocity_mps) > kLeastWalkMps;
           });
  };
  for (const Point point : robot.obstacles) {
    // A scan mostly shows the map's own walls.
    if (context.drivable.IsFree(point) && !is_foreseen(point)) surroundings.AddObstacle(point);
  }
  for (const auto& other : world.robots()) {
    if (other->id == robot.id) continue;
    const double radius_m = other->context.spec.kinematics.radius_m;
    if (other->context.spec.observer && radius_m == 0) continue;
    for (const Reservation& reservation : other->motion.reservations()) {
      surroundings.AddTeammate(reservation.centre, radius_m + reservation.tolerance_m);
    }
  }
}

void SnapshotBuilder::CopyTeammates(const World& world, const Robot& robot) {
  snapshot.teammates.resize(world.robots().size() - 1);
  auto teammate = snapshot.teammates.begin();
  bool joined_earlier = true;
  for (const auto& other : world.robots()) {
    if (other.get() == &robot) {
      joined_earlier = false;
      continue;
    }
    const RobotSpec& spec = other->context.spec;
    const bool silent = other->IsSilent(world.now_s()) || !other->motion.has_reported();
    const bool has_plan = other->motion.report_time_s() - other->path_time_s < other->patience_s();
    teammate->position = other->motion.pose().position();
    teammate->radius_m = spec.kinematics.radius_m;
    teammate->sensors = other->context.sensors;
    teammate->laser.reset();
    if (const auto view = other->laser.ViewAt(other->motion.report_time_s(), world.map().frame))
      teammate->laser = view->sensor;
    teammate->can_move =
        !silent && !spec.observer && !other->paused && has_plan && !other->path.empty();
    teammate->blocked = teammate->can_move && other->blocked;
    teammate->has_right_of_way = joined_earlier;
    teammate->path.clear();
    if (!silent) teammate->path.push_back({0, other->motion.pose()});
    for (const PathPoint& point : teammate->can_move ? std::span<const PathPoint>(other->path)
                                                     : std::span<const PathPoint>()) {
      const double after_s = other->path_time_s + point.after_s - snapshot.time_s;
      if (after_s > 0) teammate->path.push_back({after_s, point.pose});
    }
    ++teammate;
  }
}

void SnapshotBuilder::PredictTargetStrides(Robot& robot) {
  const RobotContext& context = robot.context;
  states_.clear();
  for (int i = 0; i < kStrideCount; ++i)
    states_.push_back(snapshot.sample[(2 * i + 1) * kSampleSize / (2 * kStrideCount)]);
  worths_.assign(kStrideCount, 1);
  const auto advance = [&](double from_s, double to_s) {
    if (to_s > from_s)
      context.target.Advance(states_, worths_, snapshot.schedule, from_s, to_s, robot.random);
  };
  advance(snapshot.belief_time_s, snapshot.time_s);
  strides_.clear();
  for (const TargetState& state : states_) strides_.push_back({state.position});
  const double period_s = context.spec.control_period_s;
  advance(snapshot.time_s, snapshot.time_s + period_s);
  for (int i = 0; i < kStrideCount; ++i) strides_[i].to = states_[i].position;
  // Drawn from a copy, so that how long a command stays valid does not change the plan.
  Random onward = robot.random;
  const double later_s =
      ContactHorizon(context.drive, snapshot.velocity, period_s, context.spec.command_grace_s);
  context.target.Advance(states_, worths_, snapshot.schedule, snapshot.time_s + period_s,
                         snapshot.time_s + later_s, onward);
  for (int i = 0; i < kStrideCount; ++i) strides_[i].later = states_[i].position;
  target = {strides_, context.target.radius_m(), period_s, later_s};
  bystanders = bystander_forecasts_.Predict(
      snapshot.bystanders, std::max(snapshot.time_s - snapshot.belief_time_s, 0.0), target);
}

}  // namespace aspire
