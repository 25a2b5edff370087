#include "clients/robot/sensing/ros_senses.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace aspire::robot {
namespace {

// The promptest topic that the file reads. Empty if it reads only detectors.
std::string PacingTopic(const v1::RobotFile& file) {
  if (file.pose().has_tf()) return file.tf_topic();
  return file.pose().has_topic() ? file.pose().topic() : file.laser().topic();
}

}  // namespace

bool RosSenses::IsWanted(const RobotConfig& config) {
  const v1::RobotFile& file = config.file;
  return file.pose().has_tf() || file.pose().has_topic() || file.has_laser() ||
         std::ranges::any_of(config.detectors,
                             [](const Detector& detector) { return !detector.camera; });
}

RosSenses::RosSenses(const RobotConfig& config, Senses& senses)
    : config_(config),
      file_(config.file),
      senses_(senses),
      link_(OpenRosLink(config.ros_address, {PacingTopic(file_)})),
      frame_problems_(config.detectors.size()) {
  const auto tag_nodes = std::ranges::count_if(config.detectors, [](const Detector& detector) {
    return detector.source.has_apriltag_ros();
  });
  std::vector<std::string> untyped = {file_.pose().topic()};
  for (const Detector& detector : config.detectors) {
    untyped.push_back(detectors_.emplace_back(detector, tag_nodes > 1).topic());
    untyped.push_back(detector.source.poses().frame_topic());
  }
  const bool needs_tree = file_.pose().has_tf() || config.is_laser_mounted_by_tf ||
                          std::ranges::any_of(detectors_, &RosDetector::NeedsTf);
  if (needs_tree || tag_nodes > 0) link_->Subscribe(file_.tf_topic(), kTfType);
  if (needs_tree) link_->Subscribe(file_.tf_static_topic(), kTfType, Delivery::kLatched);
  if (file_.has_laser()) link_->Subscribe(file_.laser().topic(), "sensor_msgs/LaserScan");
  for (const std::string& topic : untyped) {
    if (!topic.empty()) link_->Subscribe(topic);
  }
}

void RosSenses::Poll(double wait_s) {
  for (const RosMessage& message : link_->Poll(wait_s)) Handle(message);
  // While another client holds the topic, rosbridge replays only one publisher's message.
  link_->AskAgain(
      file_.tf_static_topic(),
      lacks_link_ || !laser_problem_.empty() ||
          !std::ranges::all_of(frame_problems_, [](const auto& text) { return text.empty(); }));
  Diagnose();
}

double RosSenses::LocalTime(const RosMessage& message) {
  return link_->LocalTime(message.topic, message.stamp_s);
}

void RosSenses::Handle(const RosMessage& message) {
  const std::string& topic = message.topic;
  if (topic == file_.tf_topic() || topic == file_.tf_static_topic()) HandleTransforms(message);
  if (topic == file_.pose().topic() && message.poses && message.poses->size() == 1) {
    senses_.AddPose(LocalTime(message), message.poses->front().planar());
  }
  for (int i = 0; i < std::ssize(detectors_); ++i) {
    std::optional<SensorReading> reading;
    if (topic == file_.tf_topic()) reading = detectors_[i].ReadTransforms(message.transforms);
    if (detectors_[i].Reads(topic) && Place(i, message)) {
      reading = detectors_[i].Read(message, LocalTime(message));
    }
    if (reading) senses_.AddReading(i, *std::move(reading));
  }
  if (topic == file_.laser().topic() && message.scan) HandleScan(message, *message.scan);
}

// False if the message lists something, and TF cannot place it.
bool RosSenses::Place(int detector, const RosMessage& message) {
  const auto has_any = [](const auto& list) { return list && !list->empty(); };
  if (!detectors_[detector].NeedsTf() || message.topic != detectors_[detector].topic() ||
      !(has_any(message.poses) || has_any(message.boxes) || has_any(message.tags))) {
    return true;
  }
  const bool is_on_map = !tf_.IsOnRobot(file_.base_frame(), message.frame);
  const absl::StatusOr<Transform> place =
      tf_.Between(is_on_map ? file_.map_frame() : file_.base_frame(), message.frame);
  frame_problems_[detector] = absl::StrCat(place.status().message());
  if (place.ok()) detectors_[detector].Place({message.frame, *place}, is_on_map);
  return place.ok();
}

void RosSenses::HandleScan(const RosMessage& message, const RosScan& scan) {
  if (config_.is_laser_mounted_by_tf) {
    const absl::StatusOr<Transform> mount = tf_.Between(file_.base_frame(), message.frame);
    laser_problem_ = absl::StrCat(mount.status().message());
    if (!mount.ok()) return;
    laser_.SetMount(*mount);
  }
  const double time_s = LocalTime(message);
  std::optional<Sweep> sweep;
  if (file_.laser().send_scan()) sweep = laser_.SweepOf(scan, time_s);
  senses_.SetScan(laser_.Update(scan, time_s, senses_.velocity()), std::move(sweep));
}

void RosSenses::HandleTransforms(const RosMessage& message) {
  for (const RosTransform& transform : message.transforms) {
    tf_.Set(transform, message.topic == file_.tf_static_topic());
  }
  if (!file_.pose().has_tf()) return;
  const auto pose = tf_.Lookup(file_.pose().tf().map_frame(), file_.pose().tf().base_frame());
  lacks_link_ = absl::IsNotFound(pose.status());
  tf_problem_ = absl::StrCat(pose.status().message());
  if (!pose.ok() || std::exchange(tf_stamp_s_, pose->stamp_s) == pose->stamp_s) return;
  senses_.AddPose(link_->LocalTime(file_.tf_topic(), pose->stamp_s),
                  pose->parent_from_child.planar());
}

void RosSenses::Diagnose() {
  if (file_.pose().has_tf()) {
    const bool explains = link_->connected() && !tf_problem_.empty();
    senses_.SetDiagnosis(Sense::kPose, explains ? tf_problem_ : link_->Diagnosis(file_.tf_topic()));
  } else if (file_.pose().has_topic()) {
    senses_.SetDiagnosis(Sense::kPose, link_->Diagnosis(file_.pose().topic()) +
                                           ". AMCL's topic pauses at rest: use pose.tf for it");
  }
  for (int i = 0; i < std::ssize(detectors_); ++i) {
    const RosDetector& detector = detectors_[i];
    if (detector.topic().empty()) continue;
    senses_.SetDetectorDiagnosis(
        i, link_->Diagnosis(detector.topic()),
        frame_problems_[i].empty() ? detector.Fault() : frame_problems_[i]);
  }
  if (file_.has_laser()) {
    senses_.SetDiagnosis(Sense::kLaser, laser_problem_.empty()
                                            ? link_->Diagnosis(file_.laser().topic())
                                            : laser_problem_);
  }
}

}  // namespace aspire::robot
