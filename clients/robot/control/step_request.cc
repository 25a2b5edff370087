#include "clients/robot/control/step_request.h"

#include <algorithm>
#include <set>

#include "clients/cpp/geometry.h"

namespace aspire::robot {
namespace {

void AddFrameToStep(const Frame& frame, const Pose& map_from_base, v1::StepRequest& request) {
  constexpr int kMostDetections = 32;
  *request.mutable_pose() = client::ToProto(map_from_base);
  for (Point target : frame.targets) {
    if (request.detections_size() == kMostDetections) break;
    if (frame.in_map_frame) target = Inverse(map_from_base) * target;
    v1::Detection& detection = *request.add_detections();
    detection.set_range_m(Norm(target));
    detection.set_bearing_rad(Heading(target));
  }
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

}  // namespace

std::optional<v1::StepRequest> MakeStepRequest(const RobotConfig& config, Senses& senses,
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
    constexpr double kOldestFrameS = 2;
    const std::optional<Frame> frame = senses.TakeFrame();
    const std::optional<Pose> pose_then = frame ? senses.PoseAt(frame->time_s) : std::nullopt;
    if (frame && pose_then && now_s - frame->time_s < kOldestFrameS) {
      request.set_frame_age_s(std::max(now_s - frame->time_s, 0.0));
      AddFrameToStep(*frame, *pose_then, request);
    } else {
      request.set_no_frame(true);
    }
  }
  if (file.has_laser()) {
    constexpr double kReachS = 4;
    const Kinematics& kinematics = config.limits.kinematics;
    Scan scan = senses.scan();
    if (const std::optional<Pose> pose_then = senses.PoseAt(scan.time_s)) {
      AddObstacles(std::move(scan), *pose_then,
                   1 + kinematics.radius_m + kReachS * kinematics.max_linear_mps, request);
    }
  }
  return request;
}

}  // namespace aspire::robot
