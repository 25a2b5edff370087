#include "clients/robot/sensing/ros_survey.h"

#include "absl/strings/str_cat.h"
#include "clients/robot/ros/link.h"
#include "clients/robot/ros/tf_tree.h"

namespace aspire::robot {
namespace {

class RosSurvey {
 public:
  explicit RosSurvey(const RobotConfig& config)
      : file_(config.file), link_(OpenRosLink(config.ros_address)) {
    link_->Subscribe(file_.tf_topic(), kTfType);
    link_->Subscribe(file_.tf_static_topic(), kTfType, Delivery::kLatched);
    for (const RosQuestion& question : config.questions) link_->Subscribe(question.topic);
  }

  void Listen() {
    link_->AskAgain(file_.tf_static_topic(), true);
    for (const RosMessage& message : link_->Poll(0.02)) {
      for (const RosTransform& transform : message.transforms) {
        tf_.Set(transform, message.topic == file_.tf_static_topic());
      }
      frames_[message.topic] = message.frame;
      if (message.camera_info) facts_.cameras[message.topic] = *message.camera_info;
    }
  }

  // What keeps it from an answer. Empty once it has one.
  std::string Answer(const RosQuestion& question) {
    const std::string& topic = question.topic;
    if (!frames_.contains(topic)) return link_->Diagnosis(topic);
    if (question.kind == RosQuestion::Kind::kCalibration) {
      return facts_.cameras.contains(topic) ? "" : topic + " carries no CameraInfo";
    }
    const std::string& frame = frames_[topic];
    const absl::StatusOr<Transform> mount = tf_.Between(file_.base_frame(), frame);
    if (!mount.ok() && frame != file_.map_frame()) return absl::StrCat(mount.status().message());
    if (mount.ok() && tf_.IsOnRobot(file_.base_frame(), frame)) {
      facts_.mounts[topic] = {frame, *mount};
    } else if (question.kind == RosQuestion::Kind::kMountIfAny) {
      facts_.mounts[topic] = {file_.base_frame()};
    } else {
      return absl::StrCat(topic, " is in the frame ", frame, ", which is not on the robot");
    }
    return "";
  }

  const RosFacts& facts() const { return facts_; }

 private:
  const v1::RobotFile& file_;
  const std::unique_ptr<RosLink> link_;
  TfTree tf_;
  std::map<std::string, std::string> frames_;  // By topic.
  RosFacts facts_;
};

}  // namespace

absl::StatusOr<RosFacts> SurveyRos(const RobotConfig& config,
                                   const std::function<bool(const std::string&)>& goes_on) {
  RosSurvey survey(config);
  for (;;) {
    survey.Listen();
    std::string missing;
    for (const RosQuestion& question : config.questions) {
      const std::string problem = survey.Answer(question);
      if (missing.empty() && !problem.empty()) {
        missing = absl::StrCat(problem, ". Or give ", question.key, " in the robot file");
      }
    }
    if (missing.empty()) return survey.facts();
    if (!goes_on(missing)) return absl::UnavailableError(missing);
  }
}

}  // namespace aspire::robot
