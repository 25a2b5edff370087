#pragma once

#include <chrono>
#include <mutex>
#include <string>

namespace aspire::cli {

// A bar on standard error. Where that is no terminal, a line every few seconds. Thread-safe.
class Progress {
 public:
  Progress();
  ~Progress();

  // Cheap enough to call at every step.
  void Update(double share_done, const std::string& text);
  // A line that stays.
  void Note(const std::string& text);

 private:
  bool is_terminal_;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point last_shown_ = std::chrono::steady_clock::now();
};

}  // namespace aspire::cli
