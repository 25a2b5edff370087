#include "clients/robot/control/run.h"

#include <cstdio>
#include <future>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/connection/features.h"
#include "clients/cpp/exit_status.h"
#include "clients/cpp/geometry.h"
#include "clients/cpp/names.h"
#include "clients/robot/common/log.h"
#include "clients/robot/common/signals.h"
#include "clients/robot/control/hardware.h"
#include "clients/robot/control/narrator.h"
#include "clients/robot/control/server_link.h"
#include "clients/robot/interface/ros_interface.h"

namespace aspire::robot {
namespace {

absl::Status ResumePose(RobotConfig& config) {
  v1::RobotFile& file = config.file;
  if (!file.pose().has_odometry())
    return absl::InvalidArgumentError("it is only for pose.odometry");
  v1::GetSessionRequest query;
  query.set_session_id(file.session().session_id());
  const auto session =
      client::Client(file.server(), config.credentials).GetSession(query, client::Seconds(5));
  if (!session.ok()) return session.status();
  const std::optional<Pose> pose = LastKnownPose(*session, file.robot().robot_id());
  if (!pose) return absl::NotFoundError("the session has no robot of this id");
  *file.mutable_pose()->mutable_odometry()->mutable_start() = client::ToProto(*pose);
  return absl::OkStatus();
}

std::string StepJson(const Exchange& exchange, StopCause cause) {
  const auto& [request, reply, sent_s, received_s] = exchange;
  const v1::Pose& pose = request.current_pose();
  const v1::Pose& estimate = reply.estimate().mean();
  int detections = request.detections_size();
  for (const v1::Measurement& extra : request.measurements()) detections += extra.detections_size();
  return absl::StrFormat(
      R"({"time_s":%.4f,"sequence":%d,"round_trip_s":%.4f,"x_m":%.4f,"y_m":%.4f,"yaw_rad":%.4f,)"
      R"("frame":%s,"frame_age_s":%.4f,"detections":%d,"obstacles":%d,"mode":"%s",)"
      R"("target_x_m":%.4f,"target_y_m":%.4f,"linear_mps":%.3f,"angular_radps":%.3f,)"
      R"("lateral_mps":%.3f,"measurements":%d,"rays":%d,"stop":"%s",)"
      R"("stop_reason":"%s","identity_probability":%.3f,"bystanders":%d})",
      sent_s, request.sequence(), received_s - sent_s, pose.x_m(), pose.y_m(), pose.yaw_rad(),
      request.no_frame() ? "false" : "true", request.frame_age_s(), detections,
      request.obstacles_size(), client::ShortName(reply.mode()), estimate.x_m(), estimate.y_m(),
      reply.command().linear_mps(), reply.command().angular_radps(), reply.command().lateral_mps(),
      request.measurements_size(), request.scan().ranges_m_size(), Name(cause),
      reply.stop_reason() == v1::STOP_REASON_UNSPECIFIED ? "none"
                                                         : client::ShortName(reply.stop_reason()),
      IdentityProbability(reply), reply.people().bystanders_size());
}

std::string StepText(const Exchange& exchange) {
  const auto& [request, reply, sent_s, received_s] = exchange;
  const v1::Pose& pose = request.current_pose();
  const double lateral_mps = reply.command().lateral_mps();
  return absl::StrFormat(
      "%-9s  at [%.2f, %.2f, %.2f]  target near [%.2f, %.2f]  command %.2f m/s %.2f rad/s%s  %.0f "
      "ms",
      client::ShortName(reply.mode()), pose.x_m(), pose.y_m(), pose.yaw_rad(),
      reply.estimate().mean().x_m(), reply.estimate().mean().y_m(), reply.command().linear_mps(),
      reply.command().angular_radps(),
      lateral_mps == 0 ? "" : absl::StrFormat(" %.2f m/s left", lateral_mps),
      1000 * (received_s - sent_s));
}

int Drive(const RobotConfig& config, const RunOptions& options, Hardware& hardware, bool drives) {
  CommandGate gate(config, hardware.senses(), [&](const Order& order) {
    if (drives) hardware.base()->Send(order);
  });
  OperatorCalls calls(config, gate);
  std::optional<RosInterface> interface;
  if (config.file.ros_interface().enabled()) interface.emplace(config, hardware, gate, calls);
  IdentityNarrator identity;
  double printed_s = kNever;
  ServerLink link(config, hardware, gate, calls, options.dry_run, [&](const Exchange& exchange) {
    identity.Tell(exchange.reply);
    if (interface) interface->Show(exchange);
    if (!options.json && Now() - printed_s < 1) return;
    printed_s = Now();
    std::puts(options.json ? StepJson(exchange, gate.Review(Now()).cause).c_str()
                           : StepText(exchange).c_str());
    std::fflush(stdout);
  });
  std::stop_source stop;
  std::future<absl::Status> linked =
      std::async(std::launch::async, [&] { return link.Run(stop.get_token()); });

  Narrator narrator(config, drives);
  while (!QuitRequested() &&
         linked.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    const std::vector<BaseStatus> statuses = hardware.Poll(0.01);
    for (const BaseStatus& status : statuses) gate.Observe(status);
    narrator.TellState(gate.Review(Now()));
    for (const BaseStatus& status : statuses) narrator.TellBase(status);
    narrator.TellDetectors(hardware.senses());
  }

  // The base first: the link may be in the middle of a slow call.
  stop.request_stop();
  const bool at_rest = !hardware.base() || hardware.base()->Shutdown();
  narrator.TellEnd(at_rest);
  int exit_status = at_rest ? client::kExitSuccess : client::kExitStopUnconfirmed;
  if (linked.wait_for(std::chrono::seconds(1)) != std::future_status::ready) {
    FlushLog();
    std::_Exit(exit_status);
  }
  if (const absl::Status refusal = linked.get(); client::IsMissingFeature(refusal)) {
    exit_status = std::max<int>(exit_status, client::kExitFailed);
    Log(absl::StrCat("This robot file cannot be driven here: ", refusal.message()));
  } else if (!refusal.ok()) {
    exit_status = std::max<int>(exit_status, client::ExitStatusOf(refusal));
    Log(absl::StrCat(
        "The server refuses the ",
        client::ExitStatusOf(refusal) == client::kExitNotAllowed ? "credentials: " : "robot file: ",
        refusal.message()));
  }
  return exit_status;
}

}  // namespace

int RunRobot(RobotConfig config, const RunOptions& options) {
  if (const absl::Status status = options.resume_pose ? ResumePose(config) : absl::OkStatus();
      !status.ok()) {
    Log(absl::StrCat("--resume-pose: ", status.message()));
    return client::ExitStatusOf(status);
  }
  CatchQuitSignals();
  const bool drives = !options.dry_run && !config.file.robot().observer();
  const absl::StatusOr<std::unique_ptr<Hardware>> hardware = Hardware::Start(config, !drives);
  if (!hardware.ok()) {
    Log(absl::StrCat(hardware.status().message()));
    return client::kExitFailed;
  }
  if (options.dry_run) Log("Dry run: nothing is sent to the base.");
  if (config.file.pose().has_odometry()) {
    const v1::Pose& start = config.file.pose().odometry().start();
    Log(absl::StrFormat("The pose is odometry from [%.2f, %.2f, %.2f], and it drifts.", start.x_m(),
                        start.y_m(), start.yaw_rad()));
  }
  return Drive(config, options, **hardware, drives);
}

}  // namespace aspire::robot
