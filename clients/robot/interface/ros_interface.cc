#include "clients/robot/interface/ros_interface.h"

#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/common/log.h"
#include "clients/robot/interface/belief_watch.h"
#include "clients/robot/interface/diagnostics.h"
#include "clients/robot/interface/displays.h"
#include "clients/robot/ros/link.h"

namespace aspire::robot {

class RosInterface::Topics {
 public:
  Topics(const RobotConfig& config, Hardware& hardware, CommandGate& gate, OperatorCalls& calls)
      : config_(config), hardware_(hardware), gate_(gate), calls_(calls) {
    link_->Subscribe(options_.hint_topic(), "geometry_msgs/PointStamped", Delivery::kReliable);
    link_->Subscribe(Own("pause"), "std_msgs/Bool", Delivery::kReliable);
    link_->Subscribe(Own("follow"), "std_msgs/UInt32", Delivery::kReliable);
  }

  void Listen(double wait_s) {
    for (const RosMessage& message : link_->Poll(wait_s)) {
      if (message.topic == options_.hint_topic() && message.poses && message.poses->size() == 1) {
        TakeHint(message.poses->front().translation.planar(), message.frame);
      }
      if (!message.integer || IsRepeat(message.topic, *message.integer)) continue;
      if (message.topic == Own("pause")) calls_.SetPaused(*message.integer != 0);
      if (message.topic == Own("follow"))
        calls_.SelectTarget(static_cast<uint32_t>(*message.integer));
    }
  }

  // `latest` may be null.
  void Publish(const Exchange* latest) {
    constexpr double kStepPeriodS = 0.1;
    constexpr double kSlowPeriodS = 1;
    constexpr double kOldestStepS = 2;
    if (latest != nullptr && Now() - latest->received_s > kOldestStepS) latest = nullptr;
    if (latest != nullptr && latest->received_s - shown_step_s_ >= kStepPeriodS) {
      shown_step_s_ = latest->received_s;
      PublishStep(*latest);
    }
    if (Now() - diagnosed_s_ < kSlowPeriodS) return;
    diagnosed_s_ = Now();
    PublishDiagnostics(latest);
    if (latest != nullptr) PublishBelief(latest->reply.estimate());
  }

 private:
  struct Heard {
    int64_t value = 0;
    double time_s = kNever;
  };

  std::string Own(const char* name) const { return absl::StrCat(options_.prefix(), "/", name); }

  // A publisher that repeats itself, as `ros2 topic pub` does, must not undo again and again what
  // an operator does by other means.
  bool IsRepeat(const std::string& topic, int64_t value) {
    constexpr double kLongestRepeatS = 2;
    const Heard last = std::exchange(heard_[topic], Heard{value, Now()});
    return last.value == value && Now() - last.time_s < kLongestRepeatS;
  }

  void TakeHint(Point position, const std::string& frame) {
    if (frame == frame_) return calls_.GiveHint(position);
    Log(absl::StrCat("The hint was not taken: it is in the frame \"", frame,
                     "\". Set RViz's fixed frame to ", frame_, "."));
  }

  void PublishStep(const Exchange& step) {
    const v1::StepResponse& reply = step.reply;
    const Pose pose = client::FromProto(step.request.current_pose());
    link_->Publish(Own("estimate"), "geometry_msgs/PoseWithCovarianceStamped",
                   EstimateFields(reply.estimate(), frame_));
    link_->Publish(Own("tracks"), "geometry_msgs/PoseArray", TrackFields(reply.people(), frame_));
    link_->Publish(Own("plan"), "nav_msgs/Path", PlanFields(reply, frame_));
    link_->Publish(Own("view"), "geometry_msgs/PolygonStamped",
                   ViewFields(config_.file.robot(), pose, frame_));
    // While it searches, the mean of its belief is no place to drive to.
    if (reply.mode() == v1::MODE_TRACKING) {
      link_->Publish(Own("target"), "geometry_msgs/PoseStamped",
                     TargetFields(reply.estimate(), frame_));
    }
  }

  // Watching costs the server and the network, so it lasts only while someone may be looking.
  void PublishBelief(const v1::TargetEstimate& estimate) {
    const std::optional<TopicUse> use = link_->UseOf(Own("belief"));
    if (use && !use->has_subscriber) {
      watch_.reset();
    } else if (!watch_) {
      watch_ = std::make_unique<BeliefWatch>(config_);
    }
    std::optional<v1::HeatMap> belief = watch_ ? watch_->belief() : std::nullopt;
    if (!belief) belief = HeatMapOf(estimate);
    if (belief->cells().empty()) return;
    link_->Publish(Own("belief"), "nav_msgs/OccupancyGrid", BeliefFields(*belief, frame_),
                   Delivery::kLatched);
  }

  void PublishDiagnostics(const Exchange* latest) {
    std::vector<Diagnostic> all = {DiagnoseDrive(gate_.Review(Now())), DiagnoseTarget(latest)};
    for (int i = 0; i < std::ssize(config_.detectors); ++i) {
      all.push_back(
          DiagnoseDetector(config_.detectors[i], hardware_.senses().detector_health(i), Now()));
    }
    if (const LiveMap* map = hardware_.live_map()) {
      const std::string problem = map->problem();
      all.push_back({"map", problem.empty() ? Diagnostic::kOk : Diagnostic::kWarn,
                     problem.empty() ? "live" : problem});
    }
    link_->Publish(options_.diagnostics_topic(), "diagnostic_msgs/DiagnosticArray",
                   DiagnosticFields(all, config_.file.robot().robot_id()));
  }

  const RobotConfig& config_;
  const v1::RobotFile::RosInterface& options_ = config_.file.ros_interface();
  const std::string& frame_ = config_.file.map_frame();
  Hardware& hardware_;
  CommandGate& gate_;
  OperatorCalls& calls_;
  const std::unique_ptr<RosLink> link_ = OpenRosLink(config_.ros_address);
  std::unique_ptr<BeliefWatch> watch_;
  std::map<std::string, Heard> heard_;  // By topic.
  double shown_step_s_ = kNever;
  double diagnosed_s_ = Now();
};

RosInterface::RosInterface(const RobotConfig& config, Hardware& hardware, CommandGate& gate,
                           OperatorCalls& calls)
    : thread_([this, &config, &hardware, &gate, &calls](const std::stop_token& stop) {
        Topics topics(config, hardware, gate, calls);
        while (!stop.stop_requested()) {
          topics.Listen(0.02);
          std::unique_lock lock(mutex_);
          const std::shared_ptr<const Exchange> latest = latest_;
          lock.unlock();
          topics.Publish(latest.get());
        }
      }) {}

void RosInterface::Show(const Exchange& exchange) {
  auto copy = std::make_shared<const Exchange>(exchange);
  const std::lock_guard lock(mutex_);
  latest_ = std::move(copy);
}

}  // namespace aspire::robot
