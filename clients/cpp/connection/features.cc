#include "clients/cpp/connection/features.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace aspire::client {
namespace {

constexpr char kMissingFeatureMark[] = "aspire/missing-feature";

const char* FieldsOf(v1::Feature feature) {
  switch (feature) {
    case v1::FEATURE_HOLONOMIC_DRIVE:
      return "kinematics.max_lateral_mps";
    case v1::FEATURE_SENSOR_MOUNTS:
      return "a sensor's mount";
    case v1::FEATURE_SENSOR_KINDS:
      return "a sensor's kind";
    case v1::FEATURE_EXTRA_SENSORS:
      return "extra_sensors and measurements";
    case v1::FEATURE_TAG_IDS:
      return "target.tag_ids";
    case v1::FEATURE_FOLLOW_OPTIONS:
      return "follow options";
    case v1::FEATURE_SCANS:
      return "laser scans and target.shows_in_scans";
    case v1::FEATURE_LIVE_MAP:
      return "map updates, unknown_space, low_obstacles, keep_out_mask, obstacle_memory_s and "
             "occupied_threshold";
    case v1::FEATURE_BYSTANDERS:
      return "detects_bystanders, personal_space_m and selecting the target";
    default:
      return "this request";
  }
}

void AddNeedsOf(const v1::Sensor& sensor, Features& needed) {
  const v1::Pose& mount = sensor.mount();
  if (mount.x_m() != 0 || mount.y_m() != 0 || mount.yaw_rad() != 0) {
    needed.insert(v1::FEATURE_SENSOR_MOUNTS);
  }
  if (sensor.kind() != v1::SENSOR_KIND_UNSPECIFIED &&
      sensor.kind() != v1::SENSOR_KIND_RANGE_BEARING) {
    needed.insert(v1::FEATURE_SENSOR_KINDS);
  }
  if (sensor.detects_bystanders()) needed.insert(v1::FEATURE_BYSTANDERS);
}

bool NeedsLiveMap(const v1::CreateSessionRequest& request) {
  return request.unknown_space() != v1::UNKNOWN_SPACE_UNSPECIFIED ||
         !request.low_obstacles().cells().empty() || !request.keep_out_mask().cells().empty() ||
         request.obstacle_memory_s() != 0 || request.map().occupied_threshold() > 1;
}

}  // namespace

Features FeaturesNeeded(const v1::CreateSessionRequest& request) {
  Features needed;
  if (!request.target().tag_ids().empty()) needed.insert(v1::FEATURE_TAG_IDS);
  if (request.target().shows_in_scans()) needed.insert(v1::FEATURE_SCANS);
  v1::FollowOptions follow = request.follow();
  if (follow.after_loss() == v1::AFTER_LOSS_SEARCH) follow.clear_after_loss();
  if (follow.ByteSizeLong() > 0) needed.insert(v1::FEATURE_FOLLOW_OPTIONS);
  if (follow.has_personal_space_m()) needed.insert(v1::FEATURE_BYSTANDERS);
  if (NeedsLiveMap(request)) needed.insert(v1::FEATURE_LIVE_MAP);
  return needed;
}

Features FeaturesNeeded(const v1::SetFollowOptionsRequest& request) {
  return request.follow().has_personal_space_m() ? Features{v1::FEATURE_BYSTANDERS} : Features{};
}

Features FeaturesNeeded(const v1::AddRobotRequest& request) {
  Features needed;
  if (request.kinematics().max_lateral_mps() != 0) needed.insert(v1::FEATURE_HOLONOMIC_DRIVE);
  if (!request.extra_sensors().empty()) needed.insert(v1::FEATURE_EXTRA_SENSORS);
  AddNeedsOf(request.sensor(), needed);
  for (const v1::Sensor& sensor : request.extra_sensors()) AddNeedsOf(sensor, needed);
  return needed;
}

Features FeaturesNeeded(const v1::StepRequest& request) {
  Features needed;
  if (!request.measurements().empty()) needed.insert(v1::FEATURE_EXTRA_SENSORS);
  if (request.has_scan()) needed.insert(v1::FEATURE_SCANS);
  return needed;
}

absl::Status CheckFeatures(const Features& needed, const v1::GetServerInfoResponse& server) {
  std::vector<std::string> missing;
  for (const v1::Feature feature : needed) {
    if (std::ranges::find(server.features(), feature) != server.features().end()) continue;
    missing.push_back(absl::StrCat(v1::Feature_Name(feature), " (for ", FieldsOf(feature), ")"));
  }
  if (missing.empty()) return absl::OkStatus();
  absl::Status refusal = absl::FailedPreconditionError(absl::StrCat(
      "the server", server.version().empty() ? "" : ", release " + server.version() + ",",
      " lacks ", absl::StrJoin(missing, " and "),
      ", and would misread this request; upgrade aspire-server"));
  refusal.SetPayload(kMissingFeatureMark, absl::Cord());
  return refusal;
}

absl::Status CheckStepRead(Features needed, const v1::StepResponse& response) {
  if (response.overloaded()) return absl::OkStatus();
  if (!response.measurement_uses().empty()) needed.erase(v1::FEATURE_EXTRA_SENSORS);
  if (response.scan_read()) needed.erase(v1::FEATURE_SCANS);
  return CheckFeatures(needed, {});
}

bool IsMissingFeature(const absl::Status& status) {
  return status.GetPayload(kMissingFeatureMark).has_value();
}

}  // namespace aspire::client
