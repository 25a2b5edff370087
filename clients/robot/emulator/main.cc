#include <poll.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>

#include "absl/strings/str_cat.h"
#include "clients/cpp/exit_status.h"
#include "clients/robot/common/log.h"
#include "clients/robot/common/signals.h"
#include "clients/robot/emulator/emulator.h"

namespace aspire::robot {
namespace {

constexpr char kEmulatorFooter[] = R"(Faults, typed on standard input:
  stop-switch on|off   The base's stop switch
  motors off|on        The same on an older board, which does not report it
  battery VOLTS        Below 20 the firmware disables the motors
  cable off|on         Unplug the port; the base keeps its speed
  noise on|off         Lose, corrupt and split bytes, both ways
  telemetry off|on     The base listens but says nothing
  camera off|on        The cameras stall

Example:
  aspire-emulator examples/lab/camera.yaml --serial /tmp/base --camera /tmp/camera --target 4.5,3.4
  aspire-robot examples/lab/camera.yaml --serial /tmp/base --camera /tmp/camera)";

// The whole lines that standard input has ready.
class LineReader {
 public:
  std::vector<std::string> Read() {
    pollfd watched{STDIN_FILENO, POLLIN};
    std::array<char, 256> bytes{};
    if (!ended_ && poll(&watched, 1, 0) > 0) {
      const ssize_t count = read(STDIN_FILENO, bytes.data(), bytes.size());
      ended_ = count == 0;
      pending_.append(bytes.data(), std::max<ssize_t>(count, 0));
    }
    std::vector<std::string> lines;
    for (size_t end = 0; (end = pending_.find('\n')) != std::string::npos;
         pending_.erase(0, end + 1)) {
      lines.push_back(pending_.substr(0, end));
    }
    return lines;
  }

 private:
  std::string pending_;
  bool ended_ = false;
};

void RunInRealTime(Emulator& emulator, bool json) {
  constexpr int kTicksPerLine = 100;
  std::signal(SIGTTIN, SIG_IGN);  // In the background, reading the terminal must not suspend it.
  LineReader input;
  const double start_s = Now();
  for (int64_t tick = 0; !QuitRequested(); ++tick) {
    const double time_s = start_s + tick * Firmware::kTickS;
    SleepFor(time_s - Now());
    for (const std::string& line : input.Read()) {
      if (const absl::Status status = emulator.Obey(line); !status.ok())
        Log(absl::StrCat(status.message()));
    }
    emulator.Tick(time_s);
    if (!json && tick % kTicksPerLine != 0) continue;
    std::puts((json ? emulator.TruthJson() : emulator.TruthText()).c_str());
    std::fflush(stdout);
  }
}

int EmulatorMain(int argc, char** argv) {
  std::string path;
  EmulatorOptions options;
  std::vector<double> target;
  bool json = false;
  CLI::App app("Emulates a robot file's Wheeltec base and cameras, and prints the truth.",
               "aspire-emulator");
  app.add_option("ROBOT.yaml", path, "The robot file")->required()->type_name("");
  app.add_option("--serial", options.serial, "Make the base's port here")->type_name("PATH");
  app.add_option("--camera", options.cameras, "Make a camera's pipe here; once for each, in order")
      ->allow_extra_args(false)
      ->type_name("PATH");
  app.add_option("--target", target, "Where a target starts")
      ->expected(2)
      ->delimiter(',')
      ->type_name("X,Y");
  app.add_option("--target-speed-mps", options.target_speed_mps, "How fast it wanders")
      ->capture_default_str();
  app.add_option("--seed", options.seed, "For its route, and for noise")->capture_default_str();
  app.add_flag("--json", json, "Print JSON, one object every 10 ms");
  app.set_version_flag("--version", "aspire-emulator " ASPIRE_VERSION);
  app.footer(kEmulatorFooter);
  try {
    app.parse(argc, argv);
    if (options.serial.empty() && options.cameras.empty())
      throw CLI::RequiredError("--serial or --camera");
    if (!(options.target_speed_mps >= 0 && options.target_speed_mps <= 5)) {
      throw CLI::ValidationError("--target-speed-mps", "it must be from 0 to 5");
    }
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : client::kExitBadInput;
  }
  if (!target.empty()) options.target = {target[0], target[1]};

  CatchQuitSignals();
  const absl::StatusOr<RobotConfig> config = LoadRobotConfig(path);
  const auto emulator = config.ok() ? Emulator::Create(*config, options) : config.status();
  if (!emulator.ok()) {
    std::fprintf(stderr, "%s\n", Printable(absl::StrCat(emulator.status().message())).c_str());
    return client::kExitBadInput;
  }
  RunInRealTime(**emulator, json);
  FlushLog();
  return 0;
}

}  // namespace
}  // namespace aspire::robot

int main(int argc, char** argv) try {
  return aspire::robot::EmulatorMain(argc, argv);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return aspire::client::kExitFailed;
}
