#include "clients/robot/control/narrator.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace aspire::robot {
namespace {

constexpr double kStartUpS = 2;  // Parts that take less to come up are no news.

// What every start goes through, for as long as ROS or the server takes to come up.
bool IsPartMissing(StopCause cause) {
  return cause == StopCause::kNoTelemetry || cause == StopCause::kStalePose ||
         cause == StopCause::kStaleScan || cause == StopCause::kNoServer ||
         cause == StopCause::kNoMap || cause == StopCause::kNoTarget;
}

}  // namespace

bool IsStalled(const Detector& detector, const Health& health, double now_s) {
  constexpr double kStalledS = 1;
  constexpr double kStalledPeriods = 3;
  return now_s - health.newest_s >
         std::max(kStalledS, kStalledPeriods * detector.source.sensor().period_s());
}

void Narrator::TellState(Stop stop) {
  constexpr double kRewordPeriodS = 2;
  constexpr double kSteadyS = 0.5;
  if (!drives_ && stop.cause == StopCause::kPlanner) stop = {};
  if (stop.cause == StopCause::kNone) {
    has_run_ = true;
    if (Now() - stopped_s_ < kSteadyS) return;
    told_cause_ = stop.cause;
    return state_.Set(drives_ ? "Driving." : "Running.");
  }
  if (!has_run_ && Now() - started_s_ < kStartUpS) return;
  stopped_s_ = Now();
  if (stop.cause == told_cause_ && Now() - told_s_ < kRewordPeriodS) return;
  told_cause_ = stop.cause;
  told_s_ = Now();
  const bool has_stopped = drives_ && (has_run_ || !IsPartMissing(stop.cause));
  state_.Set(absl::StrFormat("%s (%s): %s", has_stopped ? "Stopped" : "Waiting", Name(stop.cause),
                             stop.detail));
}

void Narrator::TellBase(const BaseStatus& status) {
  constexpr double kLongGapS = 1;
  if (drives_ && status.stop_progress == StopProgress::kOverdue && !std::exchange(overdue_, true)) {
    Log("THE BASE HAS NOT CONFIRMED ITS STOP. Press its stop switch.");
  }
  if (status.stop_progress == StopProgress::kConfirmed && std::exchange(overdue_, false)) {
    Log("The base has now stopped.");
  }
  if (status.reading.time_s == kNever) return;
  const double last_s = std::exchange(heard_s_, status.reading.time_s);
  if (last_s != kNever && heard_s_ - last_s > kLongGapS && config_.file.pose().has_odometry()) {
    Log("WARNING: odometry had to guess through a gap in telemetry. Check the pose.");
  }
}

void Narrator::TellDetectors(const Senses& senses) {
  constexpr double kFirstReadingS = 5;  // A subscription may have to be renewed twice.
  if (Now() - started_s_ < kStartUpS) return;
  for (int i = 0; i < std::ssize(detectors_); ++i) {
    const Detector& detector = config_.detectors[i];
    const Health health = senses.detector_health(i);
    const bool is_alone = detectors_.size() == 1;
    const std::string source = is_alone ? "" : " from " + detector.key;
    auto& [log, stalled] = detectors_[i];
    if (IsStalled(detector, health, Now())) {
      stalled = true;
      if (health.count == 0 && Now() - started_s_ < kFirstReadingS) continue;
      log.Set(absl::StrFormat("No frames%s: %s", is_alone ? ", so the robot is blind" : source,
                              health.diagnosis));
    } else if (!health.fault.empty()) {
      stalled = true;
      log.Set("WARNING: " + health.fault);
    } else if (std::exchange(stalled, false)) {
      log.Set("Frames are coming" + source + ".");
    }
  }
}

void IdentityNarrator::Tell(const v1::StepResponse& reply) {
  constexpr double kSureIdentity = 0.9;
  if (reply.mode() != v1::MODE_TRACKING) return;
  const double chance = IdentityProbability(reply);
  if (is_unsure_ ? chance < kSureIdentity : chance >= kDoubtfulIdentity) return;
  is_unsure_ = !is_unsure_;
  Log(absl::StrFormat("%s that track %d is the right person (%.0f%%).",
                      is_unsure_ ? "Unsure" : "Sure again", reply.people().target_track_id(),
                      100 * chance));
}

void Narrator::TellEnd(bool at_rest) const {
  if (!drives_) return;
  if (!at_rest) return Log("THE BASE MAY STILL BE MOVING.");
  Log(heard_s_ == kNever ? "The base never answered, and was never driven."
                         : "The base is at rest.");
}

}  // namespace aspire::robot
