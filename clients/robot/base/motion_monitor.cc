#include "clients/robot/base/motion_monitor.h"

#include <algorithm>

namespace aspire::robot {
namespace {

constexpr double kLongestLagS = 0.5;   // From a command to its reading, through ROS and a ramp.
constexpr double kPatienceS = 0.5;     // A shorter shortfall is a bump in the floor.
constexpr double kDeadbandMps = 0.04;  // A healthy base may ignore less.
// A stalled base rests, and then creeps for long enough to outlast the lag.
constexpr double kRestS = 2;
constexpr double kProbeS = 0.6;

}  // namespace

double MotionMonitor::RimDot(Velocity a, Velocity b) const {
  return a.linear_mps * b.linear_mps + a.lateral_mps * b.lateral_mps +
         Square(radius_m_) * a.angular_radps * b.angular_radps;
}

bool MotionMonitor::FallsShort(Velocity measured, Velocity commanded) const {
  // With one of two wheels blocked the error is 0.71 or more, and the progress 0.5.
  constexpr double kLargestError = 0.6;
  constexpr double kLeastProgress = 0.75;
  const double demand = RimDot(commanded, commanded);
  const double progress = RimDot(measured, commanded);
  const double squared_error = RimDot(measured, measured) - 2 * progress + demand;
  return progress < kLeastProgress * demand && squared_error > Square(kLargestError) * demand;
}

// A base that lags may be anywhere among its recent commands, on each axis.
Velocity MotionMonitor::NearestRecentCommand(Velocity measured) const {
  for (const auto axis :
       {&Velocity::linear_mps, &Velocity::angular_radps, &Velocity::lateral_mps}) {
    const auto [low, high] = std::ranges::minmax(
        recent_, {}, [&](const Command& command) { return command.velocity.*axis; });
    measured.*axis = std::clamp(measured.*axis, low.velocity.*axis, high.velocity.*axis);
  }
  return measured;
}

Velocity MotionMonitor::Restrain(Velocity wanted, Velocity measured, double now_s) const {
  if (stalled() && std::fmod(now_s - stalled_s_, kRestS + kProbeS) < kRestS) return {};
  const bool stands = stalled() || RimSpeed(measured) < kDeadbandMps / 2;
  const double speed_mps = RimSpeed(wanted);
  return stands && speed_mps > kCreepMps ? kCreepMps / speed_mps * wanted : wanted;
}

void MotionMonitor::Observe(Velocity sent, Velocity measured, double now_s) {
  if (recent_.empty()) followed_s_ = now_s;
  recent_.push_back({now_s, sent});
  while (recent_.front().time_s < now_s - kLongestLagS) recent_.pop_front();

  if (stalled()) {
    if (RimSpeed(sent) >= kDeadbandMps / 2) probe_ = sent;
    if (probe_ == Velocity{} || FallsShort(measured, probe_)) return;
    stalled_s_ = kNever;
    followed_s_ = now_s;
    return;
  }
  const Velocity expected = NearestRecentCommand(measured);
  if (RimSpeed(expected) < kDeadbandMps || !FallsShort(measured, expected)) followed_s_ = now_s;
  if (now_s - followed_s_ > kPatienceS) {
    stalled_s_ = now_s;
    probe_ = {};
  }
}

}  // namespace aspire::robot
