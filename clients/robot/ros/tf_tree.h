#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/robot/ros/messages.h"

namespace aspire::robot {

// The newest transform of each frame from its parent.
class TfTree {
 public:
  void Set(const RosTransform& transform, bool is_static);

  // Where `child` is in its ancestor. The stamp is the odometry's. Other links on /tf are a
  // localiser's corrections or ROS 1's static transforms, which come slowly or dated ahead; they
  // may lag by up to a second. The error says what is missing or old.
  absl::StatusOr<RosTransform> Lookup(const std::string& ancestor, const std::string& child) const;

  // Where `frame` is in `outer`, by the newest links through any frame above both.
  absl::StatusOr<Transform> Between(const std::string& outer, const std::string& frame) const;
  // Whether `frame` rides on the robot of that base, unlike the map's and the odometry's.
  bool IsOnRobot(const std::string& base, const std::string& frame) const;
  // The frame, its parent, and so on up.
  std::vector<std::string> Ancestry(const std::string& frame) const;

 private:
  struct Link {
    RosTransform transform;
    bool is_static = false;
    bool has_moved = false;
  };

  // Among links that are not static, from the child up. There must be one.
  static const Link& FindOdometry(const std::vector<const Link*>& links);

  std::map<std::string, Link> links_;  // By child.
};

}  // namespace aspire::robot
