// What this program reads in ROS messages, for ROS 1 and ROS 2 alike. Every transport hands a
// message over as a tree of its fields, by their names in its .msg file.
#pragma once

#include <cstdint>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/robot/common/transform.h"

namespace aspire::robot {

// An array of bytes may be binary or a list. A number that is not finite may be null.
using RosFields = nlohmann::json;

struct RosTransform {
  std::string parent;  // Frame names have no leading slash.
  std::string child;
  double stamp_s = 0;
  Transform parent_from_child;
};

struct RosTwist {
  Vector3 linear;
  Vector3 angular;
};

struct RosTag {
  int id = 0;
  std::optional<Transform> camera_from_tag;  // ROS 1. ROS 2 publishes it on /tf instead,
  std::string frame;                         // as this child.
  Point right_px;  // ROS 2: the tag's lower edge in the image, from its left to its right.
};

struct RosScan {
  double first_angle_rad = 0;
  double step_rad = 0;
  double min_range_m = 0;        // As stated. Many lasers give nearer returns too.
  std::vector<double> ranges_m;  // 0 for a ray with no return.
  double max_range_m = 0;
  std::vector<bool> beyond_reach;  // By ray, or empty: +infinity or max_range_m, and not NaN.
};

// A Detection2D or a Detection3D.
struct RosBox {
  std::optional<Point> centre_px;
  std::optional<Vector3> position;                     // In the message's frame.
  std::vector<std::pair<std::string, double>> scores;  // By class. ROS 1's numbers become text.
  std::optional<uint64_t> track_id;                    // A name that is no number is hashed.
};

struct RosGrid {
  uint32_t width = 0;
  uint32_t height = 0;
  double resolution_m = 0;
  Pose origin;
  std::string cells;  // width * height of them, as int8.
};

struct RosCameraInfo {
  int width = 0;
  int height = 0;
  std::string distortion_model;
  std::vector<double> distortion;
  std::vector<double> matrix;      // K, 3 by 3.
  std::vector<double> projection;  // P, 3 by 4.
};

// A published message. It is recognised by its fields, for rosbridge does not send its type.
struct RosMessage {
  std::string topic;
  double stamp_s = 0;  // On ROS's clock; 0 if it has none.
  std::string frame;
  std::string child_frame;  // Odometry.
  // Any message with a pose or a point gives one; a PoseArray gives any number, less those
  // that are not finite.
  std::optional<std::vector<Transform>> poses;
  std::optional<RosTwist> twist;             // Odometry.
  std::vector<RosTransform> transforms;      // TFMessage.
  std::optional<std::vector<RosTag>> tags;   // AprilTagDetectionArray.
  std::optional<std::vector<RosBox>> boxes;  // vision_msgs. Empty, it reads as tags too.
  std::optional<double> range_m;             // Range. Infinite for a value outside its limits.
  std::optional<RosScan> scan;               // LaserScan.
  std::optional<double> voltage_v;           // Float32 or BatteryState.
  std::optional<int64_t> integer;            // Bool or any whole number of std_msgs.
  std::optional<RosGrid> grid;               // OccupancyGrid.
  std::optional<RosCameraInfo> camera_info;
};

// Nothing for a message that is malformed, or holds no pose that is finite among those it lists.
std::optional<RosMessage> ReadRosMessage(std::string topic, const RosFields& fields);

}  // namespace aspire::robot
