#pragma once

#include <memory>
#include <string>

namespace aspire::robot {

// Moves this process into a network of its own that has only loopback. Call it before any thread
// is started. False if the system does not allow it.
bool EnterPrivateNetwork();

// A participant on Fast DDS, which is ROS 2's default, with ROS 2's names. Messages are their
// bytes. Thread-safe.
class FastDdsNode {
 public:
  enum class Quality { kBestEffort, kReliable, kLatched };

  explicit FastDdsNode(int domain);
  ~FastDdsNode();

  // Types are written package/Name. The first call for a topic makes its writer or its reader.
  void Publish(const std::string& topic, const std::string& type, std::string bytes,
               Quality quality = Quality::kReliable);
  // The newest message so far. Empty if there is none.
  std::string Newest(const std::string& topic, const std::string& type);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace aspire::robot
