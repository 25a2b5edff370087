#include "clients/robot/sensing/ros_detector.h"

#include <algorithm>

#include "clients/cpp/geometry.h"
#include "clients/robot/camera/view.h"
#include "clients/robot/config/mounts.h"

namespace aspire::robot {
namespace {

// apriltag_ros points a tag's z axis at the camera, or in some versions away from it. A tag is
// only ever seen from its front, which tells the two apart.
Vector3 TargetInOptical(const Transform& optical_from_tag, const Tag& tag) {
  const auto& [right, down, behind] = tag.target_in_tag;
  const bool z_faces_camera =
      Dot3(optical_from_tag.rotation * Vector3{0, 0, 1}, optical_from_tag.translation) < 0;
  return optical_from_tag * (z_faces_camera ? Vector3{right, -down, -behind} : tag.target_in_tag);
}

// In its `homography` mode, ROS 2's apriltag_ros 3.3 swaps the camera's x and y in a tag's
// rotation, and negates its z. The tag's edge in the image tells whether that has happened.
Transform WithAxesMended(const Transform& optical_from_tag, Point right_px) {
  constexpr double kClearlyBetter = 0.1;  // In cosine.
  const Vector3& at = optical_from_tag.translation;
  const auto agreement = [&](const Rotation& rotation) {
    const Vector3 right = rotation * Vector3{1, 0, 0};
    return std::cos(Heading((at.z * right - right.z * at).planar()) - Heading(right_px));
  };
  const Rotation swapped =
      Rotation::About({std::sqrt(0.5), std::sqrt(0.5), 0}, kPi) * optical_from_tag.rotation;
  const bool is_swapped =
      right_px != Point{} &&
      agreement(swapped) > agreement(optical_from_tag.rotation) + kClearlyBetter;
  return is_swapped ? Transform{at, swapped} : optical_from_tag;
}

// Nothing can be seen there. Detectors write it for what they cannot measure.
bool IsAtLens(const Transform& optical_from_thing) {
  return Dot3(optical_from_thing.translation, optical_from_thing.translation) == 0;
}

template <typename Item>
void PushBounded(std::deque<Item>& queue, Item item, size_t capacity) {
  if (queue.size() == capacity) queue.pop_front();
  queue.push_back(std::move(item));
}

// `Wanted` is RosBoxes or RosPoses.
template <typename Wanted>
bool MayBeTarget(const RosBox& box, const Wanted& wanted) {
  if (box.scores.empty()) return wanted.class_id().empty() && wanted.min_score() == 0;
  return std::ranges::any_of(box.scores, [&](const auto& result) {
    return (wanted.class_id().empty() || result.first == wanted.class_id()) &&
           result.second >= wanted.min_score();
  });
}

Sighting SightingOf(const RosBox& box, Vector3 place, const std::string& match_class_id) {
  Sighting sighting{.position = place.planar(), .track_id = box.track_id};
  for (const auto& [class_id, score] : box.scores) {
    if (!match_class_id.empty() && class_id == match_class_id && score >= 0 && score <= 1) {
      sighting.match_probability = score;
    }
  }
  return sighting;
}

}  // namespace

RosDetector::RosDetector(const Detector& detector, bool shares_tf)
    : detector_(detector),
      shares_tf_(shares_tf),
      is_on_map_(detector.source.poses().frame() == v1::RobotFile::POSE_FRAME_MAP) {
  if (!detector.source.has_poses() ||
      detector.source.poses().frame() == v1::RobotFile::POSE_FRAME_CAMERA) {
    outer_from_source_ = detector.base_from_optical;
  }
}

bool RosDetector::NeedsTf() const {
  const v1::RobotFile::DetectionSource& source = detector_.source;
  if (source.has_poses()) return source.poses().frame() == v1::RobotFile::POSE_FRAME_TF;
  return detector_.is_mounted_by_tf && !source.has_range();
}

void RosDetector::Place(const RosMount& frame, bool is_on_map) {
  is_on_map_ = is_on_map;
  outer_from_source_ = detector_.source.has_poses() ? frame.base_from_frame
                                                    : BaseFromOptical(BaseFromCameraBody(frame));
}

const std::string& RosDetector::topic() const {
  const v1::RobotFile::DetectionSource& source = detector_.source;
  if (source.has_apriltag_ros()) return source.apriltag_ros().topic();
  if (source.has_boxes()) return source.boxes().topic();
  return source.has_range() ? source.range().topic() : source.poses().topic();
}

bool RosDetector::Reads(const std::string& topic) const {
  return topic == this->topic() || topic == detector_.source.poses().frame_topic();
}

std::optional<SensorReading> RosDetector::Read(const RosMessage& message, double time_s) {
  // An image's detection comes after the image, so only a detector that has been quiet for a while
  // is taken to see nothing.
  constexpr double kQuietDetectorS = 0.3;
  constexpr size_t kMostUnmatchedLists = 8;
  const v1::RobotFile::DetectionSource& source = detector_.source;
  std::optional<SensorReading> reading;
  if (message.topic != topic()) {
    if (time_s - detected_s_ > kQuietDetectorS) reading.emplace();
  } else if (source.has_apriltag_ros() && message.tags) {
    PushBounded(unmatched_tags_, {*message.tags, message.frame, message.stamp_s, time_s},
                kMostUnmatchedLists);
    return MatchTagsWithTransforms();
  } else if (source.has_poses() && message.poses) {
    detected_s_ = time_s;
    reading = ReadPoses(*message.poses);
  } else if (source.has_poses() && message.boxes) {
    detected_s_ = time_s;
    reading = ReadObjects(*message.boxes);
  } else if (source.has_boxes() && message.boxes) {
    reading = ReadBoxes(*message.boxes);
  } else if (source.has_range() && message.range_m) {
    reading = ReadRange(*message.range_m);
  }
  if (reading) reading->time_s = time_s;
  return reading;
}

std::optional<SensorReading> RosDetector::ReadTransforms(
    const std::vector<RosTransform>& transforms) {
  constexpr size_t kMostTagTransforms = 256;
  if (!detector_.source.has_apriltag_ros()) return std::nullopt;
  for (const RosTransform& transform : transforms) {
    const bool is_tag = transform.child.find(':') != std::string::npos ||
                        std::ranges::any_of(detector_.tags, [&](const auto& tag) {
                          return tag.second.frame == transform.child;
                        });
    if (is_tag) PushBounded(tag_transforms_, transform, kMostTagTransforms);
  }
  return MatchTagsWithTransforms();
}

std::string RosDetector::Fault() const {
  if (is_uncalibrated_) {
    return "apriltag_ros puts a tag at exactly zero, or nowhere, as it does with an uncalibrated "
           "camera. Calibrate it, and check that its camera_info holds the calibration";
  }
  if (unmatched_tags_.size() <= 2) return "";
  return "apriltag_ros lists tags, but TF lacks their poses. If its configuration renames their "
         "frames, give each tag's `frame` under " +
         detector_.key + ".tags. Otherwise check tf_topic and the camera's calibration";
}

std::optional<SensorReading> RosDetector::ReadPoses(const std::vector<Transform>& poses) const {
  const bool has_lens =
      !is_on_map_ && detector_.source.poses().frame() != v1::RobotFile::POSE_FRAME_BASE;
  SensorReading reading{.in_map_frame = is_on_map_};
  for (const Transform& pose : poses) {
    if (has_lens && IsAtLens(pose)) continue;
    reading.sightings.push_back({(outer_from_source_ * pose.translation).planar()});
  }
  if (reading.sightings.empty() && !poses.empty()) return std::nullopt;
  return reading;
}

// Nothing if those that may be the target all lack a place: that frame is not an empty one.
std::optional<SensorReading> RosDetector::ReadObjects(const std::vector<RosBox>& boxes) const {
  const v1::RobotFile::RosPoses& wanted = detector_.source.poses();
  SensorReading reading{.in_map_frame = is_on_map_};
  bool lists_target = false;
  for (const RosBox& box : boxes) {
    if (!MayBeTarget(box, wanted)) continue;
    lists_target = true;
    if (!box.position) continue;
    reading.sightings.push_back(
        SightingOf(box, outer_from_source_ * *box.position, wanted.match_class_id()));
  }
  if (lists_target && reading.sightings.empty()) return std::nullopt;
  return reading;
}

SensorReading RosDetector::ReadBoxes(const std::vector<RosBox>& boxes) const {
  const v1::RobotFile::RosBoxes& wanted = detector_.source.boxes();
  SensorReading reading{.in_map_frame = is_on_map_};
  for (const RosBox& box : boxes) {
    if (!box.centre_px || !MayBeTarget(box, wanted)) continue;
    if (const std::optional<Point> ray = detector_.lens.Unproject(*box.centre_px)) {
      reading.sightings.push_back(SightingOf(box, outer_from_source_ * Vector3{ray->x, ray->y, 1},
                                             wanted.match_class_id()));
    }
  }
  return reading;
}

SensorReading RosDetector::ReadRange(double range_m) const {
  if (std::isinf(range_m)) return {};
  const double rise_m = detector_.tag_height_m - detector_.source.mount().z_m();
  const double level_m = std::sqrt(std::max(Square(range_m) - Square(rise_m), 0.0));
  const Pose mount = client::FromProto(detector_.source.sensor().mount());
  return {.sightings = {Sighting{mount * Point{level_m, 0}}}};
}

std::optional<SensorReading> RosDetector::MatchTagsWithTransforms() {
  for (size_t i = unmatched_tags_.size(); i-- > 0;) {
    std::optional<SensorReading> reading = LocateTags(unmatched_tags_[i]);
    if (!reading) continue;
    unmatched_tags_.erase(unmatched_tags_.begin(), unmatched_tags_.begin() + i + 1);
    return reading;
  }
  return std::nullopt;
}

std::optional<Transform> RosDetector::FindTagPose(const RosTag& seen, const Tag& tag,
                                                  const TagList& list) const {
  for (const RosTransform& transform : tag_transforms_) {
    if (transform.child == (tag.frame.empty() ? seen.frame : tag.frame) &&
        transform.stamp_s == list.stamp_s &&
        (!shares_tf_ || transform.parent == list.camera_frame)) {
      return WithAxesMended(transform.parent_from_child, seen.right_px);
    }
  }
  return std::nullopt;
}

// Nothing while TF owes one of the target's tags, or if none of them can be placed: that image is
// not an empty one.
std::optional<SensorReading> RosDetector::LocateTags(const TagList& list) {
  SensorReading reading{.time_s = list.time_s, .in_map_frame = is_on_map_};
  std::vector<LocatedTag> located;
  bool lists_target = false;
  for (const RosTag& seen : list.tags) {
    reading.tag_ids.push_back(seen.id);
    const auto tag = detector_.tags.find(seen.id);
    if (tag == detector_.tags.end()) continue;
    lists_target = true;
    const bool is_on_tf = !seen.frame.empty();
    const std::optional<Transform> pose =
        is_on_tf ? FindTagPose(seen, tag->second, list) : seen.camera_from_tag;
    if (is_on_tf && !pose) return std::nullopt;
    if (pose && !IsAtLens(*pose)) located.push_back({seen.id, TargetInOptical(*pose, tag->second)});
  }
  if (lists_target) is_uncalibrated_ = located.empty();
  if (lists_target && located.empty()) return std::nullopt;
  reading.sightings = MergeSightings(located, outer_from_source_);
  return reading;
}

}  // namespace aspire::robot
