#pragma once

// `aspire replay`, `aspire report`, and the recording of `aspire sim`. The server reads and writes
// the files; these commands start one of their own.

#include <filesystem>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/command.h"
#include "clients/cli/setup.h"

namespace aspire::v1 {
class PlanAgainRequest;
class PlanAgainResponse;
class RunReport;
}  // namespace aspire::v1

namespace aspire::cli {

void AddReplayCommand(Command parent);
void AddReportCommand(Command parent);

// A server that replays the file. InvalidArgument, naming the file, if that is no recording.
absl::StatusOr<ServerConnection> OpenRecording(const std::string& path);
absl::StatusOr<v1::RunReport> FetchReport(const ServerConnection& server);
absl::StatusOr<v1::PlanAgainResponse> PlanAgain(const ServerConnection& server,
                                                const v1::PlanAgainRequest& request);

// Runs `play` against a server that records, and leaves the recording at `path` however the run
// ends. Further files, of a long run or of further sessions, go from run.mcap to run.2.mcap and on.
absl::Status RecordTo(const std::filesystem::path& path,
                      const std::function<absl::Status(const ServerConnection&)>& play);

// As the replay's page writes it: 1:05.3.
std::string RunTimeText(double time_s);

}  // namespace aspire::cli
