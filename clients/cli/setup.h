#pragma once

// What several subcommands share.

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/flags.h"
#include "clients/cpp/connection/client.h"
#include "clients/cpp/connection/local_server.h"
#include "clients/cpp/files/ros_map.h"
#include "clients/sim/world/world.h"

namespace aspire::cli {

// Prints the map's notices to standard error.
absl::StatusOr<client::RosMap> LoadMapAloud(const MapFlags& map);

// The same for a keep-out mask or a layer of low obstacles. An empty path gives an empty grid.
absl::StatusOr<v1::OccupancyGrid> LoadMaskAloud(const std::string& path);

// sim::ShrinkToFit, with a notice on standard error if it shrinks anything.
double ShrinkToFitAloud(const sim::World& world, v1::Scenario& indoor);

// Names the file in errors that its content caused.
absl::Status Blaming(const std::string& path, const absl::Status& status);

// Says on standard error where the file is.
absl::Status WriteFileAloud(const std::filesystem::path& path, const std::string& bytes);

// If either limit is given, the two replace both of the planner's.
void ApplyPlanningLimits(const RunFlags& flags, v1::PlannerOptions& planner);

struct ServerConnection {
  std::unique_ptr<client::LocalServer> own_server;
  client::Client client;

  // Adds the log of a server of our own to an error that says it has gone.
  absl::Status Explained(const absl::Status& status) const;
};

// With an empty address, starts a server that lasts as long as the result.
absl::StatusOr<ServerConnection> ConnectToServer(const ServerFlags& server);

// From now on the first SIGINT or SIGTERM only sets a flag, so that sessions can be deleted.
void CatchInterrupts();
bool WasInterrupted();

}  // namespace aspire::cli
