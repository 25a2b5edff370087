// `aspire init`: a scenario and a robot file for the user's own map.

#include <algorithm>
#include <cstdio>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "clients/cli/commands.h"
#include "clients/cli/reports.h"
#include "clients/cli/setup.h"
#include "clients/cli/starter_robot.h"
#include "clients/cpp/files/files.h"
#include "clients/sim/scenario.h"
#include "clients/sim/stage.h"

namespace aspire::cli {
namespace {

struct InitOptions {
  MapFlags map;
  RobotSetUp robot;
  std::string out_folder;
  bool force = false;
  bool json = false;
};

absl::Status CheckMayWrite(const std::filesystem::path& path, const InitOptions& options) {
  std::error_code ignored;
  if (equivalent(path, options.map.path, ignored)) {
    return absl::AlreadyExistsError(
        absl::StrCat(path.string(), " is the map itself; choose another folder with --out"));
  }
  if (options.force || !exists(symlink_status(path, ignored))) return absl::OkStatus();
  return absl::AlreadyExistsError(absl::StrCat(
      path.string(), " exists; choose another folder with --out, or replace it with --force"));
}

// Relative where the two may move together. The map's own name is not resolved if it is a link,
// because its image is sought beside it.
std::filesystem::path MapPathFrom(const std::filesystem::path& folder,
                                  const std::filesystem::path& map) {
  const std::filesystem::path whole =
      weakly_canonical(absolute(map).parent_path()) / map.filename();
  const std::filesystem::path near = whole.lexically_relative(weakly_canonical(absolute(folder)));
  return near.string().starts_with("../../") ? whole : near;
}

// The frame's origin if there is room, since mapping usually starts there. Else the roomiest place.
Point SuggestedStart(const sim::World& world, double radius_m) {
  const Map& map = world.drivable();
  const Roadmap& roadmap = world.RoadmapOf(map, 1.5 * radius_m);
  const Point origin = Inverse(map.world_from_grid()) * Point{};
  const int near_origin = roadmap.NodeNear(origin);
  if (map.Clearance(origin) > 2 * radius_m && near_origin != kNoNode &&
      roadmap.component(near_origin) == 0) {
    return {};
  }
  Point best = {-1, -1};  // Off the map.
  for (int node = 0; node < roadmap.size(); ++node) {
    const Point place = roadmap.position(node);
    if (roadmap.component(node) == 0 && map.Clearance(place) > map.Clearance(best)) best = place;
  }
  return map.world_from_grid() * best;
}

absl::StatusOr<StarterFacts> SurveyMap(const InitOptions& options) {
  absl::StatusOr<client::RosMap> map = LoadMapAloud(options.map);
  if (!map.ok()) return map.status();
  v1::Scenario scenario = sim::IndoorScenario();
  scenario.set_grey_is_unknown(options.map.grey_is_unknown);
  scenario.set_map(
      MapPathFrom(options.out_folder.empty() ? "." : options.out_folder, options.map.path));
  if (!client::IsUtf8(scenario.map())) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the map's path, ", client::Quoted(scenario.map()), ", is not UTF-8; rename the map"));
  }
  const auto world = sim::World::Create(std::move(map->grid), scenario);
  if (!world.ok()) return Blaming(options.map.path, world.status());
  const double scale = ShrinkToFitAloud(**world, scenario);
  const absl::Status staged = sim::SetStage(*world, scenario).status();
  if (!staged.ok()) return Blaming(options.map.path, staged);
  const Point start = SuggestedStart(**world, scenario.robots(0).kinematics().radius_m());
  return StarterFacts{.scenario = std::move(scenario), .scale = scale, .start = start};
}

std::string ShellWord(const std::string& text) {
  const bool plain = std::ranges::all_of(text, [](char letter) {
    return absl::ascii_isalnum(letter) || absl::StrContains("./_-", letter);
  });
  return plain ? text : absl::StrCat("'", absl::StrReplaceAll(text, {{"'", R"('\'')"}}), "'");
}

absl::Status RunInit(const InitOptions& options) {
  const std::filesystem::path folder = options.out_folder;
  const bool has_map = !options.map.path.empty();
  const std::string scenario = has_map ? folder / "scenario.yaml" : "";
  const std::string robot = folder / "robot.yaml";
  absl::Status status = CompleteSetUp(options.robot, has_map, {}).status();
  if (has_map) status.Update(CheckMayWrite(scenario, options));
  status.Update(CheckMayWrite(robot, options));
  if (!status.ok()) return status;
  const absl::StatusOr<StarterFacts> facts = has_map ? SurveyMap(options) : StarterFacts{};
  if (!facts.ok()) return facts.status();
  const absl::StatusOr<Discovered> found =
      options.robot.discover ? DiscoverRobot(options.robot.ros_namespace) : Discovered{};
  if (!found.ok()) return found.status();
  const absl::StatusOr<RobotSetUp> set_up = CompleteSetUp(options.robot, has_map, *found);
  if (!set_up.ok()) return set_up.status();

  if (has_map) status = WriteFileAloud(scenario, StarterScenario(*facts));
  if (status.ok()) status = WriteFileAloud(robot, StarterRobotFile(*facts, *set_up, *found));
  if (!status.ok()) return status;
  if (options.json) {
    std::fputs(InitJson(scenario, robot, facts->scale).c_str(), stdout);
  } else {
    if (has_map) {
      absl::PrintF("Simulate a search:\n  aspire sim %s --picture run.png\n", ShellWord(scenario));
    }
    absl::PrintF(
        "For a real robot, set the lines marked EDIT, start aspire-server, and run:\n"
        "  aspire-robot check %s\n",
        ShellWord(robot));
  }
  return absl::OkStatus();
}

}  // namespace

void AddInitCommand(Command parent) {
  Command init = parent.Subcommand(
      "init", "Write a scenario and a robot file for your own map",
      {"aspire init my_map.yaml && aspire sim scenario.yaml",
       "aspire init --link ros2 --live-map --detector people", "aspire init --discover"});
  InitOptions& options = init.Runs(RunInit);
  AddMapFlags(init, "map", &options.map, "A map_server or Nav2 map");
  RobotSetUp& robot = options.robot;
  init.Add("--link", &robot.link,
           "How the robot is reached: serial, ros2 or rosbridge. Default: ros2 if another flag "
           "needs ROS, and else serial")
      .Takes("LINK");
  init.Add("--detector", &robot.detector,
           "What sees the target: none, camera, apriltag, boxes, poses or people. Default: none")
      .Takes("KIND");
  init.Add("--live-map", &robot.live_map, "Take the map from a SLAM system's topic");
  init.Add("--no-map", &robot.no_map, "Start without a map, and build one from scans");
  init.Add("--ros-namespace", &robot.ros_namespace, "The robot's namespace").Takes("NAME");
  init.Add("--discover", &robot.discover, "Take topics and frames from a running ROS 2 robot");
  init.Add("--out", &options.out_folder, "Write scenario.yaml and robot.yaml here. Default: .")
      .Takes("FOLDER");
  init.Add("--force", &options.force, "Replace those files if they exist");
  init.AddJson(&options.json);
}

}  // namespace aspire::cli
