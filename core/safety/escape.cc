#include "core/safety/escape.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace aspire {
namespace {

constexpr double kEscapeSpeedShare = 0.5;  // Of the limits: a wall is very near.
constexpr int kStridesPerRadius = 4;
constexpr int kMostStrides = 16;       // A way out that is longer is a job for the planner.
constexpr int kHeadingsEachSide = 12;  // 15 degrees apart.
constexpr double kLeastTurnS = 0.3;    // A quicker turn would overshoot on a real base.

// While the pose is in a blocked cell, the map says little about what is really near.
constexpr double kCreepMps = 0.1;
constexpr double kProbeM = 0.005;
// A way out may be this much longer than the shortest: a share, and a length.
constexpr double kLongerExitShare = 1.3;
constexpr double kLongerExitM = 0.015;
constexpr double kLeastExitGain = 0.3;  // Clearance gained for each metre driven, once outside.
// The two faces of a wall must differ by this much for the nearer to be believed.
constexpr double kSureSideM = 0.03;
constexpr double kFurthestJumpM = 1;  // From further off, where it came from says nothing.

// The quickest of: a turn on the spot or none, then a motion for as far as `length_m` says is
// needed. That takes the turned pose and a motion of 1 m/s, and gives nothing if it will not do.
template <typename Length>
std::optional<Velocity> QuickestWayOut(const DriveModel& drive, double period_s, double radius_m,
                                       const Pose& pose, double most_mps, Length length_of) {
  const Kinematics& limits = drive.limits();
  std::optional<Velocity> best;
  double least_s = kInfinity;
  const auto consider = [&](double turn_rad, Velocity unit) {
    const double speed_mps = std::min(
        most_mps, kEscapeSpeedShare * drive.MaxScale({unit.linear_mps, 0, unit.lateral_mps}));
    if (speed_mps <= 0) return;
    const std::optional<double> length_m =
        length_of(Pose{pose.x, pose.y, pose.yaw + turn_rad}, unit);
    if (!length_m) return;
    const double time_s =
        std::abs(turn_rad) / (kEscapeSpeedShare * limits.max_angular_radps) + *length_m / speed_mps;
    if (time_s >= least_s) return;
    least_s = time_s;
    best = turn_rad == 0 ? std::min({speed_mps, *length_m / period_s, drive.MaxScale(unit)}) * unit
                         : Velocity{0, turn_rad / std::max(period_s, kLeastTurnS)};
  };
  const double sharpest = 1 / std::max(limits.min_turn_radius_m, radius_m);
  for (const double gear : {1, -1}) {
    for (const double curvature : {0.0, sharpest, -sharpest}) consider(0, {gear, curvature});
    if (!drive.turns_on_the_spot()) continue;
    for (int step = 1 - kHeadingsEachSide; step <= kHeadingsEachSide; ++step)
      consider(step * kPi / kHeadingsEachSide, {gear, 0});
  }
  for (const Velocity sidestep : drive.Sidesteps()) consider(0, sidestep);
  return best;
}

// How far a motion of 1 m/s goes before it is in a free cell. Infinite beyond `most_m`.
double ExitLength(const Map& map, const Pose& start, Velocity unit, double most_m) {
  for (int probe = 0; probe * kProbeM <= most_m; ++probe) {
    if (map.IsFree(Advance(start, unit, probe * kProbeM).position())) return probe * kProbeM;
  }
  return kInfinity;
}

using Exits = std::array<double, 2 * kHeadingsEachSide>;

Exits ExitsFrom(const Map& map, Point place, double most_m) {
  Exits exits_m{};
  for (size_t way = 0; way < exits_m.size(); ++way) {
    const double yaw_rad = static_cast<double>(way) * kPi / kHeadingsEachSide;
    exits_m[way] = ExitLength(map, {place.x, place.y, yaw_rad}, {1, 0}, most_m);
  }
  return exits_m;
}

// Whether a place is about midway through something long, so that a robot could be on either side.
bool IsMidWall(const Map& walls, Point place) {
  const Exits exits_m = ExitsFrom(walls, place, 2 * kDeepestCreepM);
  const auto nearest = static_cast<size_t>(std::ranges::min_element(exits_m) - exits_m.begin());
  const double opposite_m = exits_m[(nearest + kHeadingsEachSide) % exits_m.size()];
  return std::isinf(std::ranges::max(exits_m)) && opposite_m < exits_m[nearest] + kSureSideM;
}

}  // namespace

