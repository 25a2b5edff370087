#include <cstdio>

#include "clients/cli/commands.h"
#include "clients/cli/reports.h"
#include "clients/cli/setup.h"

namespace aspire::cli {

absl::Status RunMapInfo(const MapFlags& map, bool json) {
  const absl::StatusOr<client::RosMap> loaded = LoadMapAloud(map);
  if (!loaded.ok()) return loaded.status();
  std::fputs((json ? MapJson(*loaded) : MapText(*loaded)).c_str(), stdout);
  return absl::OkStatus();
}

}  // namespace aspire::cli
