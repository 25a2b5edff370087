#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "clients/robot/common/transform.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

// The tag's frame is the AprilTag library's: x right, y down, z into the tag.
struct Tag {
  double size_m = 0;
  Vector3 target_in_tag;
  std::string frame;  // In TF. Empty: apriltag_ros's default.
};

using Tags = std::map<int, Tag>;  // By id.

struct LocatedTag {
  int id = 0;
  Vector3 target_in_optical;
};

// Where the tags of one image put the target, in the base frame. Tags that agree give one
// sighting, with the first one's id. One that does not, such as a spare print on a desk, is a
// candidate of its own.
std::vector<Sighting> MergeSightings(std::span<const LocatedTag> tags,
                                     const Transform& base_from_optical);

}  // namespace aspire::robot
