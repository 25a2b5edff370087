#include "clients/robot/config/map_config.h"

#include "clients/cpp/files/ros_map.h"
#include "clients/robot/config/ros_config.h"
#include "clients/robot/config/session_label.h"

namespace aspire::robot {
namespace {

absl::Status TakeLayer(absl::StatusOr<client::RosMap> map, v1::OccupancyGrid& grid,
                       std::vector<std::string>& notices) {
  if (!map.ok()) return map.status();
  grid = std::move(map->grid);
  notices.insert(notices.end(), map->notices.begin(), map->notices.end());
  return absl::OkStatus();
}

}  // namespace

bool CreatesSession(const v1::RobotFile& file) {
  return !file.map().empty() || file.has_live_map() ||
         file.session().unknown_space() == v1::UNKNOWN_SPACE_OPEN;
}

void ConfigureMap(RobotConfig& config, Rules& rules) {
  v1::RobotFile& file = config.file;
  for (const char* key : {"map", "keep_out_mask", "low_obstacles"}) {
    const std::string misplaced = absl::StrCat("session.", key);
    rules.Require(rules.Lacks(misplaced), misplaced,
                  absl::StrCat("belongs at the top, as `", key, ": FILE.yaml`"));
  }
  const auto needs_map = [&](const std::string& key, bool is_given) {
    rules.Require(!is_given || CreatesSession(file), key,
                  "needs `map`: only the robot that creates the session can set them");
  };
  needs_map("session.keep_out_zones", !file.session().keep_out_zones().empty());
  needs_map("keep_out_mask", !file.keep_out_mask().empty());
  needs_map("low_obstacles", !file.low_obstacles().empty());

  if (file.has_live_map()) {
    v1::RobotFile::LiveMap& live = *file.mutable_live_map();
    if (!live.has_occupied_threshold()) live.set_occupied_threshold(50);
    if (!live.has_min_period_s()) live.set_min_period_s(2);
    rules.Within("live_map.occupied_threshold", live.occupied_threshold(), 1, 100);
    rules.Within("live_map.min_period_s", live.min_period_s(), 0.5, 3'600);
    rules.Require(
        !file.pose().has_odometry(), "live_map",
        "is in the SLAM system's frame, which pose.odometry is not; use `pose: {tf: {}}`");
  } else if (file.map().empty() && CreatesSession(file)) {
    rules.Require(file.laser().send_scan() || file.robot().observer(), "session.unknown_space",
                  "is open and there is no map, so only scans can show the floor; give a `laser` "
                  "with send_scan, a `map` or a `live_map`");
  }
}

absl::Status LoadMaps(RobotConfig& config, const client::YamlSource& source) {
  v1::RobotFile& file = config.file;
  v1::CreateSessionRequest& session = *file.mutable_session();
  absl::Status status;
  if (!file.map().empty()) {
    status = TakeLayer(
        client::LoadRosMap(source.Resolve(file.map()), {.grey_is_unknown = file.grey_is_unknown()}),
        *session.mutable_map(), config.notices);
    WarnOfTurnedMap(config);
  }
  if (!file.keep_out_mask().empty()) {
    status.Update(TakeLayer(client::LoadRosMask(source.Resolve(file.keep_out_mask())),
                            *session.mutable_keep_out_mask(), config.notices));
  }
  if (!file.low_obstacles().empty()) {
    status.Update(TakeLayer(client::LoadRosMask(source.Resolve(file.low_obstacles())),
                            *session.mutable_low_obstacles(), config.notices));
  }
  if (CreatesSession(file)) session.set_label(LabelFor(session, file.has_live_map()));
  return status;
}

}  // namespace aspire::robot
