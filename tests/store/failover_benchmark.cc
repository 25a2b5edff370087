// How long robots go without a command when a replica is killed, stopped or frozen.
// Usage: aspire-failover-benchmark [ROBOTS [ROUNDS]]
#include <algorithm>
#include <csignal>
#include <cstdlib>

#include "absl/strings/str_format.h"
#include "tests/store/cluster.h"
#include "tests/store/fleet.h"

namespace aspire::rig {
namespace {

int MeasureFailover(int robots, int rounds) {
  Cluster cluster;
  const client::Client client(cluster.grpc.address());
  Fleet fleet(client, {robots, std::chrono::milliseconds(100), 3000, 0.001});
  std::map<std::string, std::vector<double>> gaps_s;
  const auto measure = [&](const std::string& event, int steps) {
    fleet.AwaitSteps(steps);
    gaps_s[event].push_back(fleet.TakeLongestGapS());
  };
  // Long enough for journals of every length since a snapshot.
  measure("no fault", 130);
  for (int round = 0; round < rounds; ++round) {
    const int victim = round % 2;
    Replica& replica = cluster.replicas[victim];
    for (const auto& [signal, name] :
         {std::pair(SIGKILL, "SIGKILL"), {SIGTERM, "SIGTERM"}, {SIGSTOP, "SIGSTOP"}}) {
      replica.process().Signal(signal);
      measure(name, 8);
      if (signal == SIGSTOP) {
        replica.process().Signal(SIGCONT);
      } else {
        replica.process().Wait();
        replica.Start();
      }
      cluster.AwaitInService(victim);
      measure("replica returns", 8);
    }
  }
  const std::string fault = fleet.StopAndVerify();

  absl::PrintF("The longest wait between two commands, of %d robots at 10 Hz:\n", robots);
  absl::PrintF("%-16s %6s %9s %9s\n", "event", "trials", "median_s", "worst_s");
  for (auto& [event, gaps] : gaps_s) {
    std::ranges::sort(gaps);
    absl::PrintF("%-16s %6d %9.2f %9.2f\n", event, gaps.size(), gaps[gaps.size() / 2], gaps.back());
  }
  for (const auto& [code, count] : fleet.Refusals())
    absl::PrintF("Repeated after %s: %d\n", code, count);
  absl::PrintF("%s\n", fault.empty() ? "No step was lost or applied twice." : fault);
  return fault.empty() ? 0 : 1;
}

}  // namespace
}  // namespace aspire::rig

int main(int argc, char** argv) try {
  const int robots = argc > 1 ? std::atoi(argv[1]) : 40;
  const int rounds = argc > 2 ? std::atoi(argv[2]) : 4;
  if (robots < 1 || robots > 1000 || rounds < 1 || !aspire::rig::Cluster::IsInstalled()) {
    absl::FPrintF(stderr, "Usage: %s [ROBOTS [ROUNDS]]. Needs PostgreSQL and HAProxy.\n", argv[0]);
    return 2;
  }
  return aspire::rig::MeasureFailover(robots, rounds);
} catch (const std::exception& error) {
  absl::FPrintF(stderr, "%s\n", error.what());
  return 1;
}
