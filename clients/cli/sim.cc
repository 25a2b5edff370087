#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cli/commands.h"
#include "clients/cli/pacer.h"
#include "clients/cli/progress.h"
#include "clients/cli/recordings/recordings.h"
#include "clients/cli/reports.h"
#include "clients/cli/setup.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/names.h"
#include "clients/sim/drawing/picture.h"
#include "clients/sim/scenario.h"

namespace aspire::cli {
namespace {

struct SimOptions {
  std::string scenario_path;
  ServerFlags server;
  MapFlags map;
  RunFlags run;
  std::string picture_path;
  std::string record_path;
  std::optional<uint64_t> seed;
  std::string algorithm;
  std::optional<double> speed;
  bool loop = false;
  bool json = false;
};

// The scenario with the flags applied.
absl::StatusOr<v1::Scenario> ChosenScenario(const SimOptions& options) {
  absl::StatusOr<v1::Scenario> scenario = options.scenario_path.empty()
                                              ? sim::IndoorScenario()
                                              : sim::LoadScenario(options.scenario_path);
  if (!scenario.ok()) return scenario;
  if (!options.map.path.empty()) {
    if (!options.scenario_path.empty()) sim::DetachFromMap(*scenario);
    scenario->set_map(options.map.path);
  }
  if (scenario->map().empty()) {
    return absl::InvalidArgumentError(
        "there is no map: give --map MAP.yaml, or a scenario that has `map`");
  }
  if (options.map.grey_is_unknown) scenario->set_grey_is_unknown(true);
  if (options.seed) scenario->set_seed(*options.seed);
  if (options.run.duration_s) scenario->set_duration_s(*options.run.duration_s);
  if (options.run.follow_for_s) scenario->set_follow_for_s(*options.run.follow_for_s);
  v1::PlannerOptions& planner = *scenario->mutable_planner();
  ApplyPlanningLimits(options.run, planner);
  if (!options.algorithm.empty()) {
    const absl::StatusOr<int> algorithm =
        client::ParseEnum(*v1::Algorithm_descriptor(), options.algorithm);
    if (!algorithm.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("--algorithm is ",
                                                     client::Quoted(options.algorithm), "; ",
                                                     algorithm.status().message()));
    }
    planner.set_algorithm(static_cast<v1::Algorithm>(*algorithm));
  }
  if (planner.algorithm() == v1::ALGORITHM_UNSPECIFIED) planner.set_algorithm(v1::ALGORITHM_ASPIRE);
  return scenario;
}

std::string RunTitle(const SimOptions& options, const v1::Scenario& scenario) {
  const auto stem = [](const std::string& path) {
    return std::filesystem::path(path).stem().string();
  };
  std::string title = stem(options.scenario_path);
  if (!options.map.path.empty())
    absl::StrAppend(&title, title.empty() ? "" : " on ", stem(options.map.path));
  return absl::StrFormat("%s: %d %s, %s, seed %d", title, scenario.robots_size(),
                         scenario.robots_size() == 1 ? "robot" : "robots",
                         client::ShortName(scenario.planner().algorithm()), scenario.seed());
}

// Simulated seconds a second, or 0 for as many as possible.
double ChosenSpeed(const SimOptions& options, const v1::Scenario& scenario) {
  constexpr double kWatchableStepsPerS = 4;
  if (options.speed) return *options.speed;
  if (!options.loop && (options.json || isatty(STDOUT_FILENO) == 0)) return 0;
  double speed = 1;
  for (const v1::SimulatedRobot& robot : scenario.robots()) {
    if (!robot.observer()) speed = std::max(speed, kWatchableStepsPerS * robot.control_period_s());
  }
  return speed;
}

void SayWhereToWatch(const ServerConnection& server, double speed, bool loop) {
  const std::string view = server.own_server
                               ? absl::StrCat("http://", server.own_server->http_address(), "/")
                               : "on the server's HTTP port";
  const std::string pace =
      speed > 0 ? absl::StrFormat("Playing at %g times real time; --speed 0 is fastest.", speed)
                : "Playing at full speed; add --speed 2 to watch.";
  absl::FPrintF(stderr, "Live view: %s\n%s%s\n", view, pace, loop ? " Ctrl-C ends it." : "");
}

absl::StatusOr<sim::Outcome> PlayAloud(const client::Client& server, const sim::Stage& stage,
                                       double speed, bool is_recorded) {
  Progress progress;
  const v1::Scenario& scenario = stage.scenario;
  double end_s = scenario.duration_s();
  bool announced = false;
  const auto on_sample = [&](const sim::Sample& sample,
                             const std::optional<sim::Sighting>& sighting) {
    if (sighting && !std::exchange(announced, true)) {
      progress.Note(absl::StrFormat("%s sees the target after %.1f s",
                                    scenario.robots(sighting->robot).robot_id(), sighting->time_s));
      if (scenario.has_follow_for_s())
        end_s = std::min(end_s, sighting->time_s + scenario.follow_for_s());
    }
    progress.Update(sample.time_s / end_s, absl::StrFormat("%.0f of %.0f s, %s", sample.time_s,
                                                           end_s, client::ShortName(sample.mode)));
    return !WasInterrupted();
  };
  CatchInterrupts();
  if (speed == 0) {
    return sim::RunEpisode(server, stage,
                           {.on_sample = on_sample, .show_true_target = is_recorded});
  }
  return sim::RunEpisode(
      server, stage, {.on_sample = on_sample, .wait_for = Pacer(speed), .show_true_target = true});
}

absl::Status ReportRun(const SimOptions& options, const sim::Stage& stage,
                       const sim::Outcome& outcome) {
  std::fputs((options.json ? RunJson(stage, outcome) : RunText(outcome)).c_str(), stdout);
  if (std::fflush(stdout) != 0)
    return absl::DataLossError("cannot write the results to standard output");
  if (options.picture_path.empty()) return absl::OkStatus();
  const absl::StatusOr<std::string> picture =
      sim::DrawRun(stage, outcome, RunTitle(options, stage.scenario));
  return picture.ok() ? WriteFileAloud(options.picture_path, *picture) : picture.status();
}

// Before the run, which may be long. Other endings stay free for other formats.
absl::Status CheckPicturePath(const std::filesystem::path& path) {
  const std::string ending = absl::AsciiStrToLower(path.extension().string());
  if (ending.empty() || ending == ".png") return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("--picture is ", client::Quoted(path.string()), "; it must end in .png"));
}

