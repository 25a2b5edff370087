#include "clients/robot/sensing/ros_senses.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace aspire::robot {
namespace {

constexpr char kTfTopic[] = "/tf";
constexpr char kStaticTfTopic[] = "/tf_static";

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

}  // namespace

bool RosSenses::IsWanted(const RobotConfig& config) {
  const v1::RobotFile& file = config.file;
  return file.pose().has_tf() || file.pose().has_topic() || file.detections().has_apriltag_ros() ||
         file.detections().has_poses() || file.has_laser();
}

RosSenses::RosSenses(const RobotConfig& config, Senses& senses)
    : config_(config),
      file_(config.file),
      senses_(senses),
      bridge_(file_.rosbridge()),
      clock_(bridge_.is_local()) {
  // Many nodes publish on these, so a queue of one would lose some of them.
  constexpr int kTfQueueLength = 100;
  const auto& detections = file_.detections();
  if (file_.pose().has_tf() || detections.has_apriltag_ros()) {
    bridge_.Subscribe(kTfTopic, "tf2_msgs/TFMessage", kTfQueueLength);
  }
  if (file_.pose().has_tf())
    bridge_.Subscribe(kStaticTfTopic, "tf2_msgs/TFMessage", kTfQueueLength);
  if (file_.has_laser()) bridge_.Subscribe(file_.laser().topic(), "sensor_msgs/LaserScan");
  for (const std::string& topic : {file_.pose().topic(), detections.apriltag_ros().topic(),
                                   detections.poses().topic(), detections.poses().frame_topic()}) {
    if (!topic.empty()) bridge_.Subscribe(topic);
  }
}

void RosSenses::Poll(double wait_s) {
  for (const RosMessage& message : bridge_.Poll(wait_s)) Handle(message);
  Diagnose();
}

double RosSenses::LocalTime(const RosMessage& message) {
  return clock_.Observe(message.topic, message.stamp_s, Now());
}

void RosSenses::Handle(const RosMessage& message) {
  const std::string& topic = message.topic;
  const auto& detections = file_.detections();
  if (topic == kTfTopic || topic == kStaticTfTopic) HandleTransforms(message);
  if (topic == file_.pose().topic() && message.poses && message.poses->size() == 1) {
    senses_.AddPose(LocalTime(message), message.poses->front().planar());
  }
  if (topic == detections.apriltag_ros().topic() && message.tags) {
    PushBounded(unmatched_tags_, {*message.tags, message.stamp_s, LocalTime(message)}, 8);
    MatchTagsWithTransforms();
  }
  if (topic == detections.poses().topic() && message.poses) HandlePoses(message, *message.poses);
  // A frame's detection comes after the frame, so only a detector that has been quiet for a while
  // is taken to see nothing.
  constexpr double kQuietDetectorS = 0.3;
  if (topic == detections.poses().frame_topic() && Now() - sighted_s_ > kQuietDetectorS) {
    senses_.AddFrame({.time_s = LocalTime(message)});
  }
  if (topic == file_.laser().topic() && message.scan) HandleScan(message, *message.scan);
}

void RosSenses::HandleTransforms(const RosMessage& message) {
  for (const RosTransform& transform : message.transforms) {
    tf_.Set(transform, message.topic == kStaticTfTopic);
    if (transform.child.find(':') != std::string::npos)
      PushBounded(tag_transforms_, transform, 256);
  }
  MatchTagsWithTransforms();
  if (!file_.pose().has_tf()) return;
  const auto pose = tf_.Lookup(file_.pose().tf().map_frame(), file_.pose().tf().base_frame());
  tf_problem_ = absl::StrCat(pose.status().message());
  if (!pose.ok() || std::exchange(tf_stamp_s_, pose->stamp_s) == pose->stamp_s) return;
  senses_.AddPose(clock_.Observe(kTfTopic, pose->stamp_s, Now()), pose->parent_from_child.planar());
}

void RosSenses::HandlePoses(const RosMessage& message, const std::vector<Transform>& poses) {
  const v1::RobotFile::PoseFrame kind = file_.detections().poses().frame();
  const Transform outer_from_source =
      kind == v1::RobotFile::POSE_FRAME_CAMERA ? config_.base_from_optical : Transform{};
  Frame frame{.time_s = LocalTime(message), .in_map_frame = kind == v1::RobotFile::POSE_FRAME_MAP};
  for (const Transform& pose : poses) {
    frame.targets.push_back((outer_from_source * pose.translation).planar());
  }
  senses_.AddFrame(std::move(frame));
  sighted_s_ = Now();
}

void RosSenses::MatchTagsWithTransforms() {
  for (size_t i = unmatched_tags_.size(); i-- > 0;) {
    const TagList& list = unmatched_tags_[i];
    std::optional<Frame> frame = LocateTags(list.tags, list.stamp_s);
    if (!frame) continue;
    frame->time_s = list.time_s;
    senses_.AddFrame(*std::move(frame));
    unmatched_tags_.erase(unmatched_tags_.begin(), unmatched_tags_.begin() + i + 1);
    return;
  }
}

// Nothing while one of the target's tags lacks its pose: that frame is not an empty one.
std::optional<Frame> RosSenses::LocateTags(const std::vector<RosTag>& tags, double stamp_s) const {
  Frame frame;
  std::vector<Vector3> targets;
  for (const RosTag& seen : tags) {
    frame.tag_ids.push_back(seen.id);
    const auto tag = config_.tags.find(seen.id);
    if (tag == config_.tags.end()) continue;
    std::optional<Transform> optical_from_tag = seen.camera_from_tag;
    for (const RosTransform& transform : tag_transforms_) {
      if (transform.child == seen.frame && transform.stamp_s == stamp_s) {
        optical_from_tag = transform.parent_from_child;
      }
    }
    if (!optical_from_tag) return std::nullopt;
    targets.push_back(TargetInOptical(*optical_from_tag, tag->second));
  }
  frame.targets = MergeSightings(targets, config_.base_from_optical);
  return frame;
}

void RosSenses::HandleScan(const RosMessage& message, const std::vector<Point>& returns) {
  Scan scan{.time_s = LocalTime(message)};
  for (const Point point : returns) {
    if (Norm(point) < file_.laser().min_range_m()) continue;
    scan.points.push_back((config_.base_from_laser * Vector3{point.x, point.y, 0}).planar());
  }
  senses_.SetScan(std::move(scan));
}

void RosSenses::Diagnose() {
  const auto& detections = file_.detections();
  if (file_.pose().has_tf()) {
    const bool explains = bridge_.connected() && !tf_problem_.empty();
    senses_.SetDiagnosis(Sense::kPose, explains ? tf_problem_ : bridge_.Diagnosis(kTfTopic));
  } else if (file_.pose().has_topic()) {
    senses_.SetDiagnosis(Sense::kPose, bridge_.Diagnosis(file_.pose().topic()) +
                                           ". AMCL's topic pauses at rest: use pose.tf for it");
  }
  if (detections.has_poses()) {
    senses_.SetDiagnosis(Sense::kCamera, bridge_.Diagnosis(detections.poses().topic()));
  } else if (detections.has_apriltag_ros()) {
    senses_.SetDiagnosis(
        Sense::kCamera,
        unmatched_tags_.size() > 2
            ? "apriltag_ros lists tags, but /tf lacks their poses. Leave its frames "
              "at their default names, such as tag36h11:0"
            : bridge_.Diagnosis(detections.apriltag_ros().topic()));
  }
  if (file_.has_laser())
    senses_.SetDiagnosis(Sense::kLaser, bridge_.Diagnosis(file_.laser().topic()));
}

}  // namespace aspire::robot
