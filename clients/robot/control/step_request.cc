#include "clients/robot/control/step_request.h"

#include <algorithm>
#include <set>

#include "clients/cpp/geometry.h"
#include "core/engine/validation/input_limits.h"

namespace aspire::robot {
namespace {

// Nothing if the detector has no new reading, or the pose at its time is unknown.
std::optional<v1::Measurement> TakeMeasurement(Senses& senses, int detector,
                                               const v1::Sensor& sensor, double now_s) {
  // The first source has the API's limit to itself, and the others share it.
  const int most_detections =
      detector == 0 ? limits::kDetections : limits::kDetections / limits::kExtraSensors;
  constexpr double kOldestReadingS = 2;
  const std::optional<SensorReading> reading = senses.TakeReading(detector);
  if (!reading || now_s - reading->time_s >= kOldestReadingS) return std::nullopt;
  const std::optional<Pose> map_from_base = senses.PoseAt(reading->time_s);
  if (!map_from_base) return std::nullopt;

  v1::Measurement measurement;
  measurement.set_sensor_id(sensor.sensor_id());
  measurement.set_age_s(std::max(now_s - reading->time_s, 0.0));
  *measurement.mutable_pose() = client::ToProto(*map_from_base);
  const Pose mount = client::FromProto(sensor.mount());
  const Pose sensor_from_outer = Inverse(reading->in_map_frame ? *map_from_base * mount : mount);
  for (const Sighting& sighting : reading->sightings) {
    if (measurement.detections_size() == most_detections) break;
    const Point target = sensor_from_outer * sighting.position;
    if (Norm(target) > limits::kDetectionRangeM.most) continue;  // It would cost the whole step.
    v1::Detection& detection = *measurement.add_detections();
    if (sensor.kind() != v1::SENSOR_KIND_BEARING_ONLY) detection.set_range_m(Norm(target));
    if (sensor.kind() != v1::SENSOR_KIND_RANGE_ONLY) detection.set_bearing_rad(Heading(target));
    if (sighting.tag_id) detection.set_tag_id(*sighting.tag_id);
    if (sighting.track_id) detection.set_detector_track_id(*sighting.track_id);
    if (sighting.match_probability) detection.set_match_probability(*sighting.match_probability);
  }
  return measurement;
}

// The nearest returns, one a cell, so that a dense scan does not flood a poor link.
void AddObstacles(Scan scan, const Pose& map_from_base, double reach_m, v1::StepRequest& request) {
  constexpr double kCellM = 0.05;
  constexpr int kMostObstacles = 400;
  std::ranges::sort(scan.points, {}, SquaredNorm);
  std::set<std::pair<double, double>> cells;
  for (const Point point : scan.points) {
    if (Norm(point) > reach_m || request.obstacles_size() == kMostObstacles) break;
    if (cells.emplace(std::floor(point.x / kCellM), std::floor(point.y / kCellM)).second) {
      *request.add_obstacles() = client::ToProto(map_from_base * point);
    }
  }
}

// The server takes a sweep for an instant's view of the present. An old one shows a walker where
// they were, and one from a fast turn is smeared.
bool IsCurrent(const Sweep& sweep, const Pose& pose_then, const Pose& pose_now, double now_s) {
  constexpr double kOldestSweepS =
      0.25;  // The stamp is the first ray's, a revolution before the last.
  constexpr double kLargestTurnRad = 0.2;
  return now_s - sweep.time_s <= kOldestSweepS &&
         std::abs(WrapAngle(pose_now.yaw - pose_then.yaw)) <= kLargestTurnRad;
}

bool FitsTheApi(const Sweep& sweep) {
  const int64_t rays = std::ssize(sweep.ranges_m);
  const double step_rad = std::abs(sweep.step_rad);
  return rays >= 2 && rays <= limits::kScanRays && step_rad >= limits::kFinestScanStepRad &&
         step_rad * static_cast<double>(rays - 1) <= limits::kWidestScanRad;
}

void WriteScan(const Sweep& sweep, const Pose& map_from_base, v1::Scan& scan) {
  constexpr double kFarthestReturnM = 100;
  *scan.mutable_pose() = client::ToProto(map_from_base * sweep.mount);
  scan.set_first_angle_rad(WrapAngle(sweep.first_angle_rad));
  scan.set_angle_step_rad(sweep.step_rad);
  scan.set_max_range_m(sweep.clear_range_m > 0 ? std::min(sweep.clear_range_m, kFarthestReturnM)
                                               : kFarthestReturnM);
  for (const float range_m : sweep.ranges_m) {
    scan.add_ranges_m(range_m < kFarthestReturnM || std::isinf(range_m) ? range_m : 0);
  }
}

// Every return reaches the server one way or the other: in a sweep, or as an obstacle.
void AddLaser(const Kinematics& kinematics, Senses& senses, const Pose& pose, double now_s,
              v1::StepRequest& request) {
  constexpr double kReachS = 4;
  auto [scan, sweep] = senses.TakeScan();
  const std::optional<Pose> pose_then = senses.PoseAt(scan.time_s);
  if (!pose_then) return;
  if (sweep && IsCurrent(*sweep, *pose_then, pose, now_s) && FitsTheApi(*sweep)) {
    WriteScan(*sweep, *pose_then, *request.mutable_scan());
    request.mutable_scan()->set_age_s(std::max(0.0, now_s - sweep->time_s));
    scan.points.erase(scan.points.begin(), scan.points.end() - scan.remembered);
  }
  const double speed_mps = std::max(kinematics.max_linear_mps, kinematics.max_lateral_mps);
  AddObstacles(std::move(scan), *pose_then, 1 + kinematics.radius_m + kReachS * speed_mps, request);
}

}  // namespace

std::optional<v1::StepRequest> MakeStepRequest(const RobotConfig& config,
                                               const v1::AddRobotRequest& joined, Senses& senses,
                                               double now_s) {
  const std::optional<Pose> pose = senses.PoseAt(now_s);
  if (!pose) return std::nullopt;
  const v1::RobotFile& file = config.file;
  v1::StepRequest request;
  request.set_session_id(file.session().session_id());
  request.set_robot_id(file.robot().robot_id());
  request.set_observe_only(file.robot().observer());
  *request.mutable_pose() = client::ToProto(*pose);
  *request.mutable_current_pose() = request.pose();

  if (file.has_detections()) {
    if (const auto first = TakeMeasurement(senses, 0, joined.sensor(), now_s)) {
      request.set_frame_age_s(first->age_s());
      *request.mutable_pose() = first->pose();
      *request.mutable_detections() = first->detections();
    } else {
      request.set_no_frame(true);
    }
  }
  for (int i = 0; i < joined.extra_sensors_size(); ++i) {
    if (auto extra = TakeMeasurement(senses, i + 1, joined.extra_sensors(i), now_s)) {
      *request.add_measurements() = *std::move(extra);
    }
  }
  if (file.has_laser()) AddLaser(config.limits.kinematics, senses, *pose, now_s, request);
  return request;
}

}  // namespace aspire::robot
