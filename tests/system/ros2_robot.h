#pragma once

#include <atomic>
#include <string>
#include <thread>

#include "core/common/pose.h"
#include "tests/system/fast_dds_node.h"

namespace aspire::robot {

// A ROS 2 robot in the namespace /r1, in the middle of a bare room, with SLAM, a laser and a person
// detector that looks ahead. Its time is simulated, and slow. Like the vendor's base, it holds its
// last command for ever. Fast CDR writes its messages, and none of the product's code.
class Ros2Robot {
 public:
  static constexpr int kDomain = 17;
  static constexpr Point kPerson{2, 0};

  explicit Ros2Robot(bool takes_stamped);

  Velocity command();
  // A square grid of that many cells a side, whose walls are at its edges.
  void PublishMap(int side_cells);
  void PublishPause(bool paused);
  void PublishClick(Point point);

  FastDdsNode node{kDomain};
  std::atomic<bool> shows_person = false;     // Beside one whose depth is NaN.
  std::atomic<bool> is_clock_paused = false;  // Its messages then repeat their stamps.

 private:
  void Run(const std::stop_token& stop);

  const bool takes_stamped_;
  std::jthread thread_;
};

// Of a message that starts with a header and a pose.
Point PositionIn(std::string bytes);

}  // namespace aspire::robot
