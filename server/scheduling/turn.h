#pragma once

#include <atomic>
#include <limits>

#include "server/scheduling/caller.h"

namespace aspire::server {

// A job's hold on its worker. Nothing interrupts a job: one that can end early asks, as it goes,
// whether it should. Asking is cheap. A Turn that belongs to no pool never ends.
class Turn {
 public:
  // How long the job may run in all, so that those that now wait can start in time.
  double allowance_s() const { return allowance_s_; }

  // For a job whose result depends on the clock anyway.
  bool IsOver(Clock::time_point now) const { return Seconds(now - start_) >= allowance_s_; }

  // For a job whose result would be reproducible if it were left alone. It gives way only to
  // another session, and only once it, or another job of its session's backlog, has run for long.
  bool IsOverdue(Clock::time_point now) const {
    if (!others_wait_) return false;
    if (now - start_ >= kLongestUndisturbed) overran_ = true;
    return overran_ && IsOver(now);
  }

 private:
  friend class WorkerPool;

  static constexpr std::chrono::milliseconds kLongestUndisturbed{250};

  Clock::time_point start_;
  mutable bool overran_ = false;
  std::atomic<double> allowance_s_ = std::numeric_limits<double>::infinity();
  std::atomic<bool> others_wait_ = false;
};

}  // namespace aspire::server
