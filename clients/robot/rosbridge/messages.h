// The JSON of the rosbridge v2 protocol, for ROS 1 and ROS 2 alike.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "clients/robot/common/transform.h"

namespace aspire::robot {

struct RosTransform {
  std::string parent;  // SensorReading names have no leading slash.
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
};

struct RosBox {
  Point centre_px;
  std::vector<std::pair<std::string, double>> scores;  // By class. ROS 1's numbers become text.
};

// A published message. It is recognised by its fields, for rosbridge does not send its type.
struct RosMessage {
  std::string topic;
  double stamp_s = 0;  // On ROS's clock; 0 if it has none.
  std::string frame;
  // Any message with a pose or a point gives one; a PoseArray gives any number, less those
  // that are not finite.
  std::optional<std::vector<Transform>> poses;
  std::optional<RosTwist> twist;             // Odometry.
  std::vector<RosTransform> transforms;      // TFMessage.
  std::optional<std::vector<RosTag>> tags;   // AprilTagDetectionArray.
  std::optional<std::vector<RosBox>> boxes;  // Detection2DArray. Empty, it reads as tags too.
  std::optional<double> range_m;             // Range. Infinite for a value outside its limits.
  std::optional<RosScan> scan;               // LaserScan.
  std::optional<double> voltage_v;           // Float32 or BatteryState.
};

// Nothing for other operations, and for a message that is malformed or holds no pose that is
// finite among those that it lists.
std::optional<RosMessage> ParsePublished(std::string_view text);

// Types are written package/Name. ROS 1 knows no other form, and ROS 2 reads it as
// package/msg/Name. With no type, rosbridge uses the topic's, and refuses while there is none.
std::string SubscribeRequest(const std::string& topic, const std::string& type,
                             int throttle_ms = 0);
std::string UnsubscribeRequest(const std::string& topic);
std::string AdvertiseTwistRequest(const std::string& topic, bool stamped);
std::string PublishTwistRequest(const std::string& topic, bool stamped, Velocity velocity);

// Asks a service of the rosapi node, such as "subscribers" or "topic_type", about a topic.
std::string RosapiRequest(const std::string& service, const std::string& topic);
// The names in a successful answer of that service. Nothing for any other text.
std::optional<std::vector<std::string>> ParseRosapiAnswer(std::string_view text,
                                                          const std::string& service);

}  // namespace aspire::robot
