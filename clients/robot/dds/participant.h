#pragma once

#include <dds/dds.h>

#include <map>
#include <string>

#include "absl/status/status.h"

namespace aspire::robot::dds {

// The part of a quality of service that decides whether two ends of a topic match.
struct Quality {
  bool is_reliable = false;
  bool is_latched = false;  // Transient-local.

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 in the generated comparison for one.
  auto operator<=>(const Quality&) const = default;
};

// Someone's end of a ROS topic. Names are ROS's: /scan and sensor_msgs/LaserScan.
struct Endpoint {
  std::string topic;
  std::string type;
  bool publishes = false;
  Quality quality;
};

// A member of a ROS 2 domain, and what it has discovered there. It heeds ROS_LOCALHOST_ONLY,
// ROS_AUTOMATIC_DISCOVERY_RANGE, ROS_STATIC_PEERS and CYCLONEDDS_URI.
class Participant {
 public:
  explicit Participant(int domain);
  Participant(const Participant&) = delete;
  ~Participant();

  // Unless this is OK, nothing is ever discovered or made.
  const absl::Status& status() const { return status_; }

  // Waits until a reader has samples, something has been discovered, or the time is over. True if
  // the endpoints have changed.
  bool Wait(double wait_s);
  const std::map<dds_instance_handle_t, Endpoint>& endpoints() const { return endpoints_; }

  // Each is negative on failure. The caller may delete them, a topic last.
  dds_entity_t CreateTopic(const std::string& topic, const std::string& type) const;
  dds_entity_t CreateReader(dds_entity_t topic, Quality quality, int depth) const;
  // It keeps one message, so that no old command waits in it, and never blocks.
  dds_entity_t CreateWriter(dds_entity_t topic, Quality quality) const;

 private:
  dds_entity_t Watched(dds_entity_t reader) const;
  bool Discover(dds_entity_t reader, bool publishes);

  absl::Status status_;
  dds_entity_t participant_ = -1;
  dds_entity_t waitset_ = -1;
  dds_entity_t publications_ = -1;
  dds_entity_t subscriptions_ = -1;
  std::map<dds_instance_handle_t, Endpoint> endpoints_;
};

}  // namespace aspire::robot::dds
