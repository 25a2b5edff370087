#include "clients/robot/config/ros_config.h"

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "clients/robot/rosbridge/websocket.h"

namespace aspire::robot {
namespace {

// ROS 2's rosbridge takes only full names.
class TopicNamer {
 public:
  TopicNamer(std::string ros_namespace, Rules& rules)
      : rules_(rules), prefix_(std::move(ros_namespace)) {
    if (!prefix_.starts_with('/')) prefix_.insert(0, "/");
    if (!prefix_.ends_with('/')) prefix_ += '/';
  }

  void Complete(std::string& topic) {
    if (topic.empty() || topic.starts_with('/')) return;
    topic.insert(0, prefix_);
    if (rules_.Lacks("ros_namespace")) {
      rules_.notices().push_back("A topic without a leading slash is read as " + topic +
                                 ". For a robot in a namespace, set ros_namespace.");
    }
  }

  void Complete(const std::string& key, std::string& topic, const char* fallback) {
    rules_.DefaultTo(key, topic, Full(fallback).c_str());
    Complete(topic);
  }

  void Complete(v1::RobotFile::DetectionSource& source) {
    if (source.has_apriltag_ros()) Complete(*source.mutable_apriltag_ros()->mutable_topic());
    if (source.has_boxes()) Complete(*source.mutable_boxes()->mutable_topic());
    if (source.has_range()) Complete(*source.mutable_range()->mutable_topic());
    if (source.has_poses()) {
      Complete(*source.mutable_poses()->mutable_topic());
      Complete(*source.mutable_poses()->mutable_frame_topic());
    }
  }

  std::string Full(const char* name) const { return prefix_ + name; }

 private:
  Rules& rules_;
  std::string prefix_;
};

}  // namespace

void ConfigureRos(RobotConfig& config, Rules& rules) {
  v1::RobotFile& file = config.file;
  rules.DefaultTo("rosbridge", *file.mutable_rosbridge(), "ws://127.0.0.1:9090");
  const absl::Status url = WebSocketAddress::Parse(file.rosbridge()).status();
  rules.Require(url.ok(), "rosbridge", absl::StrCat(url.message()));

  TopicNamer namer(file.ros_namespace(), rules);
  namer.Complete("tf_topic", *file.mutable_tf_topic(), "tf");
  namer.Complete("tf_static_topic", *file.mutable_tf_static_topic(), "tf_static");
  if (file.base().has_ros()) {
    v1::RobotFile::RosBase& base = *file.mutable_base()->mutable_ros();
    namer.Complete("base.ros.command_topic", *base.mutable_command_topic(), "cmd_vel");
    namer.Complete("base.ros.odometry_topic", *base.mutable_odometry_topic(), "odom");
    if (!base.has_battery_topic()) base.set_battery_topic(namer.Full("PowerVoltage"));
    namer.Complete(*base.mutable_battery_topic());
  }
  if (file.pose().has_topic()) namer.Complete(*file.mutable_pose()->mutable_topic());
  if (file.has_laser())
    namer.Complete("laser.topic", *file.mutable_laser()->mutable_topic(), "scan");
  if (file.has_detections()) namer.Complete(*file.mutable_detections());
  for (auto& source : *file.mutable_extra_detections()) namer.Complete(source);
}

void WarnOfTurnedMap(RobotConfig& config) {
  const v1::RobotFile& file = config.file;
  const double yaw_rad = file.session().map().origin().yaw_rad();
  if (yaw_rad == 0 || !(file.pose().has_tf() || absl::StrContains(file.pose().topic(), "amcl"))) {
    return;
  }
  config.notices.push_back(absl::StrFormat(
      "WARNING: the origin of %s has a yaw of %g. This program turns the map by it, and AMCL does "
      "not. If the pose comes from AMCL, set that yaw to 0, or the walls will be in the wrong "
      "place.",
      file.map(), yaw_rad));
}

}  // namespace aspire::robot
