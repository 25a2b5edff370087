// `aspire sessions map`.

#include <optional>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cli/setup.h"
#include "clients/cpp/files/files.h"

namespace aspire::cli {
namespace {

struct SessionMapFlags : SessionsOptions {
  MapFlags map;
  std::optional<uint32_t> occupied_threshold;
  std::string zones;
  std::string mask_path;
  bool no_keep_out = false;
  std::string low_path;
  bool no_low = false;

  bool gives_keep_out() const { return !zones.empty() || !mask_path.empty(); }
};

absl::Status CheckMapFlags(const SessionMapFlags& flags) {
  if (flags.no_keep_out && flags.gives_keep_out()) {
    return absl::InvalidArgumentError(
        "--no-keep-out cannot go with --keep-out-zones or --keep-out-mask");
  }
  if (flags.no_low && !flags.low_path.empty()) {
    return absl::InvalidArgumentError("--no-low-obstacles cannot go with --low-obstacles");
  }
  if (flags.map.path.empty() && (flags.occupied_threshold || flags.map.grey_is_unknown)) {
    return absl::InvalidArgumentError("--occupied-threshold and --grey-is-unknown need --map");
  }
  if (flags.map.path.empty() && !flags.gives_keep_out() && !flags.no_keep_out &&
      flags.low_path.empty() && !flags.no_low) {
    return absl::InvalidArgumentError(
        "there is nothing to replace: give --map, --keep-out-zones, --keep-out-mask, "
        "--low-obstacles, or a flag that removes one");
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::KeepOut> GivenKeepOut(const SessionMapFlags& flags) {
  v1::KeepOut keep_out;
  for (const absl::string_view corners : absl::StrSplit(flags.zones, '/', absl::SkipEmpty())) {
    std::vector<double> numbers;
    for (const absl::string_view word : absl::StrSplit(corners, ',')) {
      if (absl::SimpleAtod(word, &numbers.emplace_back())) continue;
      return absl::InvalidArgumentError(absl::StrCat(
          "--keep-out-zones holds ", client::Quoted(std::string{word}), "; it must be a number"));
    }
    absl::StatusOr<v1::Polygon> zone = PolygonFlag("a zone of --keep-out-zones", numbers);
    if (!zone.ok()) return zone.status();
    *keep_out.add_zones() = *std::move(zone);
  }
  if (!flags.zones.empty() && keep_out.zones().empty()) {
    return absl::InvalidArgumentError("--keep-out-zones holds no zone; see --no-keep-out");
  }
  absl::StatusOr<v1::OccupancyGrid> mask = LoadMaskAloud(flags.mask_path);
  if (!mask.ok()) return mask.status();
  if (!flags.mask_path.empty()) *keep_out.mutable_mask() = *std::move(mask);
  return keep_out;
}

absl::StatusOr<v1::UpdateMapRequest> GivenUpdate(const SessionMapFlags& flags) {
  if (absl::Status status = CheckMapFlags(flags); !status.ok()) return status;
  v1::UpdateMapRequest request;
  request.set_session_id(flags.session_id);
  if (!flags.map.path.empty()) {
    absl::StatusOr<client::RosMap> map = LoadMapAloud(flags.map);
    if (!map.ok()) return map.status();
    if (flags.occupied_threshold) map->grid.set_occupied_threshold(*flags.occupied_threshold);
    *request.mutable_map() = std::move(map->grid);
  }
  if (flags.gives_keep_out() || flags.no_keep_out) {
    absl::StatusOr<v1::KeepOut> keep_out = GivenKeepOut(flags);
    if (!keep_out.ok()) return keep_out.status();
    *request.mutable_keep_out() = *std::move(keep_out);
  }
  if (!flags.low_path.empty() || flags.no_low) {
    absl::StatusOr<v1::OccupancyGrid> low = LoadMaskAloud(flags.low_path);
    if (!low.ok()) return low.status();
    *request.mutable_low_obstacles() = *std::move(low);
  }
  return request;
}

absl::Status RunSessionsMap(const SessionMapFlags& flags) {
  const absl::StatusOr<v1::UpdateMapRequest> request = GivenUpdate(flags);
  if (!request.ok()) return request.status();
  const absl::StatusOr<ServerConnection> server = ConnectToServer(flags.server);
  if (!server.ok()) return server.status();
  const auto updated = server->client.UpdateMap(*request);
  if (!updated.ok()) return WithListHint(updated.status());
  if (flags.json) {
    PrintAsJson(*updated);
    return absl::OkStatus();
  }
  absl::PrintF("The map of session %s is at revision %d.\n", ShownId(flags.session_id),
               updated->map_revision());
  if (request->has_keep_out()) {
    const v1::KeepOut& keep_out = request->keep_out();
    absl::PrintF("It now has %d keep-out %s and %s mask.\n", keep_out.zones_size(),
                 keep_out.zones_size() == 1 ? "zone" : "zones", keep_out.has_mask() ? "a" : "no");
  }
  return absl::OkStatus();
}

}  // namespace

void AddSessionMapCommand(Command sessions) {
  Command map = sessions.Subcommand(
      "map", "Replace a session's map or its layers, and keep its belief and robots",
      {"aspire sessions map lab --map new_map.yaml --low-obstacles glass.yaml",
       "aspire sessions map lab --keep-out-mask mask.yaml --keep-out-zones 0,0,2,0,2,1"});
  SessionMapFlags& flags = map.Runs(RunSessionsMap);
  map.Add("session", &flags.session_id, "The session's id").Takes("ID").Required();
  AddMapFlags(map, "--map", &flags.map, "In the same frame as the last");
  map.Add("--occupied-threshold", &flags.occupied_threshold,
          "For a map in scale or raw mode: cells below this are free")
      .Between(1, 100);
  map.Add("--keep-out-zones", &flags.zones, "Polygons, parted by /. Replaces the mask too")
      .Takes("X,Y,.../X,Y,...");
  AddInputFile(map, "--keep-out-mask", &flags.mask_path, "A Nav2 mask. Replaces the zones too")
      .Takes("MASK.yaml");
  map.Add("--no-keep-out", &flags.no_keep_out, "Remove the zones and the mask");
  AddInputFile(map, "--low-obstacles", &flags.low_path, "What blocks driving but not sight")
      .Takes("MAP.yaml");
  map.Add("--no-low-obstacles", &flags.no_low, "Remove that layer");
  AddUsualFlags(map, flags);
}

}  // namespace aspire::cli
