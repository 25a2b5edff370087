#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/common/random.h"
#include "core/map/map.h"
#include "core/map/roadmap.h"
#include "core/target/target_state.h"

namespace aspire {

// Whether a target of this radius can move in a straight line. One that is already too near a wall,
// because it was seen there, may move as long as it gets no nearer.
inline bool CanSlide(const Map& map, double radius_m, Point from, Point to) {
  const double clearance_m = map.Clearance(from);
  if (clearance_m > radius_m && Square(clearance_m - radius_m) > SquaredNorm(to - from))
    return true;
  return map.IsSegmentClear(from, to, std::clamp(clearance_m, 0.0, radius_m));
}

// How a person or a robot of unknown intent moves. It keeps its pace for a while, pauses, curves,
// turns round, rests, and steers along walls. On an *errand* it follows the shortest route to one
// of a few dozen places, which is what takes it round corners and through doors.
class WalkModel {
 public:
  struct Options {
    bool errands = true;
    bool steadiness = true;  // Some hypotheses keep their course and pace for longer.
  };

  // The map must outlive the model.
  WalkModel(const Map& map, double radius_m, double max_speed_mps, Options options);

  // Draws a pace and an intent to go with the position and heading.
  void DrawIntent(TargetState& state, Random& random) const;

  // Accurate for steps up to about two seconds.
  void Advance(std::span<TargetState> states, double step_s, Random& random) const;

  int errand_count() const { return static_cast<int>(errands_.size()); }

 private:
  // What may happen to a walker in one stretch of time.
  struct Spell {
    Spell(double duration_s, double event_rate, double max_speed_mps);

    double duration_s;
    double event_chance;
    double resume_chance;
    double wake_chance;
    double settle_chance;
    double unsettle_chance;
    double curve_kept;
    double heading_drift_rad;
    double pace_drift_mps;
    double errand_gain;
  };

  // Changes all but the position. Returns the share of its speed at which the walker now moves.
  double Steer(TargetState& state, const Spell& spell, Random& random) const;
  void ChangeIntent(TargetState& state, Random& random) const;
  // Takes a random errand that needs no more than this turn, or takes none.
  void StartErrand(TargetState& state, double most_turn_rad, Random& random) const;
  void TurnAnyWay(TargetState& state, Random& random) const;
  // The turn toward the errand's route. Ends an errand that is done or has no route.
  double TurnTowardErrand(TargetState& state) const;
  void Move(TargetState& state, double length_m, Random& random) const;

  const Map& map_;
  double radius_m_;
  double max_speed_mps_;
  Options options_;
  double event_rate_;
  std::shared_ptr<const Roadmap> roadmap_;
  std::vector<std::shared_ptr<const RouteTree>> errands_;
};

}  // namespace aspire
