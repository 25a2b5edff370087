// `aspire sessions export|import`, and `aspire replay` of what they move.
#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "absl/strings/str_format.h"
#include "aspire/v1/archive.grpc.pb.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cli/setup.h"
#include "clients/cpp/connection/channel.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/names.h"

namespace aspire::cli {
namespace {

using ArchiveStub = v1::ArchiveService::Stub;

constexpr size_t kLargestArchiveBytes = 65 << 20;
constexpr std::chrono::minutes kArchiveTimeout{5};

template <typename Request, typename Response>
absl::StatusOr<Response> CallArchives(const SessionsOptions& options,
                                      grpc::Status (ArchiveStub::*method)(grpc::ClientContext*,
                                                                          const Request&,
                                                                          Response*),
                                      const Request& request) {
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  ArchiveStub stub(server->client.channel());
  grpc::ClientContext context;
  client::PrepareContext(options.session_id, context);
  context.set_deadline(std::chrono::system_clock::now() + kArchiveTimeout);
  Response response;
  const absl::Status status = client::FromGrpc((stub.*method)(&context, request, &response));
  if (!status.ok()) return server->Explained(status);
  return response;
}

absl::Status RunSessionsExport(const SessionsOptions& options) {
  v1::ExportSessionRequest request;
  request.set_session_id(options.session_id);
  const auto exported = CallArchives(options, &ArchiveStub::ExportSession, request);
  if (!exported.ok()) return exported.status();
  if (absl::Status written = client::WriteFile(options.path, exported->archive()); !written.ok()) {
    return written;
  }
  PrintDone(options, options.session_id,
            absl::StrFormat("Exported session %s to %s (%.0f kB).", ShownId(options.session_id),
                            options.path, std::ceil(exported->archive().size() / 1e3)));
  return absl::OkStatus();
}

absl::Status RunSessionsImport(const SessionsOptions& options) {
  absl::StatusOr<std::string> archive = client::ReadFile(options.path, kLargestArchiveBytes);
  if (!archive.ok()) return archive.status();
  v1::ImportSessionRequest request;
  request.set_session_id(options.session_id);
  request.set_archive(*std::move(archive));
  const auto imported = CallArchives(options, &ArchiveStub::ImportSession, request);
  if (absl::IsAlreadyExists(imported.status())) {
    return absl::AlreadyExistsError(absl::StrFormat(
        "%s; delete that session, or give another id with --as", imported.status().message()));
  }
  if (!imported.ok()) return Blaming(options.path, imported.status());
  PrintDone(options, imported->session_id(),
            "Imported session " + ShownId(imported->session_id()) + ".");
  return absl::OkStatus();
}

std::string UtcText(double unix_time_s) {
  if (!(unix_time_s >= 0 && unix_time_s < 1e11)) return "?";
  const auto seconds = static_cast<std::time_t>(unix_time_s);
  std::tm utc{};
  gmtime_r(&seconds, &utc);
  return absl::StrFormat("%02d:%02d:%02d.%03d", utc.tm_hour, utc.tm_min, utc.tm_sec,
                         static_cast<int>(1000 * (unix_time_s - seconds)));
}

std::string StepText(const v1::ReplayedEntry& replayed) {
  const v1::StepRequest& step = replayed.entry().step().request();
  const v1::StepResponse& answer = replayed.recorded_answer();
  std::string text = absl::StrFormat(
      "%s #%d at (%.2f, %.2f), %s: ", ShownId(step.robot_id()), step.sequence(), step.pose().x_m(),
      step.pose().y_m(),
      step.no_frame() ? "no frame" : absl::StrFormat("%d seen", step.detections_size()));
  if (!replayed.has_recorded_answer()) return text + "not answered";
  if (answer.stop_reason() == v1::STOP_REASON_UNSPECIFIED) {
    absl::StrAppendFormat(&text, "%.2f m/s, %.2f rad/s", answer.command().linear_mps(),
                          answer.command().angular_radps());
  } else {
    text += "stop, " + client::ShortName(answer.stop_reason());
  }
  if (replayed.differs()) {
    absl::StrAppendFormat(&text, "; DIFFERS from the recorded (%.2f, %.2f)",
                          answer.estimate().mean().x_m(), answer.estimate().mean().y_m());
  }
  return text;
}

std::string EntryText(const v1::ReplayedEntry& replayed) {
  const v1::JournalEntry& entry = replayed.entry();
  if (entry.has_step()) return StepText(replayed);
  if (entry.has_add_robot()) return ShownId(entry.add_robot().robot_id()) + " joined";
  if (entry.has_remove_robot()) return ShownId(entry.remove_robot().robot_id()) + " removed";
  if (entry.has_reset_belief()) return "belief reset";
  if (entry.has_give_hint()) {
    const v1::Point& place = entry.give_hint().position();
    return absl::StrFormat("hint at (%.2f, %.2f)", place.x_m(), place.y_m());
  }
  if (entry.has_set_follow_options()) return "follow options set";
  if (entry.has_select_target()) return "target selected";
  if (entry.has_map_change()) {
    return entry.map_change().has_packed_update() ? "map updated" : "findings added to the map";
  }
  if (!entry.has_set_paused()) return "a change that only a later release knows";
  const v1::SetPausedRequest& pause = entry.set_paused();
  return (pause.robot_id().empty() ? "session" : ShownId(pause.robot_id())) +
         (pause.paused() ? " paused" : " resumed");
}

void PrintReplay(const v1::ReplaySessionResponse& replay) {
  if (replay.entries().empty()) return;
  absl::PrintF("%7s  %-12s  %-9s  %8s  %8s  %8s  WHAT\n", "ENTRY", "UTC", "MODE", "TARGET_X",
               "TARGET_Y", "SPREAD_M");
  for (const v1::ReplayedEntry& replayed : replay.entries()) {
    const v1::TargetEstimate& estimate = replayed.estimate();
    absl::PrintF("%7d  %-12s  %-9s  %8.2f  %8.2f  %8.2f  %s\n", replayed.position(),
                 UtcText(replayed.entry().unix_time_s()), client::ShortName(replayed.mode()),
                 estimate.mean().x_m(), estimate.mean().y_m(),
                 std::sqrt(estimate.covariance_xx_m2() + estimate.covariance_yy_m2()),
                 EntryText(replayed));
  }
}

}  // namespace

absl::Status ReplayArchive(const SessionsOptions& options) {
  absl::StatusOr<std::string> archive = client::ReadFile(options.path, kLargestArchiveBytes);
  if (!archive.ok()) return archive.status();
  v1::ReplaySessionRequest request;
  request.set_archive(*std::move(archive));
  const auto replay = CallArchives(options, &ArchiveStub::ReplaySession, request);
  if (!replay.ok()) return Blaming(options.path, replay.status());
  options.json ? PrintAsJson(*replay) : PrintReplay(*replay);
  std::fflush(stdout);

  if (!replay->damage().empty()) {
    return absl::DataLossError("the replay ended early: " + replay->damage());
  }
  const auto& entries = replay->entries();
  const auto steps = std::ranges::count_if(entries, &v1::ReplayedEntry::has_recorded_answer);
  if (const auto differing = std::ranges::count_if(entries, &v1::ReplayedEntry::differs)) {
    return absl::FailedPreconditionError(
        absl::StrFormat("%d of %d steps gave another estimate; was the session run by another "
                        "release or processor?",
                        differing, steps));
  }
  if (entries.empty()) {
    absl::FPrintF(stderr, "The archive has no journal. A server with --store memory keeps none.\n");
  } else {
    absl::FPrintF(stderr, "All %d answered steps gave the recorded estimate.\n", steps);
  }
  return absl::OkStatus();
}

void AddArchiveCommands(Command sessions) {
  Command save = sessions.Subcommand("export", "Write a session and its recent journal to a file",
                                     {"aspire sessions export lab lab.aspire"});
  SessionsOptions& saving = AddSessionsFlags(save, RunSessionsExport);
  save.Add("session", &saving.session_id, "The session's id").Takes("ID").Required();
  save.Add("file", &saving.path, "Replaced if it exists").Takes("FILE").Required();

  Command load = sessions.Subcommand("import", "Make a session from an exported one",
                                     {"aspire sessions import lab.aspire --server new.lan:50051"});
  SessionsOptions& loading = AddSessionsFlags(load, RunSessionsImport);
  load.Add("file", &loading.path, "From `aspire sessions export`").Takes("FILE").Required();
  load.Add("--as", &loading.session_id, "Give it this id instead of its own").Takes("ID");
}

}  // namespace aspire::cli
