#pragma once

#include <algorithm>
#include <chrono>
#include <thread>

#include "clients/cli/setup.h"

namespace aspire::cli {

// Holds simulated time to a multiple of real time. An interrupt ends its waiting.
class Pacer {
 public:
  explicit Pacer(double speed) : speed_(speed) {}

  // Returns when `time_s` is due. After a stall it goes on at its pace, and does not race.
  void operator()(double time_s) {
    due_ = std::max<Time>(due_, Now() - kLongestCatchUp) + Span((time_s - time_s_) / speed_);
    time_s_ = time_s;
    while (Now() < due_ && !WasInterrupted()) {
      std::this_thread::sleep_for(std::min(due_ - Now(), kLongestSleep));
    }
  }

 private:
  using Span = std::chrono::duration<double>;
  using Time = std::chrono::time_point<std::chrono::steady_clock, Span>;

  static constexpr Span kLongestCatchUp{0.25};
  static constexpr Span kLongestSleep{0.1};

  static Time Now() { return std::chrono::steady_clock::now(); }

  double speed_;
  double time_s_ = 0;
  Time due_ = Now();
};

}  // namespace aspire::cli
