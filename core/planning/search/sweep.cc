#include "core/planning/search/sweep.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/common/fast_trig.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

// The route follower's share of its top speed falls with the aim's bearing along this line: all of
// it up to 0.25 rad, and none from 1.5 rad.
constexpr double kSpeedShareAhead = 1.2;
constexpr double kSpeedSharePerRad = 0.8;
constexpr double kLookaheadSpacings = 2;  // How far ahead corners are cut.
constexpr double kLooksSoFar = 16;        // Later looks are this share of the time so far apart.
// A particle with less of its first weight than this is not worth a sight line.
constexpr float kSpentWeight = 0.01F;
// Much of unknown space turns out to be walls, and the rest has yet to be looked at.
constexpr double kFrontierWorth = 0.5;

// Moves along the waypoints, dropping those that are passed. The last stays.
Point Along(Point here, double drive_m, std::span<const Point>& waypoints) {
  while (drive_m > 0) {
    const double gap_m = Distance(here, waypoints[0]);
    here = gap_m <= drive_m ? waypoints[0] : here + drive_m / gap_m * (waypoints[0] - here);
    if (gap_m > drive_m || waypoints.size() == 1) break;
    waypoints = waypoints.subspan(1);
    // Only small corners are taken within a step.
    drive_m = waypoints.size() == 1 ? 0 : (drive_m - gap_m) / 2;
  }
  return here;
}

}  // namespace

double Sweep::Discount() const { return std::exp((start_s_ - state_.time_s) / model_.patience_s); }

void Sweep::Hold(Velocity velocity, double duration_s) {
  const double step_s = call_.scratch.aiming.look_interval_s();
  for (double driven_s = step_s / 2; driven_s < duration_s; driven_s += step_s) {
    state_.pose = Advance(state_.pose, velocity, step_s);
    Look(step_s);
  }
}

// As a share of the top speed.
double Sweep::TravelSpeed(double bearing_rad) const {
  const DriveModel& drive = call_.robot.drive;
  const double steering =
      std::clamp(kSpeedShareAhead - kSpeedSharePerRad * std::abs(bearing_rad), 0.0, 1.0);
  if (!drive.moves_sideways()) return steering;
  const double travel_rad = call_.scratch.aiming.travel_bearing_rad();
  const double sliding =
      drive.TopSpeedToward(bearing_rad + travel_rad) / drive.limits().max_linear_mps;
  return travel_rad == 0 ? std::max(steering, sliding) : sliding;
}

void Sweep::Travel(std::span<const Point> waypoints) {
  const RobotContext& robot = call_.robot;
  const Aiming& aiming = call_.scratch.aiming;
  const double look_s = aiming.look_interval_s();
  if (waypoints.empty()) {
    state_.time_s = std::max(model_.horizon_s, state_.time_s + look_s);
    return;
  }
  const Point goal = waypoints.back();
  const bool avoids_obstacles = call_.surroundings.has_obstacles();
  const auto is_reachable = [&](Point from, Point to) {
    return avoids_obstacles ? call_.surroundings.IsSegmentClear(from, to)
                            : robot.drivable.IsSegmentClear(from, to, robot.padded_radius_m());
  };
  const double top_mps = robot.drive.limits().max_linear_mps;
  const double lookahead_m2 =
      Square(kLookaheadSpacings * robot.roadmap->node_spacing_m() + top_mps * look_s);
  const double turn_radps = robot.drive.SteeringRate();
  while (state_.time_s < model_.horizon_s) {
    const double step_s = std::max(look_s, state_.time_s / kLooksSoFar);
    Point here = state_.pose.position();
    while (waypoints.size() > 1 && SquaredNorm(waypoints[0] - here) < lookahead_m2 &&
           is_reachable(here, waypoints[1])) {
      waypoints = waypoints.subspan(1);
    }
    const std::optional<Aiming::Aim> aim = aiming.AimAt(state_.pose, goal);
    const bool arrived = aim || (waypoints.size() == 1 && !is_reachable(here, goal));
    const SensorModel& sensor = aim ? *aim->sensor : aiming.main_sensor();
    const double look_rad = aim ? aim->bearing_rad : sensor.mount().yaw;
    const Point way = (arrived ? goal : waypoints[0]) - here;
    const double bearing_rad = WrapAngle(FastAtan2(way.y, way.x) - state_.pose.yaw -
                                         (arrived ? look_rad : aiming.travel_bearing_rad()));
    const double turn_rad = std::clamp(bearing_rad, -turn_radps * step_s, turn_radps * step_s);
    if (!arrived)
      here = Along(here, top_mps * step_s * TravelSpeed(bearing_rad - turn_rad / 2), waypoints);
    state_.pose = {here.x, here.y, WrapAngle(state_.pose.yaw + turn_rad)};
    Look(step_s);
    if ((arrived || here == goal) && Aiming::IsCentred(sensor, bearing_rad - turn_rad)) {
      OpenFrontier(goal);
      return;
    }
  }
  SkipToEnd(waypoints);
}

