#pragma once

#include <atomic>
#include <set>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "server/monitoring/log.h"
#include "server/scheduling/rate_meter.h"
#include "server/security/access.h"

namespace google::protobuf {
class Message;
}  // namespace google::protobuf

namespace aspire::server {

enum class Role { kRobot, kViewer, kOperator };

// What a token allows.
struct Grant {
  std::string name;  // A robot's is its id.
  Role role = Role::kRobot;
  std::set<std::string> session_ids;

  bool operator==(const Grant&) const = default;
};

// PermissionDenied unless the role could make some request of this kind.
absl::Status CheckRole(const Grant& grant, Access access);

// PermissionDenied if a robot's request reaches beyond the robot itself, or its sessions.
absl::Status CheckScope(const Grant& grant, const google::protobuf::Message& request);

// The holder of one token, shared by all its calls.
struct Identity {
  explicit Identity(Grant grant) : grant(std::move(grant)) {}

  const Grant grant;
  std::atomic<bool> revoked = false;
  std::atomic<int> open_calls = 0;
  RateMeter rate;
  RateMeter pause_rate;
  // Its own, so that no other caller's refusals hide this one's. Nor does its flood hide its
  // trespass.
  ThrottledLog denials;
  ThrottledLog excesses;
};

}  // namespace aspire::server
