#include "clients/robot/interface/displays.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "clients/cpp/geometry.h"

namespace aspire::robot {
namespace {

RosFields HeaderIn(const std::string& frame) { return {{"frame_id", frame}}; }

RosFields PointFields(Point point) { return {{"x", point.x}, {"y", point.y}, {"z", 0.0}}; }

RosFields PoseFields(const Pose& pose) {
  return {{"position", PointFields(pose.position())},
          {"orientation",
           {{"x", 0.0}, {"y", 0.0}, {"z", std::sin(pose.yaw / 2)}, {"w", std::cos(pose.yaw / 2)}}}};
}

// From the robot's centre and back to it, so that several make one polygon.
void AddOutline(const v1::Sensor& sensor, const Pose& pose, RosFields& points) {
  constexpr int kArcSegments = 16;
  const Pose apex = pose * client::FromProto(sensor.mount());
  const auto add = [&](double range_m, int segment) {
    const double bearing_rad = sensor.field_of_view_rad() * (1.0 * segment / kArcSegments - 0.5);
    points.push_back(PointFields(apex * (range_m * Direction(bearing_rad))));
  };
  points.push_back(PointFields(pose.position()));
  add(sensor.min_range_m(), 0);
  for (int i = 0; i <= kArcSegments; ++i) add(sensor.max_range_m(), i);
  for (int i = kArcSegments; i >= 0; --i) add(sensor.min_range_m(), i);
}

// No narrower than a cell, so that a sharp mode cannot fall between two.
double DensityAt(const v1::BeliefMode& mode, Point place, double cell_m) {
  const double xx = mode.covariance_xx_m2() + Square(cell_m / 2);
  const double yy = mode.covariance_yy_m2() + Square(cell_m / 2);
  const double xy = mode.covariance_xy_m2();
  const double determinant = xx * yy - xy * xy;
  if (!(determinant > 0)) return 0;
  const Point d = place - client::FromProto(mode.mean());
  const double distance2 = (yy * d.x * d.x - 2 * xy * d.x * d.y + xx * d.y * d.y) / determinant;
  return mode.probability() * std::exp(-distance2 / 2) / (2 * kPi * std::sqrt(determinant));
}

}  // namespace

RosFields EstimateFields(const v1::TargetEstimate& estimate, const std::string& frame) {
  std::vector<double> covariance(36);
  covariance[0] = estimate.covariance_xx_m2();
  covariance[1] = covariance[6] = estimate.covariance_xy_m2();
  covariance[7] = estimate.covariance_yy_m2();
  covariance[35] = kPi * kPi / 3;  // The API gives none for the heading: this is any heading's.
  return {{"header", HeaderIn(frame)},
          {"pose",
           {{"pose", PoseFields(client::FromProto(estimate.mean()))}, {"covariance", covariance}}}};
}

RosFields TargetFields(const v1::TargetEstimate& estimate, const std::string& frame) {
  return {{"header", HeaderIn(frame)}, {"pose", PoseFields(client::FromProto(estimate.mean()))}};
}

RosFields TrackFields(const v1::People& people, const std::string& frame) {
  RosFields poses = RosFields::array();
  for (const v1::Track& track : people.bystanders()) {
    poses.push_back(PoseFields({track.position().x_m(), track.position().y_m(),
                                std::atan2(track.velocity_y_mps(), track.velocity_x_mps())}));
  }
  return {{"header", HeaderIn(frame)}, {"poses", poses}};
}

RosFields PlanFields(const v1::StepResponse& reply, const std::string& frame) {
  RosFields poses = RosFields::array();
  for (const v1::PathPoint& point : reply.path()) {
    poses.push_back(
        {{"header", HeaderIn(frame)}, {"pose", PoseFields(client::FromProto(point.pose()))}});
  }
  return {{"header", HeaderIn(frame)}, {"poses", poses}};
}

RosFields ViewFields(const v1::AddRobotRequest& robot, const Pose& pose, const std::string& frame) {
  RosFields points = RosFields::array();
  AddOutline(robot.sensor(), pose, points);
  for (const v1::Sensor& sensor : robot.extra_sensors()) AddOutline(sensor, pose, points);
  return {{"header", HeaderIn(frame)}, {"polygon", {{"points", points}}}};
}

RosFields BeliefFields(const v1::HeatMap& belief, const std::string& frame) {
  constexpr int kHighestCost = 98;
  const v1::GridLayout& layout = belief.layout();
  RosFields cells = RosFields::array();
  for (const uint8_t cell : belief.cells()) cells.push_back(cell * kHighestCost / 255);
  return {{"header", HeaderIn(frame)},
          {"info",
           {{"resolution", layout.resolution_m()},
            {"width", layout.width()},
            {"height", layout.height()},
            {"origin", PoseFields(client::FromProto(layout.origin()))}}},
          {"data", cells}};
}

v1::HeatMap HeatMapOf(const v1::TargetEstimate& estimate) {
  constexpr int kSideCells = 64;
  constexpr double kStddevs = 3;
  constexpr double kFinestCellM = 0.05;
  v1::HeatMap heat;
  if (estimate.modes().empty()) return heat;
  const Point centre = client::FromProto(estimate.mean()).position();
  double reach_m = 0;
  for (const v1::BeliefMode& mode : estimate.modes()) {
    const double stddev_m = std::sqrt(std::max(mode.covariance_xx_m2(), mode.covariance_yy_m2()));
    reach_m =
        std::max(reach_m, Distance(client::FromProto(mode.mean()), centre) + kStddevs * stddev_m);
  }
  const double cell_m = std::max(kFinestCellM, 2 * reach_m / kSideCells);
  const Point corner = centre - cell_m * kSideCells / 2 * Point{1, 1};
  std::vector<double> densities;
  for (int row = 0; row < kSideCells; ++row) {
    for (int column = 0; column < kSideCells; ++column) {
      double& density = densities.emplace_back();
      for (const v1::BeliefMode& mode : estimate.modes()) {
        density += DensityAt(mode, corner + cell_m * Point{column + 0.5, row + 0.5}, cell_m);
      }
    }
  }
  const double peak = *std::ranges::max_element(densities);
  if (!(peak > 0) || !std::isfinite(peak)) return heat;
  for (const double density : densities) {
    heat.mutable_cells()->push_back(
        static_cast<char>(std::lround(255 * std::sqrt(density / peak))));
  }
  heat.set_peak_probability(peak * Square(cell_m));
  v1::GridLayout& layout = *heat.mutable_layout();
  layout.set_width(kSideCells);
  layout.set_height(kSideCells);
  layout.set_resolution_m(cell_m);
  *layout.mutable_origin() = client::ToProto(Pose{corner.x, corner.y, 0});
  return heat;
}

}  // namespace aspire::robot
