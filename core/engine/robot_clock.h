#pragma once

#include <span>
#include <utility>
#include <vector>

#include "core/engine/saved_state.h"
#include "core/target/control_schedule.h"

namespace aspire {

struct ClockOptions {
  // Stamps this near the mission's time always fit, and so do those in the late window.
  double least_tolerance_s = 1;
  // A step forward of up to this is a real gap at once. Alone, that covers any outage but not the
  // step from a simulator's time to the wall's. Teammates that were just reporting make it suspect.
  double trusted_gap_alone_s = 30 * 86'400.0;
  double trusted_gap_in_fleet_s = 30;
  // One or two stray stamps are glitches. This many in a row, which agree, are a clock.
  int least_strays = 3;
  // How long to wait for a backlog of late reports to drain, or for a teammate to contradict a gap,
  // in seconds and in reports.
  double patience_s = 1.5;
  int most_strays = 25;
};

// Maps one robot's stamps to the mission's timeline, which never runs backward.
//
// A report whose stamp does not fit the timeline is a *stray*, and is not fused. When strays go on
// and agree, either the robot's clock has jumped, and it gets a new offset, or time really has
// passed. Only stamps and their order decide, so a replay decides the same.
class RobotClock {
 public:
  // One report's times, on the robot's clock.
  struct Stamps {
    double taken_s = 0;  // Of the readings, unless they are too old by their own account.
    double sent_s = 0;
  };

  struct Timeline {
    double belief_s = -kInfinity;  // Minus infinity until the first report.
    double now_s = -kInfinity;
    double late_window_s = 0;
    bool has_live_teammates = false;
    std::span<const RobotClock* const> teammates;
  };

  RobotClock() = default;
  explicit RobotClock(SavedRobotClock state) : state_(std::move(state)) {}

  // Whether the report fits, perhaps with a new offset.
  bool Place(const Stamps& stamps, double period_s, const Timeline& timeline,
             const ClockOptions& options = {});
  double offset_s() const { return state_.offset_s; }
  bool is_stray() const { return state_.strays > 0; }

  // A stray report's controls wait until the clock that they are on is known.
  void Hold(std::span<const TargetControl> controls);
  // Those that wait, on the timeline.
  std::vector<TargetControl> TakeControls();

  const SavedRobotClock& state() const { return state_; }

 private:
  // Takes no offset, or a teammate's, if that puts the stamp within `near_s` and its own does not.
  void BorrowOffset(const Stamps& stamps, double near_s, const Timeline& timeline);
  void CountStray(const Stamps& stamps, double near_s, const Timeline& timeline,
                  const ClockOptions& options);
  bool SettleBehind(const Stamps& stamps, double near_s, const Timeline& timeline,
                    const ClockOptions& options);
  bool SettleAhead(const Stamps& stamps, const Timeline& timeline, const ClockOptions& options);

  SavedRobotClock state_;
};

}  // namespace aspire
