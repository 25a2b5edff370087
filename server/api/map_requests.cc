// The grids and zones of CreateSession and UpdateMap.
#include "server/api/readers.h"
#include "server/api/requests.h"

namespace aspire::server {

OccupancyGrid ReadGrid(const Fields& fields, const v1::OccupancyGrid& given) {
  OccupancyGrid grid{.resolution_m = given.resolution_m(),
                     .origin = ReadPose(given.origin()),
                     .cells = {given.cells().begin(), given.cells().end()}};
  const bool empty = given.width() == 0 && given.height() == 0 && given.cells().empty();
  if (!empty) {
    grid.width = static_cast<int>(fields.Number("width", given.width(), limits::kMapSideCells));
    grid.height = static_cast<int>(fields.Number("height", given.height(), limits::kMapSideCells));
  }
  if (given.has_occupied_threshold()) {
    grid.occupied_threshold = static_cast<int>(fields.Number(
        "occupied_threshold", given.occupied_threshold(), limits::kOccupiedThreshold));
  }
  return grid;
}

absl::StatusOr<OccupancyGrid> ReadMap(const v1::CreateSessionRequest& request) {
  return Checked([&](const Fields& fields) {
    const bool open = request.unknown_space() == v1::UNKNOWN_SPACE_OPEN;
    if (!open) fields.Require("map", request.has_map());
    OccupancyGrid grid = ReadGrid(fields.In("map"), request.map());
    ValidateMap(fields, grid, open ? UnknownSpace::kOpen : UnknownSpace::kBlocked);
    return grid;
  });
}

absl::StatusOr<MapUpdate> ReadMapUpdate(const v1::UpdateMapRequest& request) {
  return Checked([&](const Fields& fields) {
    MapUpdate update;
    if (request.has_map()) update.map = ReadGrid(fields.In("map"), request.map());
    if (request.has_keep_out()) {
      update.keep_out = {ReadEach(request.keep_out().zones(), ReadPolygon),
                         ReadGrid(fields.In("keep_out").In("mask"), request.keep_out().mask())};
    }
    if (request.has_low_obstacles()) {
      update.low_obstacles = ReadGrid(fields.In("low_obstacles"), request.low_obstacles());
    }
    Validate(fields, update);
    return update;
  });
}

}  // namespace aspire::server
