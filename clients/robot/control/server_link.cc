#include "clients/robot/control/server_link.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/connection/features.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/common/log.h"
#include "clients/robot/config/session_label.h"
#include "clients/robot/control/joining.h"
#include "clients/robot/control/step_request.h"

namespace aspire::robot {
namespace {

constexpr client::Seconds kCallTimeout{2};
constexpr client::Seconds kUploadTimeout{60};  // A large map, over poor Wi-Fi.
constexpr double kRetryPeriodS = 0.1;
constexpr double kDeadStreamS = 2;

bool IsLastingRefusal(const absl::Status& status) {
  return absl::IsInvalidArgument(status) || absl::IsAlreadyExists(status) ||
         absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status) ||
         client::IsMissingFeature(status);
}

}  // namespace

std::optional<Pose> LastKnownPose(const v1::GetSessionResponse& session,
                                  const std::string& robot_id) {
  for (const v1::RobotState& robot : session.robots()) {
    if (robot.robot_id() == robot_id) return client::FromProto(robot.pose());
  }
  return std::nullopt;
}

ServerLink::ServerLink(const RobotConfig& config, Hardware& hardware, CommandGate& gate,
                       OperatorCalls& calls, bool dry_run,
                       std::function<void(const Exchange&)> on_exchange)
    : config_(config),
      senses_(hardware.senses()),
      live_map_(hardware.live_map()),
      gate_(gate),
      calls_(calls),
      dry_run_(dry_run),
      on_exchange_(std::move(on_exchange)),
      client_(config.file.server(), config.credentials) {}

absl::Status ServerLink::Run(const std::stop_token& stop) {
  // One may be a last step of this robot's earlier self, which the network held up.
  constexpr int kMostConflicts = 2;
  bool was_overloaded = false;  // Joining again would only add to the load.
  for (int conflicts = 0; !stop.stop_requested(); SleepFor(kRetryPeriodS)) {
    const std::optional<Pose> pose = senses_.PoseAt(Now());
    if (!pose) continue;
    if (live_map_ && !live_map_->newest() && !config_.file.session().has_map()) {
      gate_.LoseServer(live_map_->problem(), StopCause::kNoMap);
      continue;
    }
    absl::Status status = client_.WaitUntilConnected(client::Seconds(0.5));
    if (status.ok() && !was_overloaded) status = Join(*pose);
    if (IsLastingRefusal(status) && !has_joined_) return status;
    const bool has_place = status.ok();
    if (has_place) status = StreamSteps(stop);
    was_overloaded = has_place && absl::IsResourceExhausted(status);
    const bool is_too_old = client::IsMissingFeature(status);
    gate_.LoseServer(absl::StrCat(status.message()),
                     is_too_old ? StopCause::kOldServer : StopCause::kNoServer);
    conflicts = absl::IsFailedPrecondition(status) && !is_too_old ? conflicts + 1 : 0;
    if (conflicts > kMostConflicts) {
      return absl::AlreadyExistsError(
          absl::StrCat("another program is driving as \"", config_.file.robot().robot_id(),
                       "\" in this session. Give each robot its own robot.robot_id"));
    }
  }
  return absl::OkStatus();
}

absl::Status ServerLink::Join(const Pose& pose) {
  if (absl::Status status = CheckSessionFeatures(config_, client_, kCallTimeout); !status.ok()) {
    return status;
  }
  v1::GetSessionRequest query;
  query.set_session_id(config_.file.session().session_id());
  const absl::StatusOr<v1::GetSessionResponse> session = client_.GetSession(query, kCallTimeout);
  if (session.ok()) {
    if (absl::Status status = EnterSession(*session, pose); !status.ok()) return status;
  } else if (!absl::IsNotFound(session.status())) {
    return session.status();
  } else if (absl::Status status = CreateSession(); !status.ok()) {
    return status;
  }

  const absl::StatusOr<v1::AddRobotRequest> robot =
      JoinSession(config_, client_, query.session_id(), pose, kCallTimeout);
  if (!robot.ok()) return robot.status();
  joined_ = *robot;
  const std::string centring = DescribeCentring(config_, joined_);
  centring_.Set(centring.empty() ? "" : "Note: " + centring + ".");
  // A server that has lost the robot has lost the operator's pause with it.
  if (paused_ && !(session.ok() && LastKnownPose(*session, robot->robot_id()))) pause_owed_ = true;
  if (pause_owed_) {
    v1::SetPausedRequest pause;
    pause.set_session_id(robot->session_id());
    pause.set_robot_id(robot->robot_id());
    pause.set_paused(true);
    if (absl::Status status = client_.SetPaused(pause, kCallTimeout); !status.ok()) return status;
    pause_owed_ = false;
    Log("Paused this robot again, as it was before the server lost it.");
  }
  if (config_.file.follow_in_front() && !has_joined_) calls_.AwaitPersonInFront();
  has_joined_ = true;
  return absl::OkStatus();
}

absl::Status ServerLink::EnterSession(const v1::GetSessionResponse& session, const Pose& pose) {
  if (absl::Status same = CheckSameFloor(config_.file.session(), session); !same.ok()) return same;
  if (has_joined_) return absl::OkStatus();
  if (live_map_) {
    // The session's map may be from an earlier run of the SLAM system, and so in another frame.
    if (absl::Status status = live_map_->Send(); !status.ok()) return status;
    live_map_->KeepSending(nullptr);
  }
  Log("Joining: " + DescribeStoredSession(config_.file.session(), session) + ".");
  WarnIfMoved(session, pose);
  return absl::OkStatus();
}

