// `aspire sessions tracks` and `select`.

#include <cmath>
#include <optional>

#include "absl/strings/str_format.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cli/setup.h"

namespace aspire::cli {
namespace {

struct SelectFlags : SessionsOptions {
  std::optional<uint32_t> track_id;
};

void PrintTracks(const v1::People& people, const v1::TargetEstimate& estimate) {
  if (people.target_track_id() == 0 && people.bystanders().empty()) {
    absl::PrintF("Nobody is tracked.\n");
    return;
  }
  absl::PrintF("%6s  %8s  %8s  %6s  %9s  %8s  %8s\n", "TRACK", "X_M", "Y_M", "TARGET", "SPEED_MPS",
               "STDDEV_M", "UNSEEN_S");
  constexpr char kWho[] = "%6d  %8.2f  %8.2f  %5.0f%%";
  if (people.target_track_id() != 0) {
    absl::PrintF(kWho, people.target_track_id(), estimate.mean().x_m(), estimate.mean().y_m(),
                 100 * people.identity_probability());
    absl::PrintF("  (followed)\n");
  }
  for (const v1::Track& track : people.bystanders()) {
    absl::PrintF(kWho, track.track_id(), track.position().x_m(), track.position().y_m(),
                 100 * track.target_probability());
    absl::PrintF("  %9.2f  %8.2f  %8.1f\n",
                 std::hypot(track.velocity_x_mps(), track.velocity_y_mps()), track.stddev_m(),
                 track.unseen_s());
  }
}

absl::Status RunSessionsTracks(const SessionsOptions& options) {
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  v1::GetSessionRequest request;
  request.set_session_id(options.session_id);
  const auto session = server->client.GetSession(request);
  if (!session.ok()) return WithListHint(session.status());
  if (options.json) {
    PrintAsJson(session->people());
  } else if (session->has_people()) {
    PrintTracks(session->people(), session->estimate());
  } else {
    absl::PrintF("Nobody is tracked: no sensor of this session detects bystanders.\n");
  }
  return absl::OkStatus();
}

absl::Status RunSessionsSelect(const SelectFlags& flags) {
  if (flags.track_id.has_value() == !flags.robot_id.empty()) {
    return absl::InvalidArgumentError("give one of --track and --in-front-of");
  }
  const absl::StatusOr<ServerConnection> server = ConnectToServer(flags.server);
  if (!server.ok()) return server.status();
  v1::SelectTargetRequest request;
  request.set_session_id(flags.session_id);
  if (flags.track_id) {
    request.set_track_id(*flags.track_id);
  } else {
    request.set_in_front_of_robot_id(flags.robot_id);
  }
  const auto chosen = server->client.SelectTarget(request);
  if (!chosen.ok()) return WithListHint(chosen.status());
  if (flags.json) {
    PrintAsJson(*chosen);
  } else {
    absl::PrintF("Following track %d, at (%.2f, %.2f) m.\n", chosen->people().target_track_id(),
                 chosen->estimate().mean().x_m(), chosen->estimate().mean().y_m());
  }
  return absl::OkStatus();
}

}  // namespace

void PrintIdentity(const v1::People& people) {
  const std::string who =
      people.target_track_id() == 0
          ? "nobody is taken for the target"
          : absl::StrFormat("track %d is the target with a chance of %.0f%%",
                            people.target_track_id(), 100 * people.identity_probability());
  absl::PrintF("Identity   %s; %d other %s\n", who, people.bystanders_size(),
               people.bystanders_size() == 1 ? "track" : "tracks");
}

void AddPeopleCommands(Command sessions) {
  Command tracks = sessions.Subcommand("tracks", "List the people whom a session tracks",
                                       {"aspire sessions tracks lab"});
  tracks.Add("session", &AddSessionsFlags(tracks, RunSessionsTracks).session_id, "The session's id")
      .Takes("ID")
      .Required();

  Command select = sessions.Subcommand(
      "select", "Choose whom to follow",
      {"aspire sessions select lab --track 7", "aspire sessions select lab --in-front-of rover"});
  SelectFlags& flags = select.Runs(RunSessionsSelect);
  select.Add("session", &flags.session_id, "The session's id").Takes("ID").Required();
  select.Add("--track", &flags.track_id, "One that `aspire sessions tracks` lists")
      .Between(1, 0xFFFF'FFFF);
  select.Add("--in-front-of", &flags.robot_id, "Whoever is most nearly in front of this robot")
      .Takes("ROBOT");
  AddUsualFlags(select, flags);
}

}  // namespace aspire::cli
