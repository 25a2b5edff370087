// The way to a ROS graph, whatever the transport. All that uses ROS is written against this.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/robot/ros/messages.h"
#include "clients/robot/ros/ros_clock.h"

namespace aspire::robot {

// Types are written package/Name.
inline constexpr char kTwistType[] = "geometry_msgs/Twist";
inline constexpr char kTwistStampedType[] = "geometry_msgs/TwistStamped";
inline constexpr char kTfType[] = "tf2_msgs/TFMessage";

enum class Delivery {
  kSensor,    // The next message makes up for a lost one.
  kReliable,  // Each one counts.
  kLatched,   // So does the last one from before we came.
};

// Who uses a topic.
struct TopicUse {
  std::set<std::string> subscribed_types;
  std::set<std::string> published_types;  // Empty where the transport cannot tell.
  std::vector<std::string> subscribers;   // Names of nodes, where the transport has them.
  bool has_subscriber = false;
};

// It mends a broken connection by itself. No call blocks but Poll, and all belong to one thread.
class RosLink {
 public:
  virtual ~RosLink() = default;

  // With no type, the topic may have any. A second call for one topic changes nothing.
  virtual void Subscribe(const std::string& topic, const std::string& type = "",
                         Delivery delivery = Delivery::kSensor) = 0;
  // While `again` holds, a transport that may miss some of a topic's latched messages asks anew.
  virtual void AskAgain(const std::string& /*topic*/, bool /*again*/) {}

  // The messages that have arrived, after waiting up to `wait_s`.
  std::vector<RosMessage> Poll(double wait_s);

  // When, on the monotonic clock, a message that has just come on `topic` was stamped.
  double LocalTime(const std::string& topic, double stamp_s);

  // Dropped while there is no connection. The first call advertises the topic, so a client that
  // only listens leaves no trace of it. Fields that are left out are zero, but for the stamp of the
  // message's header, which is ROS's time now.
  virtual void Publish(const std::string& topic, const std::string& type, const RosFields& fields,
                       Delivery delivery = Delivery::kReliable) = 0;

  // Nothing while it is unknown. Later calls to Poll find it out.
  virtual std::optional<TopicUse> UseOf(const std::string& topic) = 0;
  // Every topic in the graph. Empty if the transport does not list them.
  virtual std::map<std::string, TopicUse> Topics() const { return {}; }

  virtual bool connected() const = 0;
  // Why a topic might give nothing of use, and how to mend it.
  std::string Diagnosis(const std::string& topic) const;

 protected:
  static constexpr char kClockTopic[] = "/clock";
  static constexpr char kClockType[] = "rosgraph_msgs/Clock";

  explicit RosLink(RosClock clock) : clock_(std::move(clock)) {}

  virtual std::vector<RosMessage> Receive(double wait_s) = 0;
  // Empty if the transport knows of nothing wrong.
  virtual std::string TransportProblem(const std::string& topic) const = 0;
  // How long the transport is known to hold messages up.
  virtual double delay_s() const { return 0; }

  const RosClock& clock() const { return clock_; }

 private:
  RosClock clock_;
};

struct RosLinkOptions {
  std::string pacing_topic;  // RosClock's pacing stream.
  size_t largest_message_bytes = 4 << 20;
};

// The address of a ROS 2 domain. Any other address is a rosbridge's URL.
std::string DdsAddress(int domain);

// Never fails: a link that cannot work says why in its Diagnosis.
std::unique_ptr<RosLink> OpenRosLink(const std::string& address,
                                     const RosLinkOptions& options = {});

}  // namespace aspire::robot
