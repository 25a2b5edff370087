#pragma once

// `aspire sessions`.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "clients/cli/flags.h"

namespace aspire::cli {

void AddSessionsCommand(Command parent);

// The rest is shared by the files of the commands that call a running server.

struct SessionsOptions {
  ServerFlags server;
  std::string session_id;
  std::string robot_id;
  std::string path;
  bool json = false;
};

// With --server, which defaults to the usual address, and --json.
SessionsOptions& AddSessionsFlags(Command command, absl::Status (*run)(const SessionsOptions&));
void AddUsualFlags(Command command, SessionsOptions& options);
void AddArchiveCommands(Command sessions);
// `aspire replay`, of an exported session.
absl::Status ReplayArchive(const SessionsOptions& options);
void AddFollowCommand(Command sessions);
void AddSessionMapCommand(Command sessions);
void AddPeopleCommands(Command sessions);

// Tells where to look up an id that was not found.
absl::Status WithListHint(const absl::Status& status);
void PrintFollowOptions(const v1::FollowOptions& follow);
void PrintIdentity(const v1::People& people);
// From a flag's list of x and y.
absl::StatusOr<v1::Polygon> PolygonFlag(const char* flag, const std::vector<double>& numbers);

// In Protobuf's JSON mapping, with the names of the .proto files.
void PrintAsJson(const google::protobuf::Message& message);
// Says what was done to a session: in words, or as its id in JSON.
void PrintDone(const SessionsOptions& options, const std::string& session_id,
               const std::string& words);
// The id itself if it is one plain word, or else in quotes and escaped.
std::string ShownId(const std::string& id);

}  // namespace aspire::cli
