#include "tests/system/lab.h"

#include <algorithm>
#include <cmath>

#include "core/common/pose.h"

namespace aspire::robot {
namespace {

std::unique_ptr<client::LocalServer> StartServer(const std::string& address) {
  return client::LocalServer::Start({.program = ASPIRE_BIN_DIR "/aspire-server", .listen = address})
      .value();
}

Words Join(const std::vector<Words>& parts) {
  Words words;
  for (const Words& part : parts) words.insert(words.end(), part.begin(), part.end());
  return words;
}

Pose RobotIn(const Record& record) { return {record["x_m"], record["y_m"], record["yaw_rad"]}; }
Point TargetIn(const Record& record) { return {record["target_x_m"], record["target_y_m"]}; }

}  // namespace

Lab::Lab(const std::string& example, const Edits& edits)
    : folder(ASPIRE_SOURCE_DIR),
      file(folder.Edit(example, edits)),
      server(StartServer("127.0.0.1:0")),
      server_address(server->address()) {
  if (example.ends_with("camera.yaml")) device_flags = {"--camera", folder / "camera"};
  if (example == "mecanum.yaml") {
    device_flags = {"--camera", folder / "camera", "--camera", folder / "rear"};
  }
  if (example == "camera.yaml" || example == "mecanum.yaml" || example == "odometry-only.yaml") {
    device_flags = Join({device_flags, {"--serial", folder / "base"}});
  }
}

// The client first, so that its supervisor has a base to stop.
Lab::~Lab() { robot.reset(); }

void Lab::RestartServer() {
  const std::string address = server->address();
  server.reset();
  server = StartServer(address);
}

void Lab::StartEmulator(const Words& flags) {
  emulator =
      std::make_unique<Process>(Join({{"aspire-emulator", file, "--json"}, device_flags, flags}));
  if (!Eventually([&] { return emulator->last()["time_s"] > 0; })) {
    throw std::runtime_error(emulator->text());
  }
}

std::unique_ptr<Process> Lab::Launch(const Words& before, const Words& after) const {
  return std::make_unique<Process>(
      Join({{"aspire-robot"}, before, {file, "--server", server_address}, device_flags, after}));
}

void Lab::StartRobot(const Words& flags) {
  robot = Launch({"--json"}, flags);
  heard_bytes = 0;
}

bool Lab::Says(const std::string& words) {
  return Eventually([&] {
    const size_t at = robot->text().find(words, heard_bytes);
    if (at != std::string::npos) heard_bytes = at + words.size();
    return at != std::string::npos;
  });
}

bool IsToldToStop(const Record& truth) {
  return truth["commanded_linear_mps"] == 0 && truth["commanded_angular_radps"] == 0 &&
         truth["commanded_lateral_mps"] == 0;
}

bool IsStanding(const Record& truth) {
  return truth["linear_mps"] == 0 && truth["angular_radps"] == 0 && truth["lateral_mps"] == 0;
}

bool Lab::Drives() const {
  const double since_s = Now();
  return Eventually([&] {
    const Record truth = emulator->last();
    return truth["time_s"] > since_s && !IsToldToStop(truth) &&
           std::hypot(truth["linear_mps"], truth["lateral_mps"]) > 0.1;
  });
}

bool Lab::Stops() const {
  constexpr int kStandingTicks = 30;
  const double since_s = Now();
  return Eventually([&] {
    const std::vector<Record> truths = emulator->records(std::max(since_s, Now() - 2));
    return truths.size() > kStandingTicks &&
           std::all_of(truths.end() - kStandingTicks, truths.end(), [](const Record& truth) {
             return IsToldToStop(truth) && IsStanding(truth);
           });
  });
}

std::optional<Score> ScoreRun(const Lab& lab) {
  const std::vector<Record> all_steps = lab.robot->records();
  const std::vector<Record> truths = lab.emulator->records();
  const auto truth_at = [&](const Record& step) {
    return std::min(
        std::ranges::partition_point(
            truths, [&](const Record& truth) { return truth["time_s"] < step["time_s"]; }),
        truths.end() - 1);
  };
  const auto finds = [&](const Record& step) {
    return step["detections"] > 0 && (*truth_at(step))["in_view"] > 0;
  };
  const std::vector<Record> steps(std::ranges::find_if(all_steps, finds), all_steps.end());
  if (steps.size() < 2) return std::nullopt;
  const double duration_s = steps.back()["time_s"] - steps[0]["time_s"];

  Score score{.search_s = steps[0]["time_s"] - all_steps[0]["time_s"],
              .steps_per_s = (steps.size() - 1) / duration_s,
              .least_clearance_m = HUGE_VAL};
  double frames = 0;
  for (const Record& step : steps) {
    frames += step["frame"];
    score.sighted += step["detections"] > 0 ? 1 : 0;
    const Record& truth = *truth_at(step);
    score.error_m += Distance(TargetIn(step), TargetIn(truth)) / steps.size();
    score.relative_error_m += Distance(Inverse(RobotIn(step)) * TargetIn(step),
                                       Inverse(RobotIn(truth)) * TargetIn(truth)) /
                              steps.size();
    score.round_trip_s += step["round_trip_s"] / steps.size();
  }
  score.sighted /= frames;
  score.frames_per_s = (frames - 1) / duration_s;
  const auto first = truth_at(steps.front());
  const auto end = truth_at(steps.back()) + 1;
  for (auto truth = first; truth != end; ++truth)
    score.visibility += (*truth)["in_view"] / (end - first);
  for (const Record& truth : truths) {
    score.least_clearance_m = std::min(score.least_clearance_m, truth["clearance_m"]);
  }
  return score;
}

}  // namespace aspire::robot
