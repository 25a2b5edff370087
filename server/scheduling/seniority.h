#pragma once

#include <algorithm>
#include <atomic>

namespace aspire::server {

// How steadily a session has been served of late. An overloaded server favours the steady ones.
//
// Refusing steps at random would help nobody: a robot that gets one command in ten stands still,
// and the filter must cover the time since a session's last step, so that the step which does get
// in costs nearly as much as those that did not.
//
// Thread-safe. Of two changes at once, one may be lost.
class Seniority {
 public:
  // From 0 to under 1. The first few steps earn most of it.
  double value() const {
    const double steps = steps_;
    return steps / (steps + 2);
  }

  void NoteServed() { steps_ = std::min(steps_ + 1, kMostSteps); }
  void NoteRefused() { steps_ = steps_ / 2; }

 private:
  static constexpr int kMostSteps = 30;

  std::atomic<int> steps_ = 0;
};

}  // namespace aspire::server
