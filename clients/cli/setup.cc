#include "clients/cli/setup.h"

#include <atomic>
#include <csignal>

#include "absl/strings/str_format.h"
#include "clients/cpp/files/files.h"
#include "clients/sim/small_maps.h"

namespace aspire::cli {
namespace {

constexpr client::Seconds kConnectTimeout{5};

std::atomic<bool> interrupted = false;

}  // namespace

absl::StatusOr<client::RosMap> LoadMapAloud(const MapFlags& map) {
  absl::StatusOr<client::RosMap> loaded =
      client::LoadRosMap(map.path, {.grey_is_unknown = map.grey_is_unknown});
  if (!loaded.ok()) return loaded;
  for (const std::string& notice : loaded->notices) absl::FPrintF(stderr, "notice: %s\n", notice);
  return loaded;
}

absl::StatusOr<v1::OccupancyGrid> LoadMaskAloud(const std::string& path) {
  if (path.empty()) return v1::OccupancyGrid();
  absl::StatusOr<client::RosMap> loaded = client::LoadRosMask(path);
  if (!loaded.ok()) return loaded.status();
  for (const std::string& notice : loaded->notices) absl::FPrintF(stderr, "notice: %s\n", notice);
  return std::move(loaded->grid);
}

double ShrinkToFitAloud(const sim::World& world, v1::Scenario& indoor) {
  const double scale = sim::ShrinkToFit(world, indoor);
  if (scale < 1) {
    absl::FPrintF(stderr,
                  "notice: the map's free space is only %.1f m², so the robot, its view and the "
                  "target are 1/%g of their usual size. If that is a surprise, check the map's "
                  "resolution\n",
                  world.walkable().free_area_m2(), 1 / scale);
  }
  return scale;
}

absl::Status Blaming(const std::string& path, const absl::Status& status) {
  if (!absl::IsInvalidArgument(status)) return status;
  return absl::InvalidArgumentError(absl::StrFormat("%s: %s", path, status.message()));
}

absl::Status WriteFileAloud(const std::filesystem::path& path, const std::string& bytes) {
  absl::Status status = client::WriteFile(path, bytes);
  if (status.ok()) absl::FPrintF(stderr, "Wrote %s\n", path.string());
  return status;
}

void ApplyPlanningLimits(const RunFlags& flags, v1::PlannerOptions& planner) {
  if (!flags.budget_ms && !flags.iterations) return;
  planner.clear_time_budget_s();
  planner.clear_max_iterations();
  if (flags.budget_ms) planner.set_time_budget_s(*flags.budget_ms / 1000);
  if (flags.iterations) planner.set_max_iterations(*flags.iterations);
}

absl::Status ServerConnection::Explained(const absl::Status& status) const {
  if (!own_server || !absl::IsUnavailable(status)) return status;
  return absl::UnavailableError(
      absl::StrFormat("%s\nThe server's log ends:\n%s", status.message(), own_server->Log()));
}

absl::StatusOr<ServerConnection> ConnectToServer(const ServerFlags& server) {
  std::unique_ptr<client::LocalServer> own_server;
  absl::StatusOr<client::Credentials> credentials = client::Credentials{};
  if (!server.address.empty()) {
    credentials = client::LoadCredentials(server.credentials);
    if (!credentials.ok()) return credentials.status();
  } else if (!server.credentials.empty()) {
    return absl::InvalidArgumentError("--credentials are for a running server; give --server too");
  } else {
    auto started = client::LocalServer::Start();
    if (!started.ok()) return started.status();
    own_server = *std::move(started);
  }
  client::Client client(own_server ? own_server->address() : server.address, *credentials);
  if (absl::Status status = client.WaitUntilConnected(kConnectTimeout); !status.ok()) return status;
  return ServerConnection{std::move(own_server), std::move(client)};
}

void CatchInterrupts() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool WasInterrupted() { return interrupted; }

}  // namespace aspire::cli
