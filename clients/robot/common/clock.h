#pragma once

#include <chrono>
#include <limits>
#include <thread>

namespace aspire::robot {

// The time of something that has not happened: its age exceeds every limit.
inline constexpr double kNever = -std::numeric_limits<double>::infinity();

// Seconds on the monotonic clock, which every process of one computer shares.
inline double Now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline double UnixNow() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

inline void SleepFor(double duration_s) {
  std::this_thread::sleep_for(std::chrono::duration<double>(duration_s));
}

}  // namespace aspire::robot
