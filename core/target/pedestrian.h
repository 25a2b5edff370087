#pragma once

#include <span>

#include "core/target/motion_model.h"
#include "core/target/process_noise.h"

namespace aspire {

// Rates are events a second. tests/core/target checks the defaults against real pedestrians.
struct PedestrianOptions {
  // A steady walker changes less. Hypotheses switch, so the filter learns which the target is.
  bool learns_steadiness = true;
  double settle_rate = 0.15;
  double unsettle_rate = 0.03;
  double steady_event_share = 0.3;
  double steady_drift_share = 0.5;

  double pause_rate = 0.03;
  double resume_rate = 0.6;
  double turn_after_pause_share = 0.7;
  // Some pauses are long. Without these a search would wait in the busiest corridor for ever.
  double rest_share = 0.015;
  double rest_s = 200;

  double new_pace_rate = 0.06;
  double curve_rate = 0.2;
  double curve_stddev_radps = 0.7;
  double curve_lifetime_s = 1.5;
  double most_turn_round_rate = 0.2;
  double turn_round_every_m = 3;  // At top speed: slow targets change course less often.
  // After one second; they grow with the root of time.
  double heading_drift_rad = 0.2;
  double pace_drift = 0.08;  // A share of the top speed.

  double new_destination_rate = 0.25;
  double pause_on_arrival_share = 0.3;  // People go to a place to do something there.
  double destination_share = 0.9;       // Of walkers; the rest wander.
  // A destination within this turn explains the present course; another would be a change of mind.
  double on_course_rad = 0.5;
  double steering_gain = 1.5;  // A second.
  double steering_radps = 1.2;
  // Its share of its speed while a turn is left: full up to half a radian, and a creep beyond two.
  double pace_without_turn = 1.3;
  double pace_lost_per_rad = 0.6;
  double least_pace = 0.05;

  // Steering costs most, so over short steps each walker steers only this often.
  double steering_period_s = 0.41;
  // A hypothesis that a detection moved far says little about the intent. This share start afresh.
  double redraw_share = 0.7;
};

// How a person or a robot of unknown intent moves. It keeps its pace for a while, pauses, curves,
// turns round, rests, and steers along walls. With a destination it follows the shortest route
// there, which is what takes it round corners and through doors.
class Pedestrian final : public MotionModel {
 public:
  Pedestrian(double max_speed_mps, const ProcessNoise& noise, const PedestrianOptions& options);

  Stepping stepping() const override { return {.usual_s = 0.5, .longest_s = 2}; }
  void DrawHidden(const Terrain& terrain, TargetState& state, Random& random) const override;
  void Diversify(const Terrain& terrain, TargetState& state, Random& random) const override;
  void Advance(const MotionStep& step, std::span<TargetState> states, std::span<float> weights,
               Random& random) const override;

 private:
  // What may happen to a walker between two of its turns to steer.
  struct Interval {
    double duration_s;
    double event_chance;
    double resume_chance;
    double wake_chance;
    double settle_chance;
    double unsettle_chance;
    double curve_kept;
    double heading_drift_rad;
    double pace_drift_mps;
    double steering_gain;
  };

  Interval IntervalOf(double duration_s) const;
  // Changes all but the position. Returns the share of its speed at which the walker now moves.
  double Steer(const Terrain& terrain, TargetState& state, const Interval& interval,
               Random& random) const;
  void ChangeIntent(const Terrain& terrain, TargetState& state, Random& random) const;
  // Takes a random destination that needs no more than this turn, or takes none.
  void ChooseDestination(const Terrain& terrain, TargetState& state, double most_turn_rad,
                         Random& random) const;
  void TurnAnyWay(const Terrain& terrain, TargetState& state, Random& random) const;

  double max_speed_mps_;
  ProcessNoise noise_;
  PedestrianOptions options_;
  double event_rate_;
};

}  // namespace aspire
