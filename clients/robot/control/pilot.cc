#include "clients/robot/control/pilot.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/cpp/names.h"

namespace aspire::robot {

const char* Name(StopCause cause) {
  switch (cause) {
    case StopCause::kNoTelemetry:
      return "no-telemetry";
    case StopCause::kLowBattery:
      return "low-battery";
    case StopCause::kStopFlag:
      return "stop-flag";
    case StopCause::kStalePose:
      return "stale-pose";
    case StopCause::kStaleScan:
      return "stale-scan";
    case StopCause::kObstacle:
      return "obstacle";
    case StopCause::kNoServer:
      return "no-server";
    case StopCause::kLateReply:
      return "late-reply";
    case StopCause::kCommandExpired:
      return "command-expired";
    case StopCause::kPlanner:
      return "planner";
    case StopCause::kNone:
      break;
  }
  return "none";
}

bool WouldCollide(const Scan& scan, const Pose& pose, Velocity velocity,
                  const Kinematics& kinematics, double margin_m) {
  constexpr double kReactionS = 0.15;  // Until the next scan, and then until the wheels respond.
  constexpr double kSampleSpacingM = 0.02;
  const double speed_mps = std::abs(velocity.linear_mps);
  const double horizon_s = kReactionS + speed_mps / (2 * kinematics.max_linear_accel_mps2);
  const double keep_m = kinematics.radius_m + margin_m;
  const int samples = std::min(std::ceil(speed_mps * horizon_s / kSampleSpacingM), 500.0);
  for (int sample = 1; sample <= samples; ++sample) {
    const Point centre = Advance(pose, velocity, horizon_s * sample / samples).position();
    const bool collides = std::ranges::any_of(scan.points, [&](Point point) {
      return SquaredNorm(point - centre) <
             std::min(Square(keep_m), SquaredNorm(point - pose.position()));
    });
    if (collides) return true;
  }
  return false;
}

void Pilot::Follow(const v1::StepResponse& reply, double sent_s, double now_s) {
  const std::lock_guard lock(mutex_);
  const double max_delay_s = config_.file.safety().max_reply_delay_s();
  const bool is_stop = reply.stop_reason() != v1::STOP_REASON_UNSPECIFIED;
  if (now_s - sent_s > max_delay_s) {
    // The command in force was checked for its whole life, so it may run out. But it is never too
    // late to stop.
    lapse_ = {StopCause::kLateReply,
              absl::StrFormat("a reply took %.2f s, and safety.max_reply_delay_s is %g",
                              now_s - sent_s, max_delay_s)};
    if (is_stop) Cancel(lapse_);
    return;
  }
  if (is_stop) {
    return Cancel({StopCause::kPlanner, reply.stop_detail().empty()
                                            ? client::ShortName(reply.stop_reason())
                                            : reply.stop_detail()});
  }
  const Velocity command = client::FromProto(reply.command());
  if (!std::isfinite(command.linear_mps + command.angular_radps + reply.valid_for_s())) {
    return Cancel({StopCause::kPlanner, "the command is not a number"});
  }
  order_ = {WithinLimits(command, config_.limits.kinematics),
            now_s + std::min(reply.valid_for_s(), config_.limits.max_command_s)};
  if (Stop hazard = FindHazard(now_s); hazard.cause != StopCause::kNone) {
    return Cancel(std::move(hazard));
  }
  lapse_ = {StopCause::kCommandExpired, "the server has not answered"};
  send_(order_);
}

void Pilot::MissReply(std::string detail) {
  const std::lock_guard lock(mutex_);
  lapse_ = {StopCause::kCommandExpired, std::move(detail)};
}

void Pilot::LoseServer(std::string detail) {
  const std::lock_guard lock(mutex_);
  Cancel({StopCause::kNoServer, std::move(detail)});
}

void Pilot::Observe(const Report& report) {
  const std::lock_guard lock(mutex_);
  report_ = report;
  battery_v_ = report.reading.battery_v.value_or(battery_v_);
}

Stop Pilot::Review(double now_s) {
  const std::lock_guard lock(mutex_);
  Stop hazard = FindHazard(now_s);
  if (hazard.cause == StopCause::kNone) return now_s < order_.expiry_s ? Stop{} : lapse_;
  if (now_s < order_.expiry_s) Cancel(hazard);
  return hazard;
}

void Pilot::Cancel(Stop stop) {
  lapse_ = std::move(stop);
  order_ = {};
  send_(order_);
}

Stop Pilot::FindHazard(double now_s) const {
  if (config_.file.has_base()) {
    if (report_.hold == Hold::kNoTelemetry) {
      return {StopCause::kNoTelemetry, report_.diagnosis.data()};
    }
    if (report_.hold == Hold::kLowBattery) {
      return {StopCause::kLowBattery, absl::StrFormat("%.1f V. Charge the battery", battery_v_)};
    }
    if (report_.hold == Hold::kStopFlag) {
      return {StopCause::kStopFlag, "the base's motors are disabled. Release its stop switch"};
    }
  }
  if (!senses_.PoseAt(now_s))
    return {StopCause::kStalePose, senses_.health(Sense::kPose).diagnosis};
  return config_.file.has_laser() ? FindLaserHazard(now_s) : Stop{};
}

// Uses the wheels and not the pose, so that it holds when localisation is wrong.
Stop Pilot::FindLaserHazard(double now_s) const {
  const Scan scan = senses_.scan();
  const double age_s = now_s - scan.time_s;
  if (age_s > config_.file.laser().max_age_s()) {
    return {StopCause::kStaleScan, senses_.health(Sense::kLaser).diagnosis};
  }
  const Velocity measured = senses_.velocity();
  const auto collides = [&](Velocity velocity) {
    return WouldCollide(scan, Advance({}, measured, age_s), velocity, config_.limits.kinematics,
                        config_.file.laser().stop_margin_m());
  };
  if ((now_s < order_.expiry_s && collides(order_.velocity)) ||
      (!IsStill({.wheels = {measured.linear_mps, 0}}) && collides(measured))) {
    return {StopCause::kObstacle, "the laser sees something in the way"};
  }
  return {};
}

}  // namespace aspire::robot
