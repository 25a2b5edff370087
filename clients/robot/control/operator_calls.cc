#include "clients/robot/control/operator_calls.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/common/log.h"

namespace aspire::robot {
namespace {

constexpr client::Seconds kOperatorCallTimeout{2};
constexpr char kAwaitingPerson[] = "stand in front of the robot, to be followed";

std::string RefusalText(const absl::Status& status) {
  return absl::StrCat(status.message(),
                      absl::IsPermissionDenied(status) ? ". It needs an operator's token" : "");
}

}  // namespace

OperatorCalls::OperatorCalls(const RobotConfig& config, CommandGate& gate)
    : config_(config),
      gate_(gate),
      client_(config.file.server(), config.credentials),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void OperatorCalls::SetPaused(bool paused) {
  const std::lock_guard lock(mutex_);
  pause_ = paused;
  release_s_.reset();
  gate_.SetHold(StopCause::kPaused, paused ? "by the pause topic" : "");
}

void OperatorCalls::GiveHint(Point position) {
  const std::lock_guard lock(mutex_);
  hint_ = position;
}

void OperatorCalls::SelectTarget(uint32_t track_id) {
  const std::lock_guard lock(mutex_);
  choice_ = track_id;
}

void OperatorCalls::AwaitPersonInFront() {
  constexpr double kFirstLookS = 1;  // Until then the session's tracks may be an earlier run's.
  const std::lock_guard lock(mutex_);
  next_look_s_ = Now() + kFirstLookS;
  gate_.SetHold(StopCause::kNoTarget, kAwaitingPerson);
}

void OperatorCalls::Run(const std::stop_token& stop) {
  for (; !stop.stop_requested(); SleepFor(0.05)) {
    ServePause();
    ServeHint();
    ServeChoice();
  }
}

void OperatorCalls::ServePause() {
  std::unique_lock lock(mutex_);
  if (release_s_ && Now() >= *release_s_) {
    release_s_.reset();
    gate_.SetHold(StopCause::kPaused, "");
  }
  if (!pause_) return;
  v1::SetPausedRequest request;
  request.set_session_id(config_.file.session().session_id());
  request.set_robot_id(config_.file.robot().robot_id());
  request.set_paused(*pause_);
  lock.unlock();
  const absl::Status status = client_.SetPaused(request, kOperatorCallTimeout);
  lock.lock();
  if (pause_ != request.paused() || !(status.ok() || absl::IsPermissionDenied(status))) return;
  pause_.reset();
  if (!status.ok()) return Log("The server refuses the pause topic's wish: " + RefusalText(status));
  // Commands from before the pause may still be on their way.
  if (request.paused()) release_s_ = Now() + config_.file.safety().max_reply_delay_s();
}

void OperatorCalls::ServeHint() {
  std::unique_lock lock(mutex_);
  const std::optional<Point> hint = std::exchange(hint_, std::nullopt);
  lock.unlock();
  if (!hint) return;
  v1::GiveHintRequest request;
  request.set_session_id(config_.file.session().session_id());
  *request.mutable_position() = client::ToProto(*hint);
  const absl::Status status = client_.GiveHint(request, kOperatorCallTimeout).status();
  Log(status.ok() ? absl::StrFormat("Took the hint [%.2f, %.2f].", hint->x, hint->y)
                  : "The hint was not taken: " + RefusalText(status));
}

void OperatorCalls::ServeChoice() {
  constexpr double kLookPeriodS = 0.5;
  std::unique_lock lock(mutex_);
  const std::optional<uint32_t> choice = std::exchange(choice_, std::nullopt);
  if (!choice && !(next_look_s_ && Now() >= *next_look_s_)) return;
  lock.unlock();
  v1::SelectTargetRequest request;
  request.set_session_id(config_.file.session().session_id());
  request.set_in_front_of_robot_id(config_.file.robot().robot_id());
  if (choice && *choice != 0) request.set_track_id(*choice);
  const auto reply = client_.SelectTarget(request, kOperatorCallTimeout);
  lock.lock();
  if (reply.ok()) {
    next_look_s_.reset();
    gate_.SetHold(StopCause::kNoTarget, "");
    Log(absl::StrCat("Following track ", reply->people().target_track_id(), "."));
  } else if (choice) {
    Log("The target was not changed: " + RefusalText(reply.status()));
  } else {
    next_look_s_ = Now() + kLookPeriodS;
    gate_.SetHold(StopCause::kNoTarget, absl::IsFailedPrecondition(reply.status())
                                            ? kAwaitingPerson
                                            : RefusalText(reply.status()));
  }
}

}  // namespace aspire::robot
