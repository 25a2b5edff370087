// Who is who. planner.proto documents each field.
#pragma once

#include <cstdint>
#include <vector>

#include "core/common/pose.h"

namespace aspire {

struct Track {
  uint32_t id = 0;
  Point position;
  Point velocity_mps;
  double stddev_m = 0;
  double target_probability = 0;
  double unseen_s = 0;
};

struct People {
  double identity_probability = 0;
  uint32_t target_track_id = 0;
  std::vector<Track> bystanders;
};

}  // namespace aspire
