#include "core/planning/search/goal_ranker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

// In the main sensor's range.
constexpr double kGoalCellRanges = 0.7;  // A cell fits in one view.
constexpr double kSightRanges = 0.6;     // How far short of a goal the drive is taken to end.
constexpr double kSameGoalRanges = 0.05;
constexpr double kMostTallies = 20000;  // Cells grow on very large maps.
constexpr double kOverheadLooks = 3;    // Keeps crumbs of belief nearby from outranking all else.
constexpr int kHalvedFromParticles = 256;   // From here, every other particle ranks goals as well.
constexpr float kNegligibleWeight = 1e-3F;  // Of a particle's first weight.

}  // namespace

void GoalRanker::Reset(const RobotContext& robot, const Aiming& aiming, const Forecast& forecast) {
  robot_ = &robot;
  forecast_ = &forecast;
  aiming_ = &aiming;
  const Point size = robot.map.size_m();
  const double cells_per_metre = 1 / std::max(kGoalCellRanges * aiming.main_sensor().max_range_m(),
                                              std::sqrt(size.x * size.y / kMostTallies));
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
  const SensorModel& sensor = aiming_->main_sensor();
  const double look_s = aiming_->look_interval_s();
  const int size = forecast_->size();
  const auto sight_m = static_cast<float>(kSightRanges * sensor.max_range_m());
  const auto pace = static_cast<float>(1 / limits.max_linear_mps);
  const auto travel_s = [&](const Place& place) {
    return place.node == kNoNode ? INFINITY
                                 : std::max(0.0F, routes.distance_m[place.node] - sight_m) * pace;
  };
  const Place* now = &places_[forecast_->SliceAt(state.time_s + look_s) * size];
  const int stride = size >= kHalvedFromParticles ? 2 : 1;
  for (int i = state.depth % stride; i < size; i += stride) {
    const float first_guess_s = travel_s(now[i]);
    if (std::isinf(first_guess_s) || weights[i] * size < kNegligibleWeight) continue;
    const int slice = forecast_->SliceAt(state.time_s + look_s + first_guess_s);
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
    const bool is_too_near = SquaredNorm(position - here) < Square(sensor.min_range_m());
    // What one look did not show, another at once will not.
    if (is_too_near || (state.looked_at && SquaredNorm(position - *state.looked_at) <
                                               Square(kSameGoalRanges * sensor.max_range_m())))
      continue;
    const double time_s = tally.time_s + TurnTime(heading, position - here);
    goals_.push_back({position, tally.mass, static_cast<float>(time_s),
                      static_cast<float>(tally.mass / (time_s + kOverheadLooks * look_s))});
  }
  used_cells_.clear();
  return goals_;
}

double GoalRanker::TurnTime(Point heading, Point offset) const {
  double least_rad = kInfinity;
  for (const SensorModel& sensor : aiming_->sensors()) {
    const double off_axis_rad = std::abs(AngleBetween(sensor.ViewFrom({}, heading).axis, offset));
    least_rad = std::min(least_rad, off_axis_rad - sensor.field_of_view_rad() / 2);
  }
  return std::max(0.0, least_rad) / robot_->drive.limits().max_angular_radps;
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
