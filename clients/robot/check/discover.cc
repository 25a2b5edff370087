#include "clients/robot/check/discover.h"

#include <algorithm>
#include <cstdio>
#include <nlohmann/json.hpp>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "clients/cpp/exit_status.h"
#include "clients/robot/camera/calibration.h"
#include "clients/robot/camera/view.h"
#include "clients/robot/common/log.h"
#include "clients/robot/config/ros_config.h"
#include "clients/robot/ros/link.h"
#include "clients/robot/ros/tf_tree.h"

namespace aspire::robot {
namespace {

using Words = std::initializer_list<const char*>;

class Discovery {
 public:
  Discovery(int domain, std::string prefix)
      : prefix_(std::move(prefix)), link_(OpenRosLink(DdsAddress(domain))) {}

  // Chooses among the topics that are known by now, and listens to those a little.
  void Refine() {
    topics_ = link_->Topics();
    found_ = {{"version", 1}};
    FindBase();
    Note("scan_topic", Best("sensor_msgs/LaserScan", {"scan"}));
    Note("map_topic", Best("nav_msgs/OccupancyGrid", {"map"}, {"costmap", "mask", "belief"}));
    FindDetector();
    const std::string tf = Best(kTfType, {"tf"}, {"static"});
    const std::string tf_topic = tf.empty() && topics_.contains("/tf") ? "/tf" : tf;
    if (!tf_topic.empty()) {
      Note("tf_topic", tf_topic);
      link_->Subscribe(tf_topic, kTfType);
      link_->Subscribe(tf_topic + "_static", kTfType, Delivery::kLatched);
    }
    for (RosMessage& message : link_->Poll(0.05)) {
      for (const RosTransform& transform : message.transforms) tf_.Set(transform, false);
      heard_[message.topic] = message;
    }
  }

  const RosFields& found() const { return found_; }

 private:
  // Of a topic in the namespace. One with a usual name comes first, and then the shortest.
  std::string Best(const std::string& type, Words usual, Words unwanted = {},
                   bool is_subscribed = false) const {
    std::string best;
    std::pair<ptrdiff_t, size_t> best_rank;
    for (const auto& [topic, use] : topics_) {
      const std::string name = topic.substr(std::min(prefix_.size(), topic.size()));
      const auto is_in_name = [&](const char* word) { return absl::StrContains(name, word); };
      if (!topic.starts_with(prefix_) || std::ranges::any_of(unwanted, is_in_name) ||
          !(is_subscribed ? use.subscribed_types : use.published_types).contains(type)) {
        continue;
      }
      const std::pair rank(std::find(usual.begin(), usual.end(), name) - usual.begin(),
                           name.size());
      if (best.empty() || rank < best_rank) std::tie(best, best_rank) = std::pair(topic, rank);
    }
    return best;
  }

  void Note(const char* key, const std::string& value) {
    if (!value.empty()) found_[key] = value;
  }

  // Null until a message has come.
  const RosMessage* Hear(const std::string& topic) {
    if (!topic.empty()) link_->Subscribe(topic);
    return heard_.contains(topic) ? &heard_.at(topic) : nullptr;
  }

  // A twist_mux's input for this program comes before the base's own topic.
  void FindBase() {
    const Words usual = {"cmd_vel_aspire", "cmd_vel"};
    const Words unwanted = {"joy", "teleop", "key"};
    const std::string plain = Best(kTwistType, usual, unwanted, /*is_subscribed=*/true);
    const std::string stamped = Best(kTwistStampedType, usual, unwanted, /*is_subscribed=*/true);
    Note("command_topic", plain.empty() || stamped.ends_with("/cmd_vel_aspire") ? stamped : plain);
    const std::string battery = Best("sensor_msgs/BatteryState", {"battery_state"});
    Note("battery_topic",
         topics_.contains(prefix_ + "PowerVoltage") ? prefix_ + "PowerVoltage" : battery);
    const std::string odometry = Best("nav_msgs/Odometry", {"odom"});
    Note("odometry_topic", odometry);
    if (const RosMessage* message = Hear(odometry)) {
      Note("base_frame", message->child_frame);
      const std::vector<std::string> above = tf_.Ancestry(message->child_frame);
      const auto map =
          std::ranges::find_if(above, [](const auto& f) { return f.ends_with("map"); });
      if (map != above.end()) Note("map_frame", *map);
    }
  }

  void FindDetector() {
    constexpr std::pair<const char*, const char*> kDetectors[] = {
        {"people", "vision_msgs/Detection3DArray"},
        {"apriltag", "apriltag_msgs/AprilTagDetectionArray"},
        {"boxes", "vision_msgs/Detection2DArray"},
        {"poses", "geometry_msgs/PoseArray"}};
    for (const auto& [kind, type] : kDetectors) {
      const std::string topic = Best(type, {"detections"}, {"particle", "aspire/tracks"});
      if (topic.empty()) continue;
      Note("detector", kind);
      Note("detections_topic", topic);
      break;
    }
    const std::string camera = Best("sensor_msgs/CameraInfo", {"camera_info"}, {"depth", "/ir"});
    Note("camera_info_topic", camera);
    if (const RosMessage* message = Hear(camera); message != nullptr && message->camera_info) {
      const absl::StatusOr<Lens> lens = LensOf(*message->camera_info, /*rectified=*/false);
      if (!lens.ok()) return;
      const Frustum view = FrustumOf(*lens);
      found_["field_of_view_rad"] = 2 * std::atan(std::min(view.high.x, -view.low.x));
    }
  }

  const std::string prefix_;
  const std::unique_ptr<RosLink> link_;
  std::map<std::string, TopicUse> topics_;
  std::map<std::string, RosMessage> heard_;  // The last on each topic.
  TfTree tf_;
  RosFields found_;
};

}  // namespace

int DiscoverRobot(const std::string& ros_namespace) {
  constexpr double kSettledS = 2;  // With nothing new, once odometry has been heard.
  constexpr double kLongestS = 10;
  const absl::StatusOr<int> domain = DomainFromEnvironment();
  if (!domain.ok() || ASPIRE_ROBOT_DDS == 0) {
    Log(domain.ok() ? "This program was built without Cyclone DDS."
                    : absl::StrCat(domain.status().message()));
    return client::kExitBadInput;
  }
  const std::string name(absl::StripSuffix(absl::StripPrefix(ros_namespace, "/"), "/"));
  const std::string prefix = name.empty() ? "/" : "/" + name + "/";
  Discovery discovery(*domain, prefix);
  RosFields found;
  const double start_s = Now();
  for (double changed_s = start_s; Now() - start_s < kLongestS;) {
    discovery.Refine();
    if (std::exchange(found, discovery.found()) != discovery.found()) changed_s = Now();
    if (found.contains("base_frame") && Now() - changed_s > kSettledS) break;
  }
  if (found.size() == 1) {
    Log(absl::StrCat("No robot was found under ", prefix, " in the ROS domain ", *domain,
                     ". Start it, and compare with `ros2 topic list`."));
    return client::kExitFailed;
  }
  found["domain_id"] = *domain;
  std::puts(found.dump(-1, ' ', false, RosFields::error_handler_t::replace).c_str());
  return client::kExitSuccess;
}

}  // namespace aspire::robot
