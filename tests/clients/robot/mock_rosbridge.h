#pragma once

#include <memory>
#include <string>
#include <vector>

#include "clients/robot/common/transform.h"

namespace aspire::robot {

enum class Ros { k1 = 1, k2 = 2 };

// A rosbridge server on loopback. It is as strict as rosbridge_suite's source, and as silent:
// - ROS 1 takes only package/Name as a type, and ROS 2 also package/msg/Name;
// - a subscription with no type fails while the topic has no publisher;
// - a field that is unknown or of the wrong type drops the request;
// - no failure is ever reported to the client.
// Its clock is years from this computer's. Thread-safe.
class MockRosbridge {
 public:
  explicit MockRosbridge(Ros version);
  ~MockRosbridge();

  std::string url() const;

  // `fields` is the JSON of a message.
  void Publish(const std::string& topic, const std::string& type, const std::string& fields);
  // As while another client holds /tf_static: each subscription gets one publisher's message.
  void LatchTf(const std::string& transforms);
  void Freeze(double duration_s);
  void DropConnections();
  // From now on the base subscribes to TwistStamped.
  void TakeStampedCommands();

  // The last Twist on /cmd_vel.
  Velocity command() const;
  // The JSON of the client's last message there. Empty if there is none.
  std::string Newest(const std::string& topic) const;
  // Requests that the real server would have logged as errors, early subscriptions aside.
  std::vector<std::string> errors() const;

  // JSON in this version's spelling. Times are on the monotonic clock.
  std::string Header(double time_s, const std::string& frame) const;
  std::string TransformStamped(double time_s, const std::string& parent, const std::string& child,
                               const Transform& transform) const;
  void PublishTf(const std::string& transforms, const std::string& topic = "/tf");
  void PublishOdometry(double time_s, const Pose& pose, Velocity velocity,
                       const std::string& topic = "/odom");
  // One ray a degree from straight behind; 0 stands for no return.
  void PublishScan(double time_s, const std::vector<double>& ranges_m);
  // As this version's apriltag_ros does, on /detections. Tags face the camera squarely.
  void PublishTags(double time_s, const std::vector<std::pair<int, Vector3>>& tags_in_optical);

 private:
  class Server;

  Ros version_;
  std::unique_ptr<Server> server_;
};

}  // namespace aspire::robot