absl::Status ServerLink::CreateSession() {
  const std::string& id = config_.file.session().session_id();
  if (!CreatesSession(config_.file)) {
    return absl::NotFoundError(absl::StrCat("waiting for the session ", id,
                                            ", which this file cannot create without a `map`"));
  }
  const auto grid = live_map_ ? live_map_->newest() : nullptr;
  absl::Status status =
      client_.CreateSession(SessionWith(config_, grid.get()), kUploadTimeout).status();
  if (status.ok()) {
    Log(absl::StrCat("Created the session ", id, "."));
    if (live_map_) live_map_->KeepSending(grid);
    if (config_.file.follow_in_front()) calls_.AwaitPersonInFront();  // It has forgotten them.
  }
  // The next try compares that session with the file.
  if (absl::IsAlreadyExists(status)) return absl::AbortedError("another robot created the session");
  return status;
}

void ServerLink::WarnIfMoved(const v1::GetSessionResponse& session, const Pose& pose) const {
  const std::optional<Pose> last = LastKnownPose(session, config_.file.robot().robot_id());
  if (!last || !config_.file.pose().has_odometry()) return;
  if (Distance(last->position(), pose.position()) > 0.1 ||
      std::abs(WrapAngle(last->yaw - pose.yaw)) > 0.1) {
    Log(
        absl::StrFormat("WARNING: odometry starts at [%.2f, %.2f, %.2f], but the robot was last at "
                        "[%.2f, %.2f, %.2f]. If nobody carried it back, stop it now and put it on "
                        "its mark. Next time, restart with --resume-pose.",
                        pose.x, pose.y, pose.yaw, last->x, last->y, last->yaw));
  }
}

absl::Status ServerLink::StreamSteps(const std::stop_token& stop) {
  const std::unique_ptr<client::StepStream> stream =
      client_.StreamSteps(config_.file.session().session_id());
  const std::stop_callback cancel(stop, [&] { stream->Cancel(); });
  const double period_s = config_.file.robot().control_period_s();
  in_flight_.clear();
  double due_s = Now();
  for (;;) {
    const double waited_s = in_flight_.empty() ? 0 : Now() - in_flight_.front().sent_s;
    if (waited_s > kDeadStreamS) {
      return absl::UnavailableError(absl::StrCat(client_.address(), " has stopped answering"));
    }
    if (Now() >= due_s) {
      due_s = std::max(due_s + period_s, Now() + period_s / 2);
      // Steps sent behind an overdue one would only be late too.
      if (waited_s < config_.file.safety().max_reply_delay_s()) {
        if (absl::Status status = SendStep(*stream); !status.ok()) return status;
      }
    }
    auto read = stream->Read(client::Seconds(std::max(due_s - Now(), 0.0)));
    if (!read.ok()) return read.status();
    if (std::optional<v1::StepResponse>& reply = *read; reply) {
      if (absl::Status status = Receive(*std::move(reply)); !status.ok()) return status;
    }
  }
}

absl::Status ServerLink::SendStep(client::StepStream& stream) {
  const double now_s = Now();
  std::optional<v1::StepRequest> request = MakeStepRequest(config_, joined_, senses_, now_s);
  if (!request) return absl::OkStatus();
  const double max_delay_s = config_.file.safety().max_reply_delay_s();
  request->set_sequence(++sequence_);
  request->set_accepts_overloaded(true);
  request->set_command_delay_s(std::min(round_trip_s_, max_delay_s));
  request->set_max_command_delay_s(max_delay_s);
  // A base that follows its commands will, when this one arrives, be moving as those still in
  // flight say, and only the server knows them. A stalled one needs commands that go on rising,
  // for those that start from rest are too slow to try it with.
  const StopCause cause = gate_.Review(now_s).cause;
  if (dry_run_ || (cause != StopCause::kNone && cause != StopCause::kNotMoving)) {
    Velocity velocity = senses_.velocity();
    // A plan must not carry on a slide that the file would never command.
    if (config_.limits.kinematics.max_lateral_mps == 0) velocity.lateral_mps = 0;
    *request->mutable_velocity() = client::ToProto(velocity);
  }
  in_flight_.push_back({.request = *std::move(request), .sent_s = now_s});
  return stream.Write(in_flight_.back().request);
}

absl::Status ServerLink::Receive(v1::StepResponse reply) {
  if (in_flight_.empty() || reply.sequence() != in_flight_.front().request.sequence()) {
    return absl::InternalError("the server answered a step that was not asked");
  }
  Exchange exchange = std::move(in_flight_.front());
  in_flight_.pop_front();
  if (reply.overloaded()) {
    gate_.MissReply("the server is overloaded");
    return absl::OkStatus();
  }
  exchange.reply = std::move(reply);
  exchange.received_s = Now();
  gate_.Accept(exchange.reply, exchange.sent_s, exchange.received_s);
  paused_ = exchange.reply.stop_reason() == v1::STOP_REASON_PAUSED;
  const double delay_s =
      std::min(exchange.received_s - exchange.sent_s, config_.file.safety().max_reply_delay_s());
  round_trip_s_ += 0.2 * (delay_s - round_trip_s_);
  on_exchange_(exchange);
  return absl::OkStatus();
}

}  // namespace aspire::robot
