#pragma once

#include <string>
#include <vector>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/ros/link.h"
#include "clients/robot/ros/tf_tree.h"
#include "clients/robot/sensing/laser_filter.h"
#include "clients/robot/sensing/ros_detector.h"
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
  void HandleScan(const RosMessage& message, const RosScan& scan);
  bool Place(int detector, const RosMessage& message);
  void Diagnose();
  double LocalTime(const RosMessage& message);

  const RobotConfig& config_;
  const v1::RobotFile& file_;
  Senses& senses_;
  std::unique_ptr<RosLink> link_;

  LaserFilter laser_{config_};
  TfTree tf_;
  std::string tf_problem_;
  bool lacks_link_ = false;  // Between the map and the base.
  double tf_stamp_s_ = kNever;
  std::vector<RosDetector> detectors_;  // One for each of the config's.
  // Why TF could not place the last message of each detector, and of the laser.
  std::vector<std::string> frame_problems_;
  std::string laser_problem_;
};

}  // namespace aspire::robot
