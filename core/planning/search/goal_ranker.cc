#include "core/planning/search/goal_ranker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/common/fast_trig.h"

namespace aspire {

void GoalRanker::Reset(const RobotContext& robot, const Forecast& forecast, double look_s) {
  constexpr double kMostTallies = 20000;
  robot_ = &robot;
  forecast_ = &forecast;
  look_s_ = look_s;
  const Point size = robot.map.size_m();
  const double cells_per_metre =
      1 / std::max(0.7 * robot.spec.sensor.max_range_m, std::sqrt(size.x * size.y / kMostTallies));
  const int columns = static_cast<int>(size.x * cells_per_metre) + 2;
  const size_t cells =
      static_cast<size_t>(columns) * (static_cast<int>(size.y * cells_per_metre) + 2);
  if (tallies_.size() < cells) tallies_.resize(cells);
  places_.clear();
  for (int slice = 0; slice < forecast.slices(); ++slice) {
    for (int i = 0; i < forecast.size(); ++i) {
      const Point p = forecast.position(slice, i);
      places_.push_back(
          {robot.roadmap->NodeNear(p), static_cast<int>(p.y * cells_per_metre) * columns +
                                           static_cast<int>(p.x * cells_per_metre)});
    }
  }
}

std::span<Goal> GoalRanker::Goals(const PlanState& state, const RouteTree& routes,
                                  std::span<const float> weights) {
  const Kinematics& limits = robot_->spec.kinematics;
  const Sensor& sensor = robot_->spec.sensor;
  const int size = forecast_->size();
  const auto sight_m = static_cast<float>(0.6 * sensor.max_range_m);
  const auto pace = static_cast<float>(1 / limits.max_linear_mps);
  const auto travel_s = [&](const Place& place) {
    return place.node == kNoNode ? INFINITY
                                 : std::max(0.0F, routes.distance_m[place.node] - sight_m) * pace;
  };
  const Place* now = &places_[forecast_->SliceAt(state.time_s + look_s_) * size];
  const int stride = size >= 256 ? 2 : 1;
  for (int i = state.depth % stride; i < size; i += stride) {
    const float first_guess_s = travel_s(now[i]);
    if (std::isinf(first_guess_s) || weights[i] * size < 1e-3F) continue;
    const int slice = forecast_->SliceAt(state.time_s + look_s_ + first_guess_s);
    const Place& then = places_[slice * size + i];
    const float time_s = travel_s(then);
    if (std::isinf(time_s)) continue;
    Tally& tally = tallies_[then.cell];
    if (tally.mass == 0) used_cells_.push_back(then.cell);
    tally.mass += weights[i];
    if (weights[i] > tally.heaviest) tally = {tally.mass, weights[i], slice, i, time_s};
  }

  const Point here = state.pose.position();
  const Point heading = Direction(state.pose.yaw);
  goals_.clear();
  for (const int cell : used_cells_) {
    const Tally tally = std::exchange(tallies_[cell], {});
    const Point position = forecast_->position(tally.slice, tally.particle);
    const bool is_too_near = SquaredNorm(position - here) < Square(sensor.min_range_m);
    // What one look did not show, another at once will not.
    if (is_too_near || (state.looked_at && SquaredNorm(position - *state.looked_at) <
                                               Square(0.05 * sensor.max_range_m)))
      continue;
    const double turn_rad = std::abs(AngleBetween(heading, position - here));
    const double time_s = tally.time_s + std::max(0.0, turn_rad - sensor.field_of_view_rad / 2) /
                                             limits.max_angular_radps;
    goals_.push_back({position, tally.mass, static_cast<float>(time_s),
                      static_cast<float>(tally.mass / (time_s + 3 * look_s_))});
  }
  used_cells_.clear();
  return goals_;
}

double GoalRanker::MeanTravelTime(const RouteTree& routes, std::span<const float> weights) const {
  double mass = 1e-30;
  double distance_m = 0;
  for (int i = 0; i < forecast_->size(); ++i) {
    const int node = places_[i].node;
    if (node == kNoNode || std::isinf(routes.distance_m[node])) continue;
    mass += weights[i];
    distance_m += weights[i] * routes.distance_m[node];
  }
  return distance_m / mass / robot_->spec.kinematics.max_linear_mps;
}

}  // namespace aspire
