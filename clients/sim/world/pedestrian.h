#pragma once

#include <vector>

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/itinerary.h"
#include "core/common/random.h"
#include "core/map/map.h"

namespace aspire::sim {

// A person's walk, in the map's grid frame. Each route is relaxed into a smooth path that keeps off
// the walls, which the person follows by pure pursuit. The pace drifts, and falls for bends.
class Pedestrian {
 public:
  // The longest tick at which it steers well.
  static constexpr double kLongestTickS = 0.1;

  // `map` and `scenario` must outlive this.
  Pedestrian(const Map& map, Itinerary itinerary, const v1::Scenario& scenario, const Pose& start,
             Random random);

  const Pose& pose() const { return pose_; }
  // Returns the control that it holds for this tick.
  Velocity Step(double tick_s);

 private:
  void StartLeg();
  void Decide(double tick_s);
  double Pace(double tick_s);
  Velocity Pursue(double wanted_mps, double tick_s);

  const Map& map_;
  Itinerary itinerary_;
  const v1::TargetWalk& spec_;
  Random random_;
  double usual_mps_;
  double fastest_mps_;
  double accel_mps2_;
  double turn_rate_radps_;

  Pose pose_;
  double speed_mps_ = 0;
  double pace_error_ = 0;  // In standard deviations.
  std::vector<Point> path_;
  std::vector<double> speed_caps_mps_;  // At each point of the path.
  size_t nearest_ = 0;
  double patience_s_ = 0;  // Until it gives this leg up.
  double stand_s_ = 0;     // Counts down once it has come to rest.
  bool leg_is_over_ = true;
};

}  // namespace aspire::sim
