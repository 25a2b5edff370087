#include "clients/cli/sessions/sessions.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "aspire/v1/archive.pb.h"
#include "clients/cli/setup.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/names.h"

namespace aspire::cli {
namespace {

constexpr char kUsualServer[] = "127.0.0.1:50051";

std::string IdleText(double idle_s) {
  if (idle_s < 120) return absl::StrFormat("%.0f s", idle_s);
  if (idle_s < 7200) return absl::StrFormat("%.0f min", idle_s / 60);
  if (idle_s < 2 * 86'400) return absl::StrFormat("%.0f h", idle_s / 3600);
  return absl::StrFormat("%.0f days", idle_s / 86'400);
}

template <typename Items, typename IdOf>
int IdColumnWidth(const Items& items, IdOf id_of) {
  size_t width = sizeof "SESSION" - 1;
  for (const auto& item : items) width = std::max(width, ShownId((item.*id_of)()).size());
  return static_cast<int>(width);
}

void PrintSessionList(const v1::ListSessionsResponse& all) {
  if (all.sessions().empty()) {
    absl::PrintF("There are no sessions.\n");
    return;
  }
  const int width = IdColumnWidth(all.sessions(), &v1::SessionSummary::session_id);
  constexpr char kRow[] = "%-*s  %-9s  %-6s  %6s  %9s  %8s\n";
  absl::PrintF(kRow, width, "SESSION", "MODE", "PAUSED", "ROBOTS", "STEPS", "IDLE");
  for (const v1::SessionSummary& session : all.sessions()) {
    absl::PrintF(kRow, width, ShownId(session.session_id()), client::ShortName(session.mode()),
                 session.paused() ? "yes" : "no", std::to_string(session.robots()),
                 std::to_string(session.steps()), IdleText(session.idle_s()));
  }
}

absl::Status RunSessionsList(const SessionsOptions& options) {
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  v1::ListSessionsResponse all;
  v1::ListSessionsRequest request;
  request.set_page_size(1000);
  do {
    const auto page = server->client.ListSessions(request);
    if (!page.ok()) return page.status();
    all.mutable_sessions()->MergeFrom(page->sessions());
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  options.json ? PrintAsJson(all) : PrintSessionList(all);
  return absl::OkStatus();
}

void PrintRobotStates(const v1::GetSessionResponse& session) {
  const int width = IdColumnWidth(session.robots(), &v1::RobotState::robot_id);
  absl::PrintF("\n%-*s  %8s  %8s  %7s  %9s  STATE\n", width, "ROBOT", "X_M", "Y_M", "YAW_RAD",
               "SEQUENCE");
  for (const v1::RobotState& robot : session.robots()) {
    std::string state = robot.last_sequence() == 0 ? "joined"
                        : robot.silent()           ? "silent"
                                                   : "active";
    if (robot.paused()) state += ", paused";
    if (robot.observer()) state += ", observer";
    absl::PrintF("%-*s  %8.2f  %8.2f  %7.2f  %9d  %s\n", width, ShownId(robot.robot_id()),
                 robot.pose().x_m(), robot.pose().y_m(), robot.pose().yaw_rad(),
                 robot.last_sequence(), state);
  }
}

void PrintSessionState(const std::string& id, const v1::GetSessionResponse& session) {
  const v1::TargetEstimate& estimate = session.estimate();
  absl::PrintF("Session    %s%s\n", ShownId(id), session.paused() ? " (paused)" : "");
  if (!session.label().empty()) absl::PrintF("Label      %s\n", ShownId(session.label()));
  absl::PrintF("Mode       %s\n", client::ShortName(session.mode()));
  absl::PrintF("Algorithm  %s, seed %d\n", client::ShortName(session.algorithm()), session.seed());
  absl::PrintF("Map        revision %d\n", session.map_revision());
  PrintFollowOptions(session.follow());
  absl::PrintF("Target     (%.2f, %.2f) m, give or take %.2f m\n", estimate.mean().x_m(),
               estimate.mean().y_m(),
               std::sqrt(estimate.covariance_xx_m2() + estimate.covariance_yy_m2()));
  if (estimate.modes_size() > 1) {
    for (const v1::BeliefMode& mode : estimate.modes()) {
      absl::PrintF("           %3.0f%% near (%.2f, %.2f) m\n", 100 * mode.probability(),
                   mode.mean().x_m(), mode.mean().y_m());
    }
  }
  if (session.has_people()) PrintIdentity(session.people());
  if (session.robots().empty()) {
    absl::PrintF("Robots     none\n");
  } else {
    PrintRobotStates(session);
  }
}

absl::Status RunSessionsShow(const SessionsOptions& options) {
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  v1::GetSessionRequest request;
  request.set_session_id(options.session_id);
  const auto session = server->client.GetSession(request);
  if (!session.ok()) return WithListHint(session.status());
  options.json ? PrintAsJson(*session) : PrintSessionState(options.session_id, *session);
  return absl::OkStatus();
}

template <bool kPaused>
absl::Status RunSessionsSetPaused(const SessionsOptions& options) {
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  v1::SetPausedRequest request;
  request.set_session_id(options.session_id);
  request.set_robot_id(options.robot_id);
  request.set_paused(kPaused);
  if (absl::Status set = server->client.SetPaused(request); !set.ok()) return WithListHint(set);
  PrintDone(
      options, options.session_id,
      absl::StrFormat("%s %ssession %s.", kPaused ? "Paused" : "Resumed",
                      options.robot_id.empty() ? "" : "robot " + ShownId(options.robot_id) + " of ",
                      ShownId(options.session_id)));
  return absl::OkStatus();
}

absl::Status RunSessionsDelete(const SessionsOptions& options) {
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  v1::DeleteSessionRequest request;
  request.set_session_id(options.session_id);
  if (absl::Status gone = server->client.DeleteSession(request); !gone.ok()) {
    return WithListHint(gone);
  }
  PrintDone(options, options.session_id, "Deleted session " + ShownId(options.session_id) + ".");
  return absl::OkStatus();
}

SessionsOptions& AddCommandOnSession(Command command, absl::Status (*run)(const SessionsOptions&)) {
  SessionsOptions& options = AddSessionsFlags(command, run);
  command.Add("session", &options.session_id, "The session's id").Takes("ID").Required();
  return options;
}

}  // namespace

SessionsOptions& AddSessionsFlags(Command command, absl::Status (*run)(const SessionsOptions&)) {
  SessionsOptions& options = command.Runs(run);
  AddUsualFlags(command, options);
  return options;
}

void AddUsualFlags(Command command, SessionsOptions& options) {
  options.server.address = kUsualServer;
  AddServerFlags(command, &options.server, "The server");
  command.AddJson(&options.json);
}

absl::Status WithListHint(const absl::Status& status) {
  if (!absl::IsNotFound(status)) return status;
  return absl::NotFoundError(
      absl::StrFormat("%s; see `aspire sessions list` and `show`", status.message()));
}

void PrintAsJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions style;
  style.add_whitespace = true;
  style.always_print_primitive_fields = true;
  style.preserve_proto_field_names = true;
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(message, &json, style).ok()) {
    throw std::runtime_error("the server's answer cannot be written as JSON");
  }
  absl::PrintF("%s", json);
}

void PrintDone(const SessionsOptions& options, const std::string& session_id,
               const std::string& words) {
  v1::ImportSessionResponse only_an_id;
  only_an_id.set_session_id(session_id);
  if (options.json) return PrintAsJson(only_an_id);
  absl::PrintF("%s\n", words);
}

std::string ShownId(const std::string& id) {
  const auto is_plain = [](char c) { return absl::ascii_isgraph(c) && c != '"'; };
  return std::ranges::all_of(id, is_plain) ? id : client::Quoted(id);
}

void AddSessionsCommand(Command parent) {
  Command sessions = parent.Subcommand("sessions", "See and manage a server's sessions",
                                       {"aspire sessions list", "aspire sessions pause lab"});
  AddSessionsFlags(sessions.Subcommand("list", "List the sessions",
                                       {"aspire sessions list --server planner.lan:50051"}),
                   RunSessionsList);
  AddCommandOnSession(sessions.Subcommand("show", "Print a session's estimate and its robots",
                                          {"aspire sessions show lab --json"}),
                      RunSessionsShow);
  Command pause = sessions.Subcommand("pause", "Make every command a stop; frames still count",
                                      {"aspire sessions pause lab --robot rover"});
  pause
      .Add("--robot", &AddCommandOnSession(pause, RunSessionsSetPaused<true>).robot_id,
           "Pause only this robot")
      .Takes("ID");
  Command resume =
      sessions.Subcommand("resume", "End a pause; a session's and a robot's are separate",
                          {"aspire sessions resume lab"});
  resume
      .Add("--robot", &AddCommandOnSession(resume, RunSessionsSetPaused<false>).robot_id,
           "End this robot's own pause")
      .Takes("ID");
  AddCommandOnSession(sessions.Subcommand("delete", "Delete a session and all that is stored of it",
                                          {"aspire sessions delete lab"}),
                      RunSessionsDelete);
  AddFollowCommand(sessions);
  AddPeopleCommands(sessions);
  AddSessionMapCommand(sessions);
  AddArchiveCommands(sessions);
}

}  // namespace aspire::cli
