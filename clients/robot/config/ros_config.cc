#include "clients/robot/config/ros_config.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/files/files.h"
#include "clients/robot/ros/link.h"
#include "clients/robot/rosbridge/websocket.h"

namespace aspire::robot {
namespace {

constexpr int kHighestDomain = 232;  // Beyond it, DDS's port numbers overflow.

bool IsRos2TopicName(const std::string& name) {
  constexpr size_t kLongestName = 200;
  for (size_t i = 0; i < name.size(); ++i) {
    const bool starts_word = i > 0 && name[i - 1] == '/';
    if (!absl::ascii_isalpha(name[i]) && name[i] != '_' &&
        (starts_word || (name[i] != '/' && !absl::ascii_isdigit(name[i])))) {
      return false;
    }
  }
  return !name.ends_with('/') && name.size() <= kLongestName;
}

// ROS 2 takes only full names.
class TopicNamer {
 public:
  TopicNamer(const v1::RobotFile& file, Rules& rules)
      : rules_(rules), is_dds_(file.has_dds()), prefix_(file.ros_namespace()) {
    warns_ = !is_dds_ && prefix_.empty() && rules.Lacks("ros_namespace");
    if (!prefix_.starts_with('/')) prefix_.insert(0, "/");
    if (!prefix_.ends_with('/')) prefix_ += '/';
  }

  void Complete(const std::string& key, std::string& topic) {
    if (topic.empty()) return;
    if (!topic.starts_with('/')) {
      topic.insert(0, prefix_);
      if (warns_) {
        rules_.notices().push_back("A topic without a leading slash is read as " + topic +
                                   ". For a robot in a namespace, set ros_namespace.");
      }
    }
    rules_.Require(!is_dds_ || IsRos2TopicName(topic), key,
                   absl::StrCat("is ", client::Quoted(topic),
                                "; a ROS 2 name has words of letters, digits and underscores "
                                "between its slashes, and none starts with a digit"));
  }

  void Complete(const std::string& key, std::string& topic, const char* fallback) {
    rules_.DefaultTo(key, topic, fallback[0] == '/' ? fallback : Full(fallback).c_str());
    Complete(key, topic);
  }

  void Complete(const std::string& key, v1::RobotFile::DetectionSource& source) {
    if (source.has_apriltag_ros()) {
      v1::RobotFile::RosTags& tags = *source.mutable_apriltag_ros();
      Complete(key + ".apriltag_ros.topic", *tags.mutable_topic());
      Complete(key + ".apriltag_ros.camera_info", *tags.mutable_camera_info());
    } else if (source.has_boxes()) {
      Complete(key + ".boxes.topic", *source.mutable_boxes()->mutable_topic());
      Complete(key + ".boxes.camera_info", *source.mutable_boxes()->mutable_camera_info());
    } else if (source.has_poses()) {
      Complete(key + ".poses.topic", *source.mutable_poses()->mutable_topic());
      Complete(key + ".poses.frame_topic", *source.mutable_poses()->mutable_frame_topic());
    } else if (source.has_range()) {
      Complete(key + ".range.topic", *source.mutable_range()->mutable_topic());
    }
  }

  std::string Full(const char* name) const { return prefix_ + name; }

