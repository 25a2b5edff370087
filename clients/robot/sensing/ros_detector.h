#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/ros/messages.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

// Turns the messages of one source of detections into readings. It reads no clock and does no I/O.
class RosDetector {
 public:
  // `shares_tf` is for a robot with several apriltag_ros nodes, which publish one tag under one
  // name.
  explicit RosDetector(const Detector& detector, bool shares_tf = false);

  // Where its detections come. Empty for a source that does not use ROS.
  const std::string& topic() const;
  // Whether Read wants messages of that topic.
  bool Reads(const std::string& topic) const;

  // Whether its messages must be placed by their frames.
  bool NeedsTf() const;
  // Where the frame of the next messages is on the base, or else on the map.
  void Place(const RosMount& frame, bool is_on_map);

  // Each gives the reading that it completes, if any. `time_s` is the message's stamp on the
  // monotonic clock.
  std::optional<SensorReading> Read(const RosMessage& message, double time_s);
  std::optional<SensorReading> ReadTransforms(const std::vector<RosTransform>& transforms);

  // Why the target could not be placed when it was last listed. Empty if it could.
  std::string Fault() const;

 private:
  struct TagList {
    std::vector<RosTag> tags;
    std::string camera_frame;
    double stamp_s;
    double time_s;
  };

  std::optional<SensorReading> ReadPoses(const std::vector<Transform>& poses) const;
  std::optional<SensorReading> ReadObjects(const std::vector<RosBox>& boxes) const;
  SensorReading ReadBoxes(const std::vector<RosBox>& boxes) const;
  SensorReading ReadRange(double range_m) const;
  std::optional<SensorReading> MatchTagsWithTransforms();
  std::optional<SensorReading> LocateTags(const TagList& list);
  std::optional<Transform> FindTagPose(const RosTag& seen, const Tag& tag,
                                       const TagList& list) const;

  const Detector& detector_;
  const bool shares_tf_;
  Transform outer_from_source_;  // The outer frame is the base's,
  bool is_on_map_;               // unless this is set.
  double detected_s_ = kNever;
  bool is_uncalibrated_ = false;
  // ROS 2 sends an image's ids and their poses in two messages, which may come in either order.
  std::deque<TagList> unmatched_tags_;
  std::deque<RosTransform> tag_transforms_;
};

}  // namespace aspire::robot
