#include <cstdio>

#include "clients/cli/commands.h"
#include "clients/cli/reports.h"
#include "clients/cli/setup.h"

namespace aspire::cli {
namespace {

struct MapInfoOptions {
  MapFlags map;
  bool json = false;
};

absl::Status RunMapInfo(const MapInfoOptions& options) {
  const absl::StatusOr<client::RosMap> loaded = LoadMapAloud(options.map);
  if (!loaded.ok()) return loaded.status();
  std::fputs((options.json ? MapJson(*loaded) : MapText(*loaded)).c_str(), stdout);
  return absl::OkStatus();
}

}  // namespace

void AddMapCommand(Command parent) {
  const std::vector<std::string> examples = {"aspire map info examples/lab/room.yaml --json"};
  Command info = parent.Subcommand("map", "Inspect ROS maps", examples)
                     .Subcommand("info", "Print a map's size and its cell counts", examples);
  MapInfoOptions& options = info.Runs(RunMapInfo);
  AddMapFlags(info, "map", &options.map, "A map_server or Nav2 map").Required();
  info.AddJson(&options.json);
}

}  // namespace aspire::cli
