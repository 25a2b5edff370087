#include "clients/robot/control/command_gate.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/cpp/names.h"
#include "clients/robot/control/laser_stop.h"

namespace aspire::robot {
namespace {

// The server's words, and what the operator of this robot can do about them.
std::string Explain(const v1::StepResponse& stop) {
  std::string words =
      stop.stop_detail().empty() ? client::ShortName(stop.stop_reason()) : stop.stop_detail();
  if (stop.stop_reason() == v1::STOP_REASON_MEASUREMENTS_UNUSED) {
    words +=
        ". The server cannot use what this robot sees. Check the detector's delay with "
        "`aspire-robot check`, or raise session.late_frame_window_s";
  } else if (stop.stop_reason() == v1::STOP_REASON_TARGET_LOST) {
    words += ". As session.follow says, it holds until it sees the target again";
  } else if (stop.stop_reason() == v1::STOP_REASON_NO_ROUTE) {
    words += ". Open a door or clear the way, or check the map and the keep-out zones";
  } else if (stop.stop_reason() == v1::STOP_REASON_BYSTANDER_TOO_CLOSE) {
    words += ". It drives on once there is room";
  }
  return words;
}

std::string ExplainNotMoving(const v1::RobotFile::Base& base) {
  return "the wheels do not follow their commands. Release the stop switch, and free the wheels" +
         (base.has_ros()
              ? ". `aspire-robot check` tells whether the base reads " + base.ros().command_topic()
              : "");
}

}  // namespace

const char* Name(StopCause cause) {
  switch (cause) {
    case StopCause::kNoTelemetry:
      return "no-telemetry";
    case StopCause::kLowBattery:
      return "low-battery";
    case StopCause::kStopFlag:
      return "stop-flag";
    case StopCause::kNotMoving:
      return "not-moving";
    case StopCause::kStalePose:
      return "stale-pose";
    case StopCause::kStaleScan:
      return "stale-scan";
    case StopCause::kObstacle:
      return "obstacle";
    case StopCause::kNoServer:
      return "no-server";
    case StopCause::kOldServer:
      return "old-server";
    case StopCause::kLateReply:
      return "late-reply";
    case StopCause::kCommandExpired:
      return "command-expired";
    case StopCause::kPlanner:
      return "planner";
    case StopCause::kPaused:
      return "paused";
    case StopCause::kNoTarget:
      return "no-target";
    case StopCause::kNoMap:
      return "no-map";
    case StopCause::kNone:
      break;
  }
  return "none";
}

void CommandGate::Accept(const v1::StepResponse& reply, double sent_s, double now_s) {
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
  if (is_stop) return Cancel({StopCause::kPlanner, Explain(reply)});
  const Velocity command = client::FromProto(reply.command());
  if (!IsFinite(command) || !std::isfinite(reply.valid_for_s())) {
    return Cancel({StopCause::kPlanner, "the command is not a number"});
  }
  if (command.lateral_mps != 0 && config_.limits.kinematics.max_lateral_mps == 0) {
    return Cancel({StopCause::kPlanner,
                   "the command is sideways, and the robot file gives no max_lateral_mps"});
  }
  order_ = {WithinLimits(command, config_.limits.kinematics),
            now_s + std::min(reply.valid_for_s(), config_.limits.max_command_s)};
  if (Stop hazard = FindHazard(now_s); hazard.cause != StopCause::kNone) {
    return Cancel(std::move(hazard));
  }
  lapse_ = {StopCause::kCommandExpired, "the server has not answered"};
  send_(order_);
}

void CommandGate::MissReply(std::string detail) {
  const std::lock_guard lock(mutex_);
  lapse_ = {StopCause::kCommandExpired, std::move(detail)};
}

void CommandGate::LoseServer(std::string detail, StopCause cause) {
  const std::lock_guard lock(mutex_);
  Cancel({cause, std::move(detail)});
}

void CommandGate::Observe(const BaseStatus& status) {
  const std::lock_guard lock(mutex_);
  base_status_ = status;
  battery_v_ = status.reading.battery_v.value_or(battery_v_);
}

void CommandGate::SetHold(StopCause cause, std::string detail) {
  const std::lock_guard lock(mutex_);
  if (detail.empty()) {
    holds_.erase(cause);
    return;
  }
  holds_[cause] = detail;
  Cancel({cause, std::move(detail)});
}

Stop CommandGate::Review(double now_s) {
  const std::lock_guard lock(mutex_);
  Stop hazard = FindHazard(now_s);
  if (hazard.cause != StopCause::kNone) {
    if (now_s < order_.expiry_s) Cancel(hazard);
    return hazard;
  }
  if (now_s >= order_.expiry_s) return lapse_;
  // The order stays: the supervisor needs it to try the base again.
  if (base_status_.hold != Hold::kNotMoving) return {};
  return {StopCause::kNotMoving, ExplainNotMoving(config_.file.base())};
}

void CommandGate::Cancel(Stop stop) {
  lapse_ = std::move(stop);
  order_ = {};
  send_(order_);
}

Stop CommandGate::FindHazard(double now_s) const {
  if (config_.file.has_base()) {
    if (base_status_.hold == Hold::kNoTelemetry) {
      return {StopCause::kNoTelemetry, base_status_.diagnosis.data()};
    }
    if (base_status_.hold == Hold::kLowBattery) {
      return {StopCause::kLowBattery, absl::StrFormat("%.1f V. Charge the battery", battery_v_)};
    }
    if (base_status_.hold == Hold::kStopFlag) {
      return {StopCause::kStopFlag, "the base's motors are disabled. Release its stop switch"};
    }
  }
  if (!senses_.PoseAt(now_s))
    return {StopCause::kStalePose, senses_.health(Sense::kPose).diagnosis};
  if (!holds_.empty()) return {holds_.begin()->first, holds_.begin()->second};
  return config_.file.has_laser() ? FindLaserHazard(now_s) : Stop{};
}

// Uses the wheels and not the pose, so that it holds when localisation is wrong.
Stop CommandGate::FindLaserHazard(double now_s) const {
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
      (Speed(measured) >= kStillMps && collides(measured))) {
    return {StopCause::kObstacle, "the laser sees something in the way"};
  }
  return {};
}

}  // namespace aspire::robot
