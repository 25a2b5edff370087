// The `aspire` command and its subcommands.

#include <cstdio>
#include <exception>

#include "absl/strings/str_format.h"
#include "absl/synchronization/mutex.h"
#include "clients/cli/bench/load.h"
#include "clients/cli/commands.h"
#include "clients/cli/recordings/recordings.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cpp/exit_status.h"

namespace aspire::cli {
namespace {

void AddSubcommands(Command aspire) {
  AddInitCommand(aspire);
  AddSimCommand(aspire);
  AddSessionsCommand(aspire);
  AddServerCommand(aspire);
  AddReplayCommand(aspire);
  AddReportCommand(aspire);
  AddMapCommand(aspire);
  AddCredentialsCommand(aspire);
  const Command bench =
      aspire.Subcommand("bench", "Take the measurements behind the published figures",
                        {"aspire bench planners --scenarios 5 --trials 1"});
  AddBenchMiCommand(bench);
  AddBenchPlannersCommand(bench);
  AddBenchLoadCommand(bench);
}

absl::Status RunAspire(int argc, char** argv) try {
  absl::Status status = RunCommandLine(
      {.name = "aspire",
       .version = ASPIRE_VERSION,
       .summary = "ASPIRe tells robots where to drive to find a moving target and keep it in view.",
       .examples = {"aspire sim examples/fleet/office.yaml", "aspire init my_map.yaml"},
       .add_subcommands = AddSubcommands},
      argc, argv);
  if (std::fflush(stdout) != 0 || std::ferror(stdout)) {
    status.Update(absl::DataLossError("cannot write the results to standard output"));
  }
  return status;
} catch (const std::exception& error) {
  return absl::InternalError(error.what());
}

}  // namespace
}  // namespace aspire::cli

int main(int argc, char** argv) {
  // Debian's Abseil leaves this debugging aid on. It slows gRPC, and aborts on a false alarm.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const absl::Status status = aspire::cli::RunAspire(argc, argv);
  if (!status.ok()) absl::FPrintF(stderr, "aspire: %s\n", status.message());
  return aspire::client::ExitStatusOf(status);
}
