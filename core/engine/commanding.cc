#include "core/engine/commanding.h"

#include <cmath>

#include "core/safety/escape.h"
#include "core/safety/safety_check.h"

namespace aspire {
namespace {

Decision Stop(const Robot& robot, StopReason reason, const char* detail) {
  return {{}, robot.context.spec.control_period_s, reason, detail};
}

// For a pose in a cell that is not drivable.
Decision StopInside(const Robot& robot, Point position) {
  const RobotContext& context = robot.context;
  if (context.target.IsUnknown(position)) {
    return Stop(robot, StopReason::kOutsideFreeSpace,
                "no map or scan has shown floor under the robot yet");
  }
  if (!context.map.IsFree(position)) {
    return Stop(
        robot, StopReason::kOutsideFreeSpace,
        "the pose is off the map or in a cell that is not free; check the robot's localisation");
  }
  return Stop(robot, StopReason::kObstacle,
              "the robot is inside a keep-out zone or a low obstacle; move it out by hand");
}

Decision StopInMargin(const Robot& robot, Point position) {
  const RobotContext& context = robot.context;
  if (!context.drivable.IsFree(position)) return StopInside(robot, position);
  if (context.target.map().FineClearance(position) >= context.padded_radius_m() &&
      context.map.FineClearance(position) < context.padded_radius_m()) {
    return Stop(robot, StopReason::kObstacle,
                "no map or scan has shown enough floor round the robot yet");
  }
  return Stop(robot, StopReason::kObstacle,
              "the robot is too near a wall, and no motion leads out");
}

Decision StopBlocked(const Robot& robot, const Surroundings& surroundings, Point position) {
  bool touches = false;
  surroundings.obstacles().ForEachCentre([&](Point point) {
    touches |= Distance(point, position) < robot.context.spec.kinematics.radius_m;
  });
  if (touches) {
    return Stop(robot, StopReason::kObstacle,
                "a reported obstacle is within the robot's radius; if the laser sees the robot "
                "itself, leave those rays out");
  }
  return ToDecision(
      StopFor(surroundings.NearestKind(position), robot.context.spec.control_period_s));
}

std::optional<Proposal> ProposalOf(std::optional<Velocity> command, const Pose& pose,
                                   double period_s) {
  if (!command) return std::nullopt;
  return Proposal{*command, {{0, pose}, {period_s, Advance(pose, *command, period_s)}}};
}

}  // namespace

std::optional<Decision> StopIfHeld(const World& world, const Robot& robot) {
  const RobotContext& context = robot.context;
  const Point position = robot.motion.pose().position();
  if (context.spec.observer)
    return Stop(robot, StopReason::kObserveOnly, "this robot only observes");
  if (world.paused()) return Stop(robot, StopReason::kPaused, "the session is paused");
  if (robot.paused) return Stop(robot, StopReason::kPaused, "this robot is paused");
  if (!context.drivable.IsFree(position) && std::isinf(DepthInside(context.drivable, position)))
    return StopInside(robot, position);
  if (robot.clock.is_stray()) {
    return Stop(
        robot, StopReason::kMeasurementsUnused,
        "time_s is far from the session's time; the robot goes on once its stamps run steadily");
  }
  if (robot.measurements_unused) {
    return Stop(robot, StopReason::kMeasurementsUnused,
                "its measurements are older than late_frame_window_s, so it would drive blind");
  }
  return std::nullopt;
}

std::optional<Proposal> Propose(Robot& robot, const SnapshotBuilder& builder, const Budget& budget,
                                PlannerScratch& scratch) {
  const RobotContext& context = robot.context;
  const Pose& pose = builder.snapshot.pose;
  const double period_s = context.spec.control_period_s;
  const Pose& world_from_grid = context.map.world_from_grid();
  if (!context.drivable.IsFree(pose.position())) {
    std::optional<Point> came_from;
    if (robot.last_free) came_from = Inverse(world_from_grid) * *robot.last_free;
    return ProposalOf(
        CreepOut(context.drive, period_s, builder.surroundings, context.map, pose, came_from), pose,
        period_s);
  }
  robot.last_free = world_from_grid * pose.position();
  // The outer half of the margin is left to the planner, which may drive there but no nearer.
  if (context.drivable.FineClearance(pose.position()) <
      context.padded_radius_m() - context.options.safety_margin_m / 2) {
    return ProposalOf(LeadOutOfMargin(context.drive, period_s, builder.surroundings, pose), pose,
                      period_s);
  }
  BudgetMeter meter(budget);
  return robot.planner->Plan(
      {context, builder.snapshot, builder.surroundings, meter, scratch, robot.random});
}

Decision CheckProposal(const Robot& robot, const SnapshotBuilder& builder,
                       const std::optional<Proposal>& proposal) {
  const RobotContext& context = robot.context;
  const Snapshot& snapshot = builder.snapshot;
  if (!proposal) return StopInMargin(robot, snapshot.pose.position());
  const double period_s = context.spec.control_period_s;
  const bool waits = proposal->holds || proposal->has_no_route;
  const Velocity wanted =
      waits ? context.drive.Braked(snapshot.velocity, period_s) : proposal->command;
  if (proposal->holds && wanted == Velocity{}) {
    return Stop(robot, StopReason::kTargetLost,
                "the target is lost, and the follow options say to hold");
  }
  if (waits && wanted == Velocity{}) {
    return Stop(robot, StopReason::kNoRoute,
                "no route leads to where the target may be: the way is shut, is too narrow for the "
                "robot and its safety margin, or crosses a keep-out zone or unknown floor");
  }
  // The paper's planner and its baselines keep their pace through misses, as published.
  const double since_sighting_s =
      context.options.algorithm == Algorithm::kAspire ? snapshot.since_sighting_s : kInfinity;
  const SafeCommand safe = MakeSafe(
      {context.drive, period_s, context.spec.command_grace_s, builder.surroundings, builder.starts,
       snapshot.velocity, builder.target, builder.bystanders, since_sighting_s},
      wanted);
  if (proposal->blocked && safe.command == Velocity{})
    return StopBlocked(robot, builder.surroundings, snapshot.pose.position());
  return ToDecision(safe);
}

}  // namespace aspire
