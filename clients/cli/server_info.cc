#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cli/commands.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cli/setup.h"
#include "clients/cpp/names.h"

namespace aspire::cli {
namespace {

absl::Status RunServerInfo(const SessionsOptions& options) {
  const absl::StatusOr<ServerConnection> server = ConnectToServer(options.server);
  if (!server.ok()) return server.status();
  const absl::StatusOr<v1::GetServerInfoResponse> info = server->client.GetServerInfo();
  if (!info.ok()) return info.status();
  if (options.json) {
    PrintAsJson(*info);
    return absl::OkStatus();
  }
  std::vector<std::string> features;
  for (const int feature : info->features()) {
    features.push_back(client::ShortName(*v1::Feature_descriptor(), feature));
  }
  absl::PrintF("Version    %s\nFeatures   %s\n",
               info->version().empty() ? "0.1.0" : ShownId(info->version()),
               features.empty() ? "none" : absl::StrJoin(features, ", "));
  return absl::OkStatus();
}

}  // namespace

void AddServerCommand(Command parent) {
  const std::vector<std::string> examples = {"aspire server info --server planner.lan:50051"};
  AddSessionsFlags(parent.Subcommand("server", "Ask a running server about itself", examples)
                       .Subcommand("info", "Print its version and its features", examples),
                   RunServerInfo);
}

}  // namespace aspire::cli
