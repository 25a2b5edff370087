// Kills, freezes and database failovers at random, under robots that send scans and maps. It fails
// if an acknowledged step or map is lost, or a step is applied twice.
// Usage: aspire-fault-run [FAULTS [SEED [ROBOTS]]]
#include <csignal>
#include <cstdlib>
#include <random>

#include "absl/strings/str_format.h"
#include "tests/store/cluster.h"
#include "tests/store/fleet.h"

namespace aspire::rig {
namespace {

class FaultRun {
 public:
  FaultRun(int seed, int robots)
      : random_(seed),
        fleet_(client_, {.robots = robots, .period = std::chrono::milliseconds(50), .busy = true}) {
  }

  // Causes one fault, mends it, and gives its name.
  const char* Strike() {
    fleet_.AwaitSteps(1);
    std::this_thread::sleep_for(std::chrono::milliseconds(random_() % 200));
    const int victim = static_cast<int>(random_() % 2);
    switch (random_() % 10) {
      case 0:
        cluster_.postgres.Crash();
        cluster_.postgres.Start();
        return "database crash";
      case 1:
        FailOver();
        return "database failover";
      case 2:
      case 3:
        Freeze(victim);
        return "replica frozen";
      case 4:
      case 5:
        Restart(victim, SIGTERM);
        return "replica stopped";
      default:
        Restart(victim, SIGKILL);
        return "replica killed";
    }
  }

  Fleet& fleet() { return fleet_; }

 private:
  void Restart(int victim, int signal) {
    cluster_.replicas[victim].process().Stop(signal);
    fleet_.AwaitSteps(static_cast<int>(random_() % 3));
    cluster_.replicas[victim].Start();
    cluster_.AwaitInService(victim);
  }

  // Some freezes end before the balancer notices, and some after.
  void Freeze(int victim) {
    cluster_.replicas[victim].process().Signal(SIGSTOP);
    std::this_thread::sleep_for(std::chrono::milliseconds(random_() % 2500));
    cluster_.replicas[victim].process().Signal(SIGCONT);
    cluster_.AwaitInService(victim);
  }

  // To a synchronous standby, which then takes the primary's address.
  void FailOver() {
    Postgres standby(Postgres::StandbyOf{cluster_.postgres});
    cluster_.postgres.Ask("ALTER SYSTEM SET synchronous_standby_names = '*'");
    cluster_.postgres.Ask("SELECT pg_reload_conf()");
    if (!Eventually([&] {
          return cluster_.postgres.Ask("SELECT sync_state FROM pg_stat_replication") == "sync";
        })) {
      throw std::runtime_error("the standby never caught up");
    }
    fleet_.AwaitSteps(3);
    cluster_.postgres.Crash();
    standby.Promote();
    cluster_.postgres.TakeDataOf(standby);
  }

  std::mt19937 random_;
  Cluster cluster_;
  const client::Client client_{cluster_.grpc.address()};
  Fleet fleet_;
};

int RunFaults(int faults, int seed, int robots) {
  FaultRun run(seed, robots);
  std::map<std::string, int> counts;
  for (int i = 0; i < faults; ++i) ++counts[run.Strike()];
  run.fleet().AwaitSteps(1);
  const std::string flaw = run.fleet().StopAndVerify();
  for (const auto& [name, count] : counts) absl::PrintF("%-18s %5d\n", name, count);
  for (const auto& [code, count] : run.fleet().Refusals())
    absl::PrintF("Repeated after %s: %d\n", code, count);
  absl::PrintF("%d faults with seed %d, over %d steps. %s\n", faults, seed, run.fleet().Steps(),
               flaw.empty() ? "Nothing was lost or applied twice." : flaw);
  return flaw.empty() ? 0 : 1;
}

}  // namespace
}  // namespace aspire::rig

int main(int argc, char** argv) try {
  const int faults = argc > 1 ? std::atoi(argv[1]) : 1000;
  const int seed = argc > 2 ? std::atoi(argv[2]) : 1;
  const int robots = argc > 3 ? std::atoi(argv[3]) : 6;
  if (faults < 1 || robots < 1 || robots > 1000 || !aspire::rig::Cluster::IsInstalled()) {
    absl::FPrintF(stderr, "Usage: %s [FAULTS [SEED [ROBOTS]]]. Needs PostgreSQL and HAProxy.\n",
                  argv[0]);
    return 2;
  }
  return aspire::rig::RunFaults(faults, seed, robots);
} catch (const std::exception& error) {
  absl::FPrintF(stderr, "%s\n", error.what());
  return 1;
}
