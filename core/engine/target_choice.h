#pragma once

#include <cstdint>
#include <string>

namespace aspire {

// Which of the tracked people is to be the target. Set exactly one.
struct TargetChoice {
  uint32_t track_id = 0;
  std::string in_front_of_robot_id;
};

}  // namespace aspire