absl::Status RunSim(const SimOptions& options) {
  if (absl::Status status = CheckPicturePath(options.picture_path); !status.ok()) return status;
  if (!options.record_path.empty() &&
      !(options.server.address + options.server.credentials).empty()) {
    return absl::InvalidArgumentError(
        "--record needs a server of its own; a running one records with `aspire-server --record`");
  }
  absl::StatusOr<v1::Scenario> scenario = ChosenScenario(options);
  if (!scenario.ok()) return scenario.status();
  absl::StatusOr<client::RosMap> map = LoadMapAloud({scenario->map(), scenario->grey_is_unknown()});
  if (!map.ok()) return map.status();
  const absl::StatusOr<v1::OccupancyGrid> mask = LoadMaskAloud(scenario->keep_out_mask());
  if (!mask.ok()) return mask.status();
  auto world = sim::World::Create(map->grid, *scenario, *mask);
  if (!world.ok()) return Blaming(scenario->map(), world.status());
  if (options.scenario_path.empty()) ShrinkToFitAloud(**world, *scenario);
  const std::string& source =
      options.scenario_path.empty() ? scenario->map() : options.scenario_path;
  absl::StatusOr<sim::Stage> stage = sim::SetStage(*world, *scenario);
  if (!stage.ok()) return Blaming(source, stage.status());
  const bool records = !options.record_path.empty();
  const auto play = [&](const ServerConnection& server) -> absl::Status {
    const double speed = ChosenSpeed(options, stage->scenario);
    SayWhereToWatch(server, speed, options.loop);
    while (stage.ok()) {
      absl::FPrintF(stderr, "%s, through the server at %s\n", RunTitle(options, stage->scenario),
                    server.client.address());
      const absl::StatusOr<sim::Outcome> outcome = PlayAloud(server.client, *stage, speed, records);
      if (options.loop && WasInterrupted()) return absl::OkStatus();
      if (!outcome.ok()) return Blaming(source, server.Explained(outcome.status()));
      absl::Status reported = ReportRun(options, *stage, *outcome);
      if (!reported.ok() || !options.loop) return reported;
      scenario->set_seed(scenario->seed() + 1);
      if (scenario->has_moved_furniture()) world = sim::World::Create(map->grid, *scenario, *mask);
      if (!world.ok()) return Blaming(scenario->map(), world.status());
      stage = sim::SetStage(*world, *scenario);
    }
    return Blaming(source, stage.status());
  };
  if (records) return RecordTo(options.record_path, play);
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  return server.ok() ? play(*server) : server.status();
}

}  // namespace

void AddSimCommand(Command parent) {
  Command sim = parent.Subcommand("sim", "Run simulated robots against a real server",
                                  {"aspire sim examples/fleet/office.yaml --picture run.png",
                                   "aspire sim --map my_map.yaml --seed 3 --json"});
  SimOptions& options = sim.Runs(RunSim);
  AddInputFile(sim, "scenario", &options.scenario_path, "Default: one indoor robot, and no prior")
      .Takes("SCENARIO.yaml");
  AddMapFlags(sim, "--map", &options.map, "Play on this ROS map, drawing all places anew");
  sim.Add("--picture", &options.picture_path, "Draw the run").Takes("FILE.png");
  sim.Add("--record", &options.record_path, "Record the run, for `aspire replay` and `report`")
      .Takes("FILE.mcap");
  sim.Add("--seed", &options.seed, "Of the places, the walk and the noise").Between(0, 0x1p64);
  sim.Add("--algorithm", &options.algorithm, "aspire, aspire-paper, next-best-view or iig-tree");
  AddRunFlags(sim, &options.run);
  sim.Add("--speed", &options.speed,
          "Times real time; 0 is fastest. Default: watchable on a terminal, else 0")
      .Between(0, 1000);
  sim.Add("--loop", &options.loop, "Play on, with the next seed each time, until Ctrl-C");
  AddServerFlags(sim, &options.server, "Use this server instead of starting one");
  sim.AddJson(&options.json);
}

}  // namespace aspire::cli
