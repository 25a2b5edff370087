#include "core/engine/commanding.h"

#include "core/safety/escape.h"
#include "core/safety/safety_check.h"

namespace aspire {
namespace {

Decision Stop(const Robot& robot, StopReason reason, const char* detail) {
  return {{}, robot.context.spec.control_period_s, reason, detail};
}

}  // namespace

std::optional<Decision> StopIfHeld(const World& world, const Robot& robot) {
  const RobotContext& context = robot.context;
  const Point position = robot.motion.pose().position();
  if (context.spec.observer)
    return Stop(robot, StopReason::kObserveOnly, "this robot only observes");
  if (world.paused()) return Stop(robot, StopReason::kPaused, "the session is paused");
  if (robot.paused) return Stop(robot, StopReason::kPaused, "this robot is paused");
  if (!context.map.IsFree(position)) {
    return Stop(
        robot, StopReason::kOutsideFreeSpace,
        "the pose is off the map or in a cell that is not free; check the robot's localisation");
  }
  if (!context.drivable.IsFree(position)) {
    return Stop(robot, StopReason::kObstacle,
                "the robot is inside a keep-out zone; move it out by hand");
  }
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
  // The outer half of the margin is left to the planner, which may drive there but no nearer.
  if (context.drivable.FineClearance(pose.position()) <
      context.padded_radius_m() - context.options.safety_margin_m / 2) {
    const double period_s = context.spec.control_period_s;
    const std::optional<Velocity> command =
        LeadOutOfMargin(context.drive, period_s, builder.surroundings, pose);
    if (!command) return std::nullopt;
    return Proposal{*command, {{0, pose}, {period_s, Advance(pose, *command, period_s)}}};
  }
  BudgetMeter meter(budget);
  return robot.planner->Plan(
      {context, builder.snapshot, builder.surroundings, meter, scratch, robot.random});
}

Decision CheckProposal(const Robot& robot, const SnapshotBuilder& builder,
                       const std::optional<Proposal>& proposal) {
  if (!proposal) {
    return Stop(robot, StopReason::kObstacle,
                "the robot is too near a wall, and no motion leads out");
  }
  const RobotContext& context = robot.context;
  const Snapshot& snapshot = builder.snapshot;
  const double period_s = context.spec.control_period_s;
  const Velocity wanted =
      proposal->holds ? context.drive.Braked(snapshot.velocity, period_s) : proposal->command;
  if (proposal->holds && wanted == Velocity{}) {
    return Stop(robot, StopReason::kTargetLost,
                "the target is lost, and the follow options say to hold");
  }
  const SafeCommand safe =
      MakeSafe({context.drive, period_s, context.spec.command_grace_s, builder.surroundings,
                builder.starts, snapshot.velocity, builder.target, builder.bystanders},
               wanted);
  if (proposal->blocked && safe.command == Velocity{})
    return ToDecision(
        StopFor(builder.surroundings.NearestKind(snapshot.pose.position()), period_s));
  return ToDecision(safe);
}

}  // namespace aspire
