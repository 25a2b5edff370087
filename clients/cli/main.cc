// The `aspire` command: its subcommands, and its exit statuses.

#include <cstdio>
#include <exception>

#include "absl/strings/str_format.h"
#include "clients/cli/bench_load.h"
#include "clients/cli/commands.h"
#include "clients/cli/sessions.h"

namespace aspire::cli {
namespace {

enum ExitStatus {
  kSuccess = 0,
  kFailed = 1,
  kBadInput = 2,
  kNoServer = 3,
  kNotAllowed = 4,
  kInterrupted = 130,
};

ExitStatus ExitStatusOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kOk:
      return kSuccess;
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kAlreadyExists:
      return kBadInput;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kDeadlineExceeded:
      return kNoServer;
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
      return kNotAllowed;
    case absl::StatusCode::kCancelled:
      return kInterrupted;
    default:
      return kFailed;
  }
}

void AddSubcommands(Command aspire) {
  AddInitCommand(aspire);
  AddSimCommand(aspire);
  AddSessionsCommand(aspire);
  AddReplayCommand(aspire);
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
  const absl::Status status = aspire::cli::RunAspire(argc, argv);
  if (!status.ok()) absl::FPrintF(stderr, "aspire: %s\n", status.message());
  return aspire::cli::ExitStatusOf(status.code());
}
