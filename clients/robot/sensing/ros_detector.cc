#include "clients/robot/sensing/ros_detector.h"

#include <algorithm>

#include "clients/cpp/geometry.h"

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

template <typename Item>
void PushBounded(std::deque<Item>& queue, Item item, size_t capacity) {
  if (queue.size() == capacity) queue.pop_front();
  queue.push_back(std::move(item));
}

bool MayBeTarget(const RosBox& box, const v1::RobotFile::RosBoxes& wanted) {
  if (box.scores.empty()) return wanted.class_id().empty() && wanted.min_score() == 0;
  return std::ranges::any_of(box.scores, [&](const auto& result) {
    return (wanted.class_id().empty() || result.first == wanted.class_id()) &&
           result.second >= wanted.min_score();
  });
}

}  // namespace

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
    if (transform.child.find(':') == std::string::npos) continue;
    PushBounded(tag_transforms_, transform, kMostTagTransforms);
  }
  return MatchTagsWithTransforms();
}

std::string RosDetector::Problem() const {
  if (unmatched_tags_.size() <= 2) return "";
  return "apriltag_ros lists tags, but /tf lacks their poses. Leave its frames at their default "
         "names, such as tag36h11:0";
}

SensorReading RosDetector::ReadPoses(const std::vector<Transform>& poses) const {
  const v1::RobotFile::PoseFrame frame = detector_.source.poses().frame();
  const Transform outer_from_source =
      frame == v1::RobotFile::POSE_FRAME_CAMERA ? detector_.base_from_optical : Transform{};
  SensorReading reading{.in_map_frame = frame == v1::RobotFile::POSE_FRAME_MAP};
  for (const Transform& pose : poses) {
    reading.sightings.push_back({(outer_from_source * pose.translation).planar()});
  }
  return reading;
}

SensorReading RosDetector::ReadBoxes(const std::vector<RosBox>& boxes) const {
  SensorReading reading;
  for (const RosBox& box : boxes) {
    const std::optional<Point> ray = detector_.lens.Unproject(box.centre_px);
    if (!ray || !MayBeTarget(box, detector_.source.boxes())) continue;
    reading.sightings.push_back(
        {(detector_.base_from_optical * Vector3{ray->x, ray->y, 1}).planar()});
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

// Nothing while one of the target's tags lacks its pose: that image is not an empty one.
std::optional<SensorReading> RosDetector::LocateTags(const TagList& list) const {
  SensorReading reading{.time_s = list.time_s};
  std::vector<LocatedTag> located;
  for (const RosTag& seen : list.tags) {
    reading.tag_ids.push_back(seen.id);
    const auto tag = detector_.tags.find(seen.id);
    if (tag == detector_.tags.end()) continue;
    std::optional<Transform> optical_from_tag = seen.camera_from_tag;
    for (const RosTransform& transform : tag_transforms_) {
      // Two cameras publish one tag under one name.
      if (transform.child == seen.frame && transform.stamp_s == list.stamp_s &&
          transform.parent == list.camera_frame) {
        optical_from_tag = transform.parent_from_child;
      }
    }
    if (!optical_from_tag) return std::nullopt;
    located.push_back({seen.id, TargetInOptical(*optical_from_tag, tag->second)});
  }
  reading.sightings = MergeSightings(located, detector_.base_from_optical);
  return reading;
}

}  // namespace aspire::robot