// Beyond the horizon only the look at the goal counts, so that distant belief still draws the
// robot.
void Sweep::SkipToEnd(std::span<const Point> waypoints) {
  const Aiming& aiming = call_.scratch.aiming;
  const double top_mps = call_.robot.drive.limits().max_linear_mps;
  const Point goal = waypoints.back();
  Point here = state_.pose.position();
  double length_m = 0;
  std::optional<Aiming::Aim> aim = aiming.AimAt(state_.pose, goal);
  for (size_t i = 0; !aim && i + 1 < waypoints.size(); ++i) {
    length_m += Distance(here, waypoints[i]);
    here = waypoints[i];
    if (path_ != nullptr) {
      const double way_rad = Heading(here - path_->back().pose.position());
      path_->push_back({state_.time_s + length_m / top_mps,
                        {here.x, here.y, WrapAngle(way_rad - aiming.travel_bearing_rad())}});
    }
    aim = aiming.AimAt({here.x, here.y, state_.pose.yaw}, goal);
  }
  const double look_rad = aim ? aim->bearing_rad : aiming.main_sensor().mount().yaw;
  state_.pose = {here.x, here.y, WrapAngle(Heading(goal - here) - look_rad)};
  Look(aiming.look_interval_s() + length_m / top_mps);
  OpenFrontier(goal);
}

// No view reaches into unknown space, but a robot that gets to its frontier will soon have it
// mapped and searched.
void Sweep::OpenFrontier(Point goal) {
  const RobotContext& robot = call_.robot;
  if (!robot.target.IsUnknown(goal)) return;
  const Forecast& forecast = call_.scratch.forecast;
  const int slice = forecast.SliceAt(state_.time_s);
  const int frontier = robot.roadmap->NodeNear(goal);
  float opened = 0;
  for (int i = 0; i < forecast.size(); ++i) {
    const Point place = forecast.position(slice, i);
    if (robot.roadmap->NodeNear(place) == frontier && robot.target.IsUnknown(place))
      opened += std::exchange(weights_[i], 0);
  }
  reward_ += model_.sighting_nats * kFrontierWorth * opened * Discount();
}

void Sweep::Look(double after_s) {
  state_.time_s += after_s;
  if (path_ != nullptr) path_->push_back({state_.time_s, state_.pose});
  const Forecast& forecast = call_.scratch.forecast;
  const Aiming& aiming = call_.scratch.aiming;
  const Point heading = Direction(state_.pose.yaw);
  // Each sensor sees what those before it missed, so views that overlap count once.
  for (size_t k = 0; k < aiming.sensors().size(); ++k) {
    const FieldOfView view = aiming.sensors()[k].ViewFrom(state_.pose.position(), heading);
    const float chance = aiming.sighting_chances()[k];
    float in_view = 0;
    for (const int32_t i : call_.scratch.visibility.Look(
             view, forecast.SliceAt(state_.time_s), weights_, kSpentWeight / forecast.size())) {
      in_view += weights_[i];
      weights_[i] *= 1 - chance;
    }
    if (in_view != 0) reward_ += model_.sighting_nats * chance * in_view * Discount();
  }
}

}  // namespace aspire
