#include <nlohmann/json.hpp>

#include "clients/robot/base/base.h"
#include "clients/robot/ros/link.h"

namespace aspire::robot {
namespace {

class RosBase : public Base {
 public:
  RosBase(const std::string& address, RosBaseTopics topics)
      : topics_(std::move(topics)), link_(OpenRosLink(address, {topics_.odometry})) {
    link_->Subscribe(topics_.odometry, "nav_msgs/Odometry");
    if (!topics_.battery.empty()) link_->Subscribe(topics_.battery);
  }

  std::vector<BaseReading> Read() override {
    std::vector<BaseReading> readings;
    for (const RosMessage& message : link_->Poll(0)) {
      if (message.topic == topics_.battery && message.voltage_v) battery_v_ = message.voltage_v;
      if (message.topic != topics_.odometry || !message.twist) continue;
      base_frame_ = message.child_frame;
      readings.push_back(
          {.time_s = link_->LocalTime(message.topic, message.stamp_s),
           .wheels = {message.twist->linear.x, message.twist->angular.z, message.twist->linear.y},
           .battery_v = battery_v_});
    }
    return readings;
  }

  void Write(Velocity velocity) override {
    if (!topics_.stamped) ChooseType();
    if (!is_stamped_) return;
    RosFields fields = {
        {"linear", {{"x", velocity.linear_mps}, {"y", velocity.lateral_mps}, {"z", 0.0}}},
        {"angular", {{"x", 0.0}, {"y", 0.0}, {"z", velocity.angular_radps}}}};
    if (*is_stamped_) fields = {{"header", {{"frame_id", base_frame_}}}, {"twist", fields}};
    link_->Publish(topics_.command, *is_stamped_ ? kTwistStampedType : kTwistType, fields);
  }
  std::string Diagnosis() const override { return link_->Diagnosis(topics_.odometry); }
  bool connected() const override { return link_->connected(); }

 private:
  // A tool that echoes the topic subscribes to whatever we advertise. So nothing is advertised
  // until the base has had time to show, and TwistStamped wins where both have subscribers.
  void ChooseType() {
    constexpr double kDiscoveryS = 0.3;
    if (first_write_s_ == kNever) first_write_s_ = Now();
    if (const std::optional<TopicUse> use = link_->UseOf(topics_.command);
        use && use->has_subscriber) {
      is_stamped_ = use->subscribed_types.contains(kTwistStampedType);
    } else if (!is_stamped_ && Now() - first_write_s_ > kDiscoveryS) {
      is_stamped_ = false;
    }
  }

  RosBaseTopics topics_;
  std::unique_ptr<RosLink> link_;
  std::optional<bool> is_stamped_ = topics_.stamped;
  double first_write_s_ = kNever;
  std::string base_frame_;  // As the odometry names it.
  std::optional<double> battery_v_;
};

}  // namespace

std::unique_ptr<Base> MakeRosBase(const std::string& address, RosBaseTopics topics) {
  return std::make_unique<RosBase>(address, std::move(topics));
}

}  // namespace aspire::robot
