#pragma once

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "clients/robot/rosbridge/messages.h"

namespace aspire::robot {

// The newest transform of each frame from its parent.
class TfTree {
 public:
  void Set(const RosTransform& transform, bool is_static);

  // Where `child` is in its ancestor. The stamp is that of the moving link nearest the child, as a
  // rule the odometry. Links above it are a localiser's corrections, which come slowly or dated
  // ahead; they may lag by up to a second. The error says what is missing or old.
  absl::StatusOr<RosTransform> Lookup(const std::string& ancestor, const std::string& child) const;

 private:
  struct Link {
    RosTransform transform;
    bool is_static = false;
  };

  std::map<std::string, Link> links_;  // By child.
};

}  // namespace aspire::robot
