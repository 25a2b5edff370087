#include <CLI/CLI.hpp>
#include <cstdio>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "clients/cpp/exit_status.h"
#include "clients/robot/check/check.h"
#include "clients/robot/check/discover.h"
#include "clients/robot/common/log.h"
#include "clients/robot/control/run.h"
#include "clients/robot/sensing/ros_survey.h"

namespace aspire::robot {
namespace {

constexpr char kExamples[] = R"(Examples:
  aspire-robot check examples/lab/camera.yaml
  aspire-robot examples/lab/camera.yaml --dry-run
  aspire-robot examples/lab/odometry-only.yaml --server 127.0.0.1:50051 --serial /dev/ttyUSB0

Exit status: 0 success, 1 a failed check or start, 2 bad input, 3 no server for --resume-pose,
4 credentials refused, 5 the base did not confirm its stop.)";

// An unset shell variable must not fall back to the file, which may name a real base.
template <typename Value>
void AddOverride(CLI::App& command, const std::string& flag, const std::string& placeholder,
                 const std::string& replaced, Value& value) {
  command.add_option(flag, value, "Instead of " + replaced)
      ->type_name(placeholder)
      ->allow_extra_args(false)
      ->check(
          [](const std::string& text) { return std::string(text.empty() ? "it is empty" : ""); });
}

// A run waits for ROS without end, and a check for a few seconds.
absl::StatusOr<RosFacts> AskRos(const RobotConfig& config, bool is_check) {
  constexpr double kPatienceS = 5;
  const double start_s = Now();
  ChangeLog log;
  return SurveyRos(config, [&](const std::string& missing) {
    if (Now() - start_s < kPatienceS) return true;
    if (!is_check) log.Set("Waiting (mounts): " + missing);
    return !is_check;
  });
}

int Main(int argc, char** argv) {
  std::string path;
  Overrides overrides;
  RunOptions options;
  CLI::App app("Drives a robot as an ASPIRe server tells it, and stops it when anything fails.",
               "aspire-robot");
  CLI::App& check =
      *app.add_subcommand("check", "Test each part without moving, and say how to mend it");
  CLI::App& discover = *app.add_subcommand(
      "discover", "Print the topics and frames of a running ROS 2 robot, for `aspire init`");
  AddOverride(discover, "--ros-namespace", "NAME", "the root", overrides.ros_namespace);
  for (CLI::App* command : {&app, &check}) {
    command->add_option("ROBOT.yaml", path, "The robot file")->type_name("");
    AddOverride(*command, "--server", "HOST:PORT", "`server`", overrides.server);
    AddOverride(*command, "--credentials", "FOLDER", "`credentials`", overrides.credentials);
    AddOverride(*command, "--serial", "DEVICE", "`base.serial`", overrides.serial);
    AddOverride(*command, "--camera", "SOURCE", "a `camera.source`; once for each, in order",
                overrides.cameras);
    AddOverride(*command, "--ros-namespace", "NAME", "`ros_namespace`", overrides.ros_namespace);
    command->add_flag("--json", options.json, "Print JSON, one object a line");
    command->footer(kExamples);
  }
  app.add_flag("--dry-run", options.dry_run, "Plan, but send nothing to the base");
  app.add_flag("--resume-pose", options.resume_pose,
               "Start odometry where the server last had this robot");
  app.set_version_flag("--version", "aspire-robot " ASPIRE_VERSION);
  try {
    app.parse(argc, argv);
    if (path.empty() && !discover.parsed()) throw CLI::RequiredError("ROBOT.yaml");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : client::kExitBadInput;
  }

  if (discover.parsed()) return DiscoverRobot(overrides.ros_namespace);

  absl::StatusOr<RobotConfig> config = LoadRobotConfig(path, overrides);
  while (config.ok() && !config->questions.empty()) {
    absl::StatusOr<RosFacts> facts = AskRos(*config, check.parsed());
    if (!facts.ok()) return ReportUnanswered(absl::StrCat(facts.status().message()), options.json);
    overrides.ros.mounts.merge(facts->mounts);
    overrides.ros.cameras.merge(facts->cameras);
    config = LoadRobotConfig(path, overrides);
  }
  if (!config.ok()) {
    std::fprintf(stderr, "%s\n", Printable(absl::StrCat(config.status().message())).c_str());
    return client::kExitBadInput;
  }
  for (const std::string& notice : config->notices) Log(notice);
  return check.parsed() ? CheckRobot(*config, options.json) : RunRobot(*std::move(config), options);
}

}  // namespace
}  // namespace aspire::robot

int main(int argc, char** argv) try {
  // Debian's Abseil leaves this debugging aid on. It slows gRPC, and aborts on a false alarm.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const int status = aspire::robot::Main(argc, argv);
  // A stalled camera's thread may still be inside OpenCV, so its globals must not be destroyed.
  std::fflush(stdout);
  aspire::robot::FlushLog();
  std::_Exit(status);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return aspire::client::kExitFailed;
}
