#include "clients/robot/base/base.h"
#include "clients/robot/rosbridge/rosbridge.h"

namespace aspire::robot {
namespace {

class RosBase : public Base {
 public:
  RosBase(const std::string& url, RosBaseTopics topics)
      : topics_(std::move(topics)), bridge_(url, topics_.odometry) {
    bridge_.Subscribe(topics_.odometry, "nav_msgs/Odometry");
    if (!topics_.battery.empty()) bridge_.Subscribe(topics_.battery);
  }

  std::vector<BaseReading> Read() override {
    std::vector<BaseReading> readings;
    for (const RosMessage& message : bridge_.Poll(0)) {
      if (message.topic == topics_.battery && message.voltage_v) battery_v_ = message.voltage_v;
      if (message.topic != topics_.odometry || !message.twist) continue;
      readings.push_back(
          {.time_s = bridge_.LocalTime(message.topic, message.stamp_s),
           .wheels = {message.twist->linear.x, message.twist->angular.z, message.twist->linear.y},
           .battery_v = battery_v_});
    }
    return readings;
  }

  void Write(Velocity velocity) override {
    bridge_.PublishTwist(topics_.command, topics_.stamped, velocity);
  }
  std::string Diagnosis() const override { return bridge_.Diagnosis(topics_.odometry); }
  bool connected() const override { return bridge_.connected(); }

 private:
  RosBaseTopics topics_;
  Rosbridge bridge_;
  std::optional<double> battery_v_;
};

}  // namespace

std::unique_ptr<Base> MakeRosBase(const std::string& url, RosBaseTopics topics) {
  return std::make_unique<RosBase>(url, std::move(topics));
}

}  // namespace aspire::robot
