// What a robot file may leave to the running robot: mounts, and cameras' calibrations.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "clients/robot/ros/messages.h"

namespace aspire::robot {

struct RosQuestion {
  enum class Kind {
    kMount,        // Where the frame of the topic's messages is on the base.
    kMountIfAny,   // The same, but the frame may also be the map's or the odometry's.
    kCalibration,  // The topic's CameraInfo.
  };

  Kind kind;
  std::string topic;
  std::string key;  // In the file, where the answer could be given instead.
};

struct RosMount {
  std::string frame;
  Transform base_from_frame;
};

// Each by its question's topic.
struct RosFacts {
  std::map<std::string, RosMount> mounts;
  std::map<std::string, RosCameraInfo> cameras;
};

}  // namespace aspire::robot
