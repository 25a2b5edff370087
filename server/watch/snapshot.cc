#include "server/watch/snapshot.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/map/map_layers.h"
#include "server/sessions/session.h"
#include "server/watch/activity.h"
#include "server/watch/shapes.h"

namespace aspire::server {
namespace {

constexpr int kMostHeatSide = 112;
// The share of the belief that may lie beyond each edge of the heat map.
constexpr double kHeatTail = 0.001;
// Of trails, of obstacles and of scans' returns, shared among a session's robots.
constexpr int kPointsPerView = 2'000;

struct AxisExtent {
  double least;
  double most;

  double length() const { return most - least; }
};

// Along one axis, less the tails. Reorders the points, of which there must be one.
AxisExtent ExtentOf(std::vector<WeightedPoint>& points, double Point::*axis) {
  std::ranges::sort(points, {}, [axis](const WeightedPoint& p) { return p.position.*axis; });
  const auto end_of_tail = [axis](auto point, auto last) {
    for (double tail = point->weight; tail < kHeatTail && point != last; tail += point->weight) {
      ++point;
    }
    return point->position.*axis;
  };
  return {end_of_tail(points.begin(), points.end() - 1),
          end_of_tail(points.rbegin(), points.rend() - 1)};
}

}  // namespace

v1::HeatMap DescribeBelief(const Map& map, std::span<const WeightedPoint> belief) {
  const Pose grid_from_world = Inverse(map.world_from_grid());
  std::vector<WeightedPoint> points;
  points.reserve(belief.size());
  for (const auto& [position, weight] : belief) {
    const Point place = grid_from_world * position;
    if (weight > 0 && std::isfinite(SquaredNorm(place))) points.push_back({place, weight});
  }
  v1::HeatMap heat;
  if (points.empty()) return heat;

  const AxisExtent xs = ExtentOf(points, &Point::x);
  const AxisExtent ys = ExtentOf(points, &Point::y);
  double cell_m = map.resolution_m();
  while (std::max(xs.length(), ys.length()) > (kMostHeatSide - 2) * cell_m) cell_m *= 2;
  const Point first{std::floor(xs.least / cell_m), std::floor(ys.least / cell_m)};
  const int width = 1 + static_cast<int>(std::floor(xs.most / cell_m) - first.x);
  const int height = 1 + static_cast<int>(std::floor(ys.most / cell_m) - first.y);
  WriteLayout(width, height, cell_m,
              map.world_from_grid() * Pose{cell_m * first.x, cell_m * first.y, 0},
              *heat.mutable_layout());

  std::vector<double> probabilities(static_cast<size_t>(width) * height);
  for (const auto& [place, weight] : points) {
    const double column = std::floor(place.x / cell_m) - first.x;
    const double row = std::floor(place.y / cell_m) - first.y;
    if (column < 0 || column >= width || row < 0 || row >= height) continue;
    probabilities[static_cast<size_t>(row * width + column)] += weight;
  }
  const double peak = std::ranges::max(probabilities);
  heat.set_peak_probability(peak);
  for (const double probability : probabilities) {
    heat.mutable_cells()->push_back(
        static_cast<char>(std::lround(255 * std::sqrt(probability / peak))));
  }
  return heat;
}

v1::SessionView DescribeSession(Session& session) {
  const v1::GetSessionResponse status = session.Describe();
  v1::SessionView view;
  view.set_mode(status.mode());
  view.set_paused(status.paused());
  view.set_algorithm(status.algorithm());
  *view.mutable_follow() = status.follow();
  *view.mutable_estimate() = status.estimate();
  if (status.has_people()) *view.mutable_people() = status.people();
  *view.mutable_belief() = DescribeBelief(session.CurrentMap()->grid(), session.BeliefPoints());
  const Activity& activity = *session.FindSubscriber<Activity>();
  activity.Describe(view);
  for (const v1::RobotState& state : status.robots()) {
    v1::RobotView& robot = *view.add_robots();
    *robot.mutable_state() = state;
    activity.Describe(state.robot_id(), kPointsPerView / status.robots_size(), robot);
  }
  return view;
}

}  // namespace aspire::server
