#pragma once

#include <map>
#include <span>
#include <vector>

#include "clients/robot/common/transform.h"

namespace aspire::robot {

// The tag's frame is the AprilTag library's: x right, y down, z into the tag.
struct Tag {
  double size_m = 0;
  Vector3 target_in_tag;
};

using Tags = std::map<int, Tag>;  // By id.

// Where the tags of one frame put the target, in the base frame. Tags that agree give one
// position. One that does not, such as a spare print on a desk, is a candidate of its own.
std::vector<Point> MergeSightings(std::span<const Vector3> targets_in_optical,
                                  const Transform& base_from_optical);

}  // namespace aspire::robot
