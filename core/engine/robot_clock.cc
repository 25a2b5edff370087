#include "core/engine/robot_clock.h"

#include <algorithm>
#include <cmath>

namespace aspire {

bool RobotClock::Place(const Stamps& stamps, double period_s, const Timeline& timeline,
                       const ClockOptions& options) {
  if (timeline.belief_s > -kInfinity) {
    const double tolerance_s = std::max(timeline.late_window_s, options.least_tolerance_s);
    const double near_s = tolerance_s + period_s;
    BorrowOffset(stamps, near_s, timeline);
    const double trusted_s = near_s + (timeline.has_live_teammates ? options.trusted_gap_in_fleet_s
                                                                   : options.trusted_gap_alone_s);
    const bool behind = timeline.belief_s - (stamps.taken_s + state_.offset_s) > tolerance_s;
    const bool ahead = stamps.sent_s + state_.offset_s - timeline.now_s > trusted_s;
    if (behind || ahead) {
      CountStray(stamps, near_s, timeline, options);
      const bool settled = behind ? SettleBehind(stamps, near_s, timeline, options)
                                  : SettleAhead(stamps, timeline, options);
      if (!settled) return false;
    }
  }
  state_.last_stamp_s = stamps.taken_s;
  state_.strays = 0;
  return true;
}

void RobotClock::BorrowOffset(const Stamps& stamps, double near_s, const Timeline& timeline) {
  const auto fits = [&](double offset_s) {
    return std::abs(stamps.taken_s + offset_s - timeline.belief_s) <= near_s;
  };
  // An offset much like its own would only take turns with it.
  const auto borrows = [&](double offset_s) {
    if (!fits(offset_s) || std::abs(offset_s - state_.offset_s) <= near_s) return false;
    state_.offset_s = offset_s;
    return true;
  };
  if (fits(state_.offset_s) || borrows(0)) return;
  for (const RobotClock* teammate : timeline.teammates) {
    if (borrows(teammate->offset_s())) return;
  }
}

void RobotClock::CountStray(const Stamps& stamps, double near_s, const Timeline& timeline,
                            const ClockOptions& options) {
  const double since_first_s = stamps.taken_s - state_.first_stray_stamp_s;
  const bool agrees = is_stray() && since_first_s >= -near_s &&
                      since_first_s <= options.trusted_gap_in_fleet_s + state_.strays * near_s;
  if (agrees) {
    state_.strays = std::min(state_.strays + 1, options.most_strays);
    return;
  }
  state_.strays = 1;
  state_.first_stray_stamp_s = stamps.taken_s;
  state_.first_stray_mission_s = timeline.belief_s;
}

bool RobotClock::SettleBehind(const Stamps& stamps, double near_s, const Timeline& timeline,
                              const ClockOptions& options) {
  const double own_elapsed_s = stamps.taken_s - state_.first_stray_stamp_s;
  // A stamp that stands still is no clock: it may be one stale reading, sent again.
  if (state_.strays < options.least_strays || own_elapsed_s <= 0) return false;
  const double mission_elapsed_s = timeline.belief_s - state_.first_stray_mission_s;
  // Stamps that go on from the last good one may be a backlog, which catches up by itself.
  const bool may_be_backlog =
      state_.last_stamp_s > -kInfinity && state_.first_stray_stamp_s >= state_.last_stamp_s;
  if (may_be_backlog && mission_elapsed_s < options.patience_s &&
      state_.strays < options.most_strays)
    return false;
  // If nobody else kept the timeline going, it makes up the time that the strays took.
  const double made_up_s = mission_elapsed_s > 0 ? 0 : std::min(own_elapsed_s, near_s);
  state_.offset_s = timeline.belief_s + made_up_s - stamps.taken_s;
  return true;
}

bool RobotClock::SettleAhead(const Stamps& stamps, const Timeline& timeline,
                             const ClockOptions& options) {
  if (timeline.belief_s > state_.first_stray_mission_s) {
    // Teammates carry on at the old time, so this clock is the wrong one.
    if (state_.strays < options.least_strays) return false;
    state_.offset_s = timeline.now_s - stamps.sent_s;
    return true;
  }
  const auto jumped_too = [&](const RobotClock* teammate) {
    const double theirs_s = teammate->state_.first_stray_stamp_s + teammate->offset_s();
    return teammate->is_stray() && teammate->state_.first_stray_mission_s == timeline.belief_s &&
           std::abs(stamps.taken_s + state_.offset_s - theirs_s) <= options.trusted_gap_in_fleet_s;
  };
  if (std::ranges::any_of(timeline.teammates, jumped_too)) return true;
  const bool waited = !timeline.has_live_teammates || state_.strays >= options.most_strays ||
                      stamps.taken_s - state_.first_stray_stamp_s >= options.patience_s;
  return state_.strays >= options.least_strays && waited;
}

void RobotClock::Hold(std::span<const TargetControl> controls) {
  if (controls.empty()) return;
  ControlSchedule held;
  held.Replace(state_.held_controls);
  held.Replace(controls);
  state_.held_controls = held.controls();
}

std::vector<TargetControl> RobotClock::TakeControls() {
  std::vector<TargetControl> controls = std::exchange(state_.held_controls, {});
  for (TargetControl& control : controls) control.start_time_s += state_.offset_s;
  return controls;
}

}  // namespace aspire