std::optional<Velocity> LeadOutOfMargin(const DriveModel& drive, double period_s,
                                        const Surroundings& surroundings, const Pose& pose) {
  const double radius_m = surroundings.radius_m();
  const double stride_m = std::max(surroundings.map().resolution_m(), radius_m / kStridesPerRadius);
  const auto to_room = [&](const Pose& start, Velocity unit) -> std::optional<double> {
    for (int strides = 1; strides <= kMostStrides; ++strides) {
      const double length_m = strides * stride_m;
      if (!surroundings.HasFullMargin(Advance(start, unit, length_m).position())) continue;
      if (surroundings.IsArcClear(start, unit, length_m)) return length_m;
      break;
    }
    return std::nullopt;
  };
  return QuickestWayOut(drive, period_s, radius_m, pose, kInfinity, to_room);
}

double DepthInside(const Map& map, Point place) {
  return std::ranges::min(ExitsFrom(map, place, kDeepestCreepM));
}

std::optional<Velocity> CreepOut(const DriveModel& drive, double period_s,
                                 const Surroundings& surroundings, const Map& walls,
                                 const Pose& pose, std::optional<Point> came_from) {
  const Map& map = surroundings.map();
  const Point here = pose.position();
  const double radius_m = surroundings.radius_m();
  if (came_from && (Distance(*came_from, here) > kFurthestJumpM || !map.IsFree(*came_from)))
    came_from.reset();
  const bool is_in_wall = !walls.IsFree(here);
  if (is_in_wall && !came_from && IsMidWall(walls, here)) return std::nullopt;
  const auto is_right_side = [&](Point exit) {
    return !is_in_wall || !came_from || walls.HasLineOfSight(*came_from, exit);
  };

  double shortest_m = kInfinity;
  const Exits exits_m = ExitsFrom(map, here, kDeepestCreepM);
  for (size_t way = 0; way < exits_m.size(); ++way) {
    const Point direction = Direction(static_cast<double>(way) * kPi / kHeadingsEachSide);
    if (exits_m[way] < shortest_m && is_right_side(here + (exits_m[way] + kProbeM) * direction))
      shortest_m = exits_m[way];
  }
  if (std::isinf(shortest_m)) return std::nullopt;

  const double longest_m = kLongerExitShare * shortest_m + kLongerExitM;
  const double least_wall_gap_m = std::min(radius_m, walls.FineClearance(here));
  const auto to_room = [&](const Pose& start, Velocity unit) -> std::optional<double> {
    const double exit_m = ExitLength(map, start, unit, longest_m);
    if (std::isinf(exit_m) || !is_right_side(Advance(start, unit, exit_m + kProbeM).position()))
      return std::nullopt;
    const double stride_m = radius_m / kStridesPerRadius;
    for (int strides = 1; strides <= kMostStrides; ++strides) {
      const double length_m = exit_m + strides * stride_m;
      const Point place = Advance(start, unit, length_m).position();
      const double clearance_m = map.FineClearance(place);
      if (clearance_m < kLeastExitGain * strides * stride_m ||
          walls.FineClearance(place) < least_wall_gap_m)
        break;
      if (clearance_m < radius_m) continue;
      if (surroundings.IsArcClear(start, unit, length_m)) return length_m;
      break;
    }
    return std::nullopt;
  };
  // A long period must not carry it further than it may be excused.
  const double most_mps = std::min(kCreepMps, kDeepestCreepM / period_s);
  return QuickestWayOut(drive, period_s, radius_m, pose, most_mps, to_room);
}

}  // namespace aspire
