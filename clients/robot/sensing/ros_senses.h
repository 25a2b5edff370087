#pragma once

#include <deque>
#include <map>
#include <string>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/rosbridge/ros_clock.h"
#include "clients/robot/rosbridge/rosbridge.h"
#include "clients/robot/rosbridge/tf_tree.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

// Brings to `senses` whatever the robot file takes from ROS: pose, detections and scans.
class RosSenses {
 public:
  static bool IsWanted(const RobotConfig& config);

  RosSenses(const RobotConfig& config, Senses& senses);

  // Handles what arrives within `wait_s`.
  void Poll(double wait_s);

 private:
  void Handle(const RosMessage& message);
  void HandleTransforms(const RosMessage& message);
  void HandlePoses(const RosMessage& message, const std::vector<Transform>& poses);
  void MatchTagsWithTransforms();
  std::optional<Frame> LocateTags(const std::vector<RosTag>& tags, double stamp_s) const;
  void HandleScan(const RosMessage& message, const std::vector<Point>& returns);
  void Diagnose();
  double LocalTime(const RosMessage& message);

  struct TagList {
    std::vector<RosTag> tags;
    double stamp_s;
    double time_s;
  };

  const RobotConfig& config_;
  const v1::RobotFile& file_;
  Senses& senses_;
  Rosbridge bridge_;
  RosClock clock_;

  TfTree tf_;
  std::string tf_problem_;
  double tf_stamp_s_ = kNever;
  double sighted_s_ = kNever;
  // ROS 2 sends a frame's ids and their poses in two messages, which may come in either order.
  std::deque<TagList> unmatched_tags_;
  std::deque<RosTransform> tag_transforms_;
};

}  // namespace aspire::robot
