// Measures the real programs in real time, against the emulator. See docs/robot.md.
#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <optional>

#include "absl/strings/numbers.h"
#include "tests/system/delay_proxy.h"
#include "tests/system/lab.h"

namespace aspire::robot {
namespace {

constexpr char kUsage[] = R"(Usage:
  aspire-robot-benchmark follow SEED [ROUND_TRIP_MS]   The paper's Table II: one emulated minute
  aspire-robot-benchmark stops                         How soon the base stops after each fault

The seed chooses the target's route, and which of camera.yaml's three guesses it starts at.
)";

int Follow(uint32_t seed, uint32_t round_trip_ms) {
  constexpr double kRunS = 60;
  const Words starts = {"5.2,0.8", "0.8,3.2", "4.5,3.4"};
  Lab lab("camera.yaml", {{"session_id: lab", "session_id: lab\n  seed: " + std::to_string(seed)}});
  std::optional<DelayProxy> network;
  if (round_trip_ms > 0)
    lab.server_address = network.emplace(lab.server_address, round_trip_ms / 1000.0).address();
  lab.StartEmulator({"--target", starts[seed % starts.size()], "--seed", std::to_string(seed)});
  lab.StartRobot();
  SleepFor(kRunS);
  kill(lab.robot->pid(), SIGINT);
  lab.robot->Wait();
  std::fputs(lab.robot->text().c_str(), stderr);
  const std::optional<Score> score = ScoreRun(lab);
  if (!score) {
    std::printf("emulated, seed %u: the target was never found\n", seed);
    return 1;
  }
  std::printf(
      "emulated, seed %u: found in %.1f s, visibility %.1f%%, tag in %.1f%% of frames, "
      "error %.3f m (%.3f m without drift), %.1f steps/s, %.1f frames/s, round trip %.1f ms, "
      "least clearance %.2f m\n",
      seed, score->search_s, 100 * score->visibility, 100 * score->sighted, score->error_m,
      score->relative_error_m, score->steps_per_s, score->frames_per_s, 1000 * score->round_trip_s,
      score->least_clearance_m);
  return 0;
}

struct StopTimes {
  double told_s = 0;
  double standing_s = 0;
};

StopTimes TimeStop(const std::function<void(Lab&, DelayProxy&)>& fault, double phase_s) {
  Lab lab("odometry-only.yaml");
  DelayProxy network(lab.server_address, 0);
  lab.server_address = network.address();
  lab.StartEmulator();
  lab.StartRobot();
  const bool at_speed = Eventually([&] { return lab.emulator->last()["linear_mps"] > 0.34; });
  SleepFor(phase_s);
  const double fault_s = Now();
  fault(lab, network);
  if (!at_speed || !lab.Stops()) throw std::runtime_error(lab.robot->text());
  kill(lab.server->pid(), SIGCONT);
  const std::vector<Record> truths = lab.emulator->records(fault_s);
  return {(*std::ranges::find_if(truths, IsToldToStop))["time_s"] - fault_s,
          (*std::ranges::find_if(truths, IsStanding))["time_s"] - fault_s};
}

int Stops() {
  constexpr int kTrials = 3;
  const std::vector<std::pair<const char*, std::function<void(Lab&, DelayProxy&)>>> faults = {
      {"server killed", [](Lab& lab, DelayProxy&) { kill(lab.server->pid(), SIGKILL); }},
      {"network gone", [](Lab&, DelayProxy& network) { network.set_round_trip_s(HUGE_VAL); }},
      {"client SIGINT", [](Lab& lab, DelayProxy&) { kill(lab.robot->pid(), SIGINT); }},
      {"client killed", [](Lab& lab, DelayProxy&) { kill(lab.robot->pid(), SIGKILL); }},
      {"client frozen", [](Lab& lab, DelayProxy&) { kill(lab.robot->pid(), SIGSTOP); }},
      {"telemetry lost", [](Lab& lab, DelayProxy&) { lab.emulator->Type("telemetry off"); }}};
  std::printf("emulated, from full speed, worst of %d\n%-16s %12s %12s\n", kTrials, "fault",
              "stop frame", "standstill");
  for (const auto& [name, fault] : faults) {
    StopTimes worst;
    for (int trial = 0; trial < kTrials; ++trial) {
      // Spread over one control period.
      const StopTimes times = TimeStop(fault, 0.05 * trial / kTrials);
      worst = {std::max(worst.told_s, times.told_s), std::max(worst.standing_s, times.standing_s)};
    }
    std::printf("%-16s %10.2f s %10.2f s\n", name, worst.told_s, worst.standing_s);
  }
  return 0;
}

}  // namespace
}  // namespace aspire::robot

int main(int argc, char** argv) try {
  const std::string command = argc > 1 ? argv[1] : "";
  uint32_t seed = 0;
  uint32_t round_trip_ms = 0;
  if (command == "stops" && argc == 2) return aspire::robot::Stops();
  if (command == "follow" &&
      (argc == 3 || (argc == 4 && absl::SimpleAtoi(argv[3], &round_trip_ms))) &&
      absl::SimpleAtoi(argv[2], &seed)) {
    return aspire::robot::Follow(seed, round_trip_ms);
  }
  std::fputs(aspire::robot::kUsage, command == "--help" ? stdout : stderr);
  return command == "--help" ? 0 : 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
