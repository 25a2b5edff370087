#include "clients/cli/recordings/recordings.h"

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <set>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "aspire/v1/recording.grpc.pb.h"
#include "clients/cpp/connection/channel.h"
#include "clients/cpp/files/files.h"

namespace aspire::cli {
namespace {

using RecordingStub = v1::RecordingService::Stub;

constexpr client::Seconds kOwnServerTimeout{30};
constexpr std::chrono::minutes kRecordingCallTimeout{5};

absl::StatusOr<ServerConnection> StartServerWith(std::vector<std::string> arguments) {
  auto server = client::LocalServer::Start({.arguments = std::move(arguments)});
  if (!server.ok()) return server.status();
  client::Client client((*server)->address(), client::Credentials{});
  if (absl::Status up = client.WaitUntilConnected(kOwnServerTimeout); !up.ok()) return up;
  return ServerConnection{*std::move(server), std::move(client)};
}

template <typename Request, typename Response>
absl::StatusOr<Response> CallRecording(const ServerConnection& server,
                                       grpc::Status (RecordingStub::*method)(grpc::ClientContext*,
                                                                             const Request&,
                                                                             Response*),
                                       const Request& request) {
  RecordingStub stub(server.client.channel());
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kRecordingCallTimeout);
  Response response;
  const absl::Status status = client::FromGrpc((stub.*method)(&context, request, &response));
  if (!status.ok()) return server.Explained(status);
  return response;
}

absl::Status MoveRecordings(const std::filesystem::path& folder,
                            const std::filesystem::path& path) {
  std::error_code error;
  const std::set<std::filesystem::path> files(std::filesystem::directory_iterator(folder, error),
                                              {});
  int number = 0;
  for (const std::filesystem::path& file : files) {
    std::filesystem::path name = path;
    if (++number > 1) name.replace_extension(absl::StrCat(number, ".mcap"));
    std::filesystem::rename(file, name, error);
    if (error) {
      return absl::DataLossError(absl::StrCat("cannot write ", name.string(), ": ", error.message(),
                                              "; the recording is in ", folder.string()));
    }
    absl::FPrintF(stderr, "Wrote %s\n", name.string());
  }
  std::filesystem::remove(folder, error);
  return number > 0 ? absl::OkStatus() : absl::DataLossError("nothing was recorded");
}

}  // namespace

absl::StatusOr<ServerConnection> OpenRecording(const std::string& path) {
  absl::StatusOr<ServerConnection> server = StartServerWith({"--replay=" + path});
  if (server.ok()) return server;
  // The server's own last words name the file and its fault.
  const std::string log{server.status().message()};
  const size_t fault = log.rfind("--replay: " + path);
  if (fault == std::string::npos) return server;
  return absl::InvalidArgumentError(log.substr(log.find(' ', fault) + 1));
}

absl::StatusOr<v1::RunReport> FetchReport(const ServerConnection& server) {
  return CallRecording(server, &RecordingStub::ReportRun, v1::ReportRunRequest());
}

absl::StatusOr<v1::PlanAgainResponse> PlanAgain(const ServerConnection& server,
                                                const v1::PlanAgainRequest& request) {
  return CallRecording(server, &RecordingStub::PlanAgain, request);
}

absl::Status RecordTo(const std::filesystem::path& path,
                      const std::function<absl::Status(const ServerConnection&)>& play) {
  if (path.extension() != ".mcap") {
    return absl::InvalidArgumentError(
        absl::StrCat("--record is ", client::Quoted(path.string()), "; it must end in .mcap"));
  }
  // Beside the file, so that it can be renamed, and be found after a crash.
  std::string folder = path.string() + ".XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot write ", path.string(), ": ", std::generic_category().message(errno)));
  }
  absl::Status status;
  {
    // It has finished its files once it has gone.
    const absl::StatusOr<ServerConnection> server = StartServerWith({"--record=" + folder});
    status = server.ok() ? play(*server) : server.status();
  }
  status.Update(MoveRecordings(folder, path));
  return status;
}

std::string RunTimeText(double time_s) {
  const int64_t tenths = std::llround(10 * time_s);
  return absl::StrFormat("%d:%04.1f", tenths / 600, static_cast<double>(tenths % 600) / 10);
}

}  // namespace aspire::cli