 private:
  Rules& rules_;
  bool is_dds_;
  bool warns_;
  std::string prefix_;
};

void ChooseTransport(RobotConfig& config, Rules& rules) {
  v1::RobotFile& file = config.file;
  if (!file.has_dds()) {
    rules.DefaultTo("rosbridge", *file.mutable_rosbridge(), "ws://127.0.0.1:9090");
    const absl::Status url = WebSocketAddress::Parse(file.rosbridge()).status();
    rules.Require(url.ok(), "rosbridge", absl::StrCat(url.message()));
    config.ros_address = file.rosbridge();
    return;
  }
  rules.Require(ASPIRE_ROBOT_DDS != 0, "dds",
                "needs Cyclone DDS, and this program was built without it; build with "
                "-DASPIRE_ROBOT_DDS=ON, or use rosbridge");
  rules.Require(rules.Lacks("rosbridge"), "rosbridge", "cannot go with `dds`; leave one out");
  if (!file.dds().has_domain_id()) {
    const absl::StatusOr<int> domain = DomainFromEnvironment();
    rules.Add(domain.status());
    file.mutable_dds()->set_domain_id(domain.value_or(0));
  }
  rules.Within("dds.domain_id", file.dds().domain_id(), 0, kHighestDomain);
  config.ros_address = DdsAddress(static_cast<int>(file.dds().domain_id()));
}

// `in_pose` is the same frame under pose.tf, if the file has that.
void NameFrame(const std::string& key, std::string& frame, std::string* in_pose,
               const char* fallback, Rules& rules) {
  const bool is_in_pose = in_pose != nullptr && !in_pose->empty();
  rules.Require(!is_in_pose || rules.Lacks(key), key, "is also under pose.tf; give it once");
  rules.DefaultTo(key, frame, is_in_pose ? in_pose->c_str() : fallback);
  if (frame.starts_with('/')) frame.erase(0, 1);
  if (in_pose == nullptr) return;
  rules.DefaultTo("pose.tf." + key, *in_pose, fallback);
  *in_pose = frame;
}

void ConfigureFrames(v1::RobotFile& file, Rules& rules) {
  v1::RobotFile::Tf* tf = file.pose().has_tf() ? file.mutable_pose()->mutable_tf() : nullptr;
  NameFrame("map_frame", *file.mutable_map_frame(), tf ? tf->mutable_map_frame() : nullptr, "map",
            rules);
  NameFrame("base_frame", *file.mutable_base_frame(), tf ? tf->mutable_base_frame() : nullptr,
            "base_footprint", rules);
  if (!file.has_mounts_from_tf()) {
    file.set_mounts_from_tf(file.has_dds() && !file.pose().has_fixed());
  }
}

void ConfigureInterface(v1::RobotFile& file, TopicNamer& namer) {
  const bool is_usual = file.has_dds() || file.has_ros_interface();
  v1::RobotFile::RosInterface& interface = *file.mutable_ros_interface();
  if (!interface.has_enabled()) interface.set_enabled(is_usual);
  namer.Complete("ros_interface.prefix", *interface.mutable_prefix(), "aspire");
  namer.Complete("ros_interface.hint_topic", *interface.mutable_hint_topic(), "clicked_point");
  namer.Complete("ros_interface.diagnostics_topic", *interface.mutable_diagnostics_topic(),
                 "/diagnostics");
}

}  // namespace

absl::StatusOr<int> DomainFromEnvironment() {
  const char* text = std::getenv("ROS_DOMAIN_ID");
  int domain = 0;
  if (text == nullptr || text[0] == 0) return domain;
  if (absl::SimpleAtoi(text, &domain) && domain >= 0 && domain <= kHighestDomain) return domain;
  return absl::InvalidArgumentError(absl::StrCat("ROS_DOMAIN_ID is ", client::Quoted(text),
                                                 "; it must be from 0 to ", kHighestDomain));
}

void ConfigureRos(RobotConfig& config, const Overrides& overrides, Rules& rules) {
  v1::RobotFile& file = config.file;
  ChooseTransport(config, rules);
  ConfigureFrames(file, rules);

  if (!overrides.ros_namespace.empty()) file.set_ros_namespace(overrides.ros_namespace);
  TopicNamer namer(file, rules);
  namer.Complete("tf_topic", *file.mutable_tf_topic(), "tf");
  namer.Complete("tf_static_topic", *file.mutable_tf_static_topic(), "tf_static");
  if (file.base().has_ros()) {
    v1::RobotFile::RosBase& base = *file.mutable_base()->mutable_ros();
    namer.Complete("base.ros.command_topic", *base.mutable_command_topic(), "cmd_vel");
    namer.Complete("base.ros.odometry_topic", *base.mutable_odometry_topic(), "odom");
    if (!base.has_battery_topic()) base.set_battery_topic(namer.Full("PowerVoltage"));
    namer.Complete("base.ros.battery_topic", *base.mutable_battery_topic());
  }
  if (file.pose().has_topic()) namer.Complete("pose.topic", *file.mutable_pose()->mutable_topic());
  if (file.has_laser())
    namer.Complete("laser.topic", *file.mutable_laser()->mutable_topic(), "scan");
  if (file.has_live_map()) {
    namer.Complete("live_map.topic", *file.mutable_live_map()->mutable_topic(), "map");
  }
  const auto complete = [&](const std::string& key, v1::RobotFile::DetectionSource& source) {
    namer.Complete(key, source);
    if (source.has_poses() && file.mounts_from_tf() &&
        source.poses().frame() == v1::RobotFile::POSE_FRAME_UNSPECIFIED) {
      source.mutable_poses()->set_frame(v1::RobotFile::POSE_FRAME_TF);
    }
  };
  if (file.has_detections()) complete("detections", *file.mutable_detections());
  for (int i = 0; i < file.extra_detections_size(); ++i) {
    complete(absl::StrCat("extra_detections[", i, "]"), *file.mutable_extra_detections(i));
  }
  ConfigureInterface(file, namer);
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
