// `aspire replay`, of a recording or of an exported session.
#include <chrono>
#include <fstream>
#include <map>
#include <optional>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "aspire/v1/recording.pb.h"
#include "clients/cli/recordings/recordings.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/names.h"

namespace aspire::cli {
namespace {

struct ReplayFlags : SessionsOptions {
  std::optional<double> plan_at_s;
  RunFlags limits;
  std::string algorithm;
  std::string place;
  std::optional<double> distance_m;

  bool ChangesOptions() const {
    return limits.budget_ms || limits.iterations || !algorithm.empty() || !place.empty() ||
           distance_m || !robot_id.empty();
  }
};

bool IsRecordingFile(const std::filesystem::path& path) {
  if (path.extension() == ".mcap") return true;
  // An archive may come through a pipe, which can be read only once.
  if (std::error_code error; !is_regular_file(path, error)) return false;
  std::string start(5, '\0');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == "\x89MCAP";
}

template <typename Enum>
absl::StatusOr<Enum> ReplayEnumFlag(const char* flag, const std::string& text) {
  if (text.empty()) return Enum{};
  const absl::StatusOr<int> number =
      client::ParseEnum(*google::protobuf::GetEnumDescriptor<Enum>(), text);
  if (number.ok()) return static_cast<Enum>(*number);
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " is ", client::Quoted(text), "; ", number.status().message()));
}

absl::StatusOr<v1::PlanAgainRequest> PlanAgainRequestOf(const ReplayFlags& flags) {
  const auto algorithm = ReplayEnumFlag<v1::Algorithm>("--algorithm", flags.algorithm);
  if (!algorithm.ok()) return algorithm.status();
  const auto place = ReplayEnumFlag<v1::FollowPlace>("--place", flags.place);
  if (!place.ok()) return place.status();
  v1::PlanAgainRequest request;
  request.set_time_s(*flags.plan_at_s);
  request.set_robot_id(flags.robot_id);
  request.mutable_planner()->set_algorithm(*algorithm);
  ApplyPlanningLimits(flags.limits, *request.mutable_planner());
  if (!flags.place.empty()) request.mutable_follow()->set_place(*place);
  if (flags.distance_m) request.mutable_follow()->set_distance_m(*flags.distance_m);
  return request;
}

void PrintBothPlans(const v1::PlanAgainResponse& plans) {
  absl::PrintF("%s, step %d, at %s\n%-20s  %20s  %20s\n", ShownId(plans.robot_id()),
               plans.recorded().sequence(), RunTimeText(plans.time_s()), "", "RECORDED", "AGAIN");
  const auto print = [&plans](const std::string& name, const auto& text_of) {
    absl::PrintF("%-20s  %20s  %20s\n", name, text_of(plans.recorded()), text_of(plans.planned()));
  };
  using Step = const v1::StepResponse&;
  const auto fixed = [](double value) { return absl::StrFormat("%.2f", value); };
  print("linear_mps", [&](Step step) { return fixed(step.command().linear_mps()); });
  print("lateral_mps", [&](Step step) { return fixed(step.command().lateral_mps()); });
  print("angular_radps", [&](Step step) { return fixed(step.command().angular_radps()); });
  print("stop", [](Step step) {
    return step.stop_reason() == v1::STOP_REASON_UNSPECIFIED
               ? "-"
               : client::ShortName(step.stop_reason());
  });
  print("iterations", [](Step step) { return absl::StrCat(step.stats().iterations()); });
  print("planning_ms", [&](Step step) { return fixed(1e3 * step.stats().planning_time_s()); });
  std::map<std::string, std::map<const v1::StepResponse*, double>> costs;
  for (const v1::StepResponse* step : {&plans.recorded(), &plans.planned()}) {
    for (const v1::CostTerm& term : step->stats().costs()) costs[term.name()][step] = term.cost();
  }
  for (const auto& term : costs) {
    print("cost " + ShownId(term.first), [&](Step step) {
      return term.second.contains(&step) ? fixed(term.second.at(&step)) : "-";
    });
  }
}

absl::Status PlanMomentAgain(const ReplayFlags& flags) {
  const absl::StatusOr<v1::PlanAgainRequest> request = PlanAgainRequestOf(flags);
  if (!request.ok()) return request.status();
  const absl::StatusOr<ServerConnection> server = OpenRecording(flags.path);
  if (!server.ok()) return server.status();
  const absl::StatusOr<v1::PlanAgainResponse> plans = PlanAgain(*server, *request);
  if (!plans.ok()) return plans.status();
  flags.json ? PrintAsJson(*plans) : PrintBothPlans(*plans);
  return absl::OkStatus();
}

absl::Status ShowRecording(const std::string& path) {
  const absl::StatusOr<ServerConnection> server = OpenRecording(path);
  if (!server.ok()) return server.status();
  const absl::StatusOr<v1::RunReport> report = FetchReport(*server);
  if (!report.ok()) return report.status();
  if (!report->damage().empty()) {
    absl::FPrintF(stderr, "notice: the recording ends early: %s\n", report->damage());
  }
  CatchInterrupts();
  absl::FPrintF(stderr, "Replay: http://%s/\n%.1f s of session %s. Ctrl-C ends it.\n",
                server->own_server->http_address(), report->duration_s(),
                ShownId(report->session_id()));
  while (!WasInterrupted()) std::this_thread::sleep_for(std::chrono::milliseconds(50));
  return absl::OkStatus();
}

absl::Status ReplayFile(const ReplayFlags& flags) {
  if (flags.ChangesOptions() && !flags.plan_at_s) {
    return absl::InvalidArgumentError("the flags that change a plan need --plan-at-s");
  }
  if (!flags.plan_at_s && !IsRecordingFile(flags.path)) return ReplayArchive(flags);
  if (!flags.server.address.empty() || !flags.server.credentials.empty()) {
    return absl::InvalidArgumentError(
        "--server and --credentials are for an exported session; a recording is read here");
  }
  if (flags.plan_at_s) return PlanMomentAgain(flags);
  if (flags.json) {
    return absl::InvalidArgumentError("--json needs --plan-at-s; or see `aspire report --json`");
  }
  return ShowRecording(flags.path);
}

}  // namespace

void AddReplayCommand(Command parent) {
  Command replay = parent.Subcommand(
      "replay", "Show a recording in the live view, or print an exported session's journal",
      {"aspire replay run.mcap", "aspire replay run.mcap --plan-at-s 41.5 --budget-ms 20",
       "aspire sessions export lab lab.aspire && aspire replay lab.aspire"});
  ReplayFlags& flags = replay.Runs(ReplayFile);
  replay.Add("file", &flags.path, "A recording, or a file from `aspire sessions export`")
      .Takes("FILE")
      .Required();
  replay.Add("--plan-at-s", &flags.plan_at_s, "Plan this moment again, and print both plans")
      .Between(0, 1e11);
  replay.Add("--robot", &flags.robot_id, "Whose step to plan. Default: the last that planned")
      .Takes("ID");
  replay.Add("--algorithm", &flags.algorithm, "aspire, aspire-paper, next-best-view or iig-tree");
  replay.Add("--budget-ms", &flags.limits.budget_ms, "Plan for this long").Between(1e-3, 5e3);
  replay.Add("--iterations", &flags.limits.iterations, "Plan for this many").Between(1, 2e9);
  replay.Add("--place", &flags.place, "Follow from behind, left or right");
  replay.Add("--distance-m", &flags.distance_m, "Follow at this distance");
  AddServerFlags(replay, &flags.server, "For an exported session: use this server");
  replay.AddJson(&flags.json);
}

}  // namespace aspire::cli
