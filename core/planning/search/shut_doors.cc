#include "core/planning/search/shut_doors.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/planning/navigation/steering.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

constexpr double kLeastShutInProbability = 0.6;
constexpr double kLeastRoomProbability = 0.15;  // Behind one door.
constexpr double kCloseApproachWeight = 3;  // Against the trip: a door is best seen from close by.
constexpr double kChoiceIntervalS = 2;      // Looking for doors is too slow for every step.
constexpr double kDwellS = 3;  // Long enough for scans to clear a door that has opened.
// With other work to do, a door is left for this long, and for this many times the trip to it.
constexpr double kRetryS = 20;
constexpr double kRetryTrips = 4;
constexpr size_t kMostVisits = 32;
// In node spacings: how far apart the nodes on the two sides may be, how near two places are the
// same door, and how near its approach a robot has arrived.
constexpr int kWidestCrossingSpacings = 3;
constexpr double kSameDoorSpacings = 1.5;
constexpr double kArrivedSpacings = 0.4;
constexpr int kCrossingDirections = 12;

// The first place between two nodes where something that robots have found leaves no room, if the
// user's map shows a way straight across.
std::optional<Point> FoundObstacleBetween(const PlanningCall& call, Point from, Point to) {
  const Map& grid = *call.snapshot.grid;
  const Map& map = call.robot.map;
  if (!grid.HasLineOfSight(from, to)) return std::nullopt;
  const double length_m = Distance(from, to);
  for (double along_m = 0; along_m < length_m; along_m += map.resolution_m()) {
    const Point place = from + along_m / length_m * (to - from);
    const double clearance_m = map.Clearance(place);
    if (clearance_m < call.robot.padded_radius_m() / 2 &&
        clearance_m < grid.Clearance(place) - map.resolution_m())
      return place;
  }
  return std::nullopt;
}

// Which components of the roadmap hold belief, apart from the robot's. Empty if they hold little.
std::vector<bool> ShutInComponents(const PlanningCall& call, int home) {
  const Roadmap& roadmap = *call.robot.roadmap;
  std::vector<double> masses(roadmap.size());
  double total = 0;
  for (const TargetState& state : call.snapshot.sample) {
    const int node = roadmap.NodeNear(state.position);
    if (node == kNoNode) continue;
    const double mass = roadmap.component(node) == home ? 1 : 1 / kUnreachableWorth;
    masses[roadmap.component(node)] += mass;
    total += mass;
  }
  if (masses[home] >= (1 - kLeastShutInProbability) * total) return {};
  masses[home] = 0;
  std::vector<bool> holds_belief(masses.size());
  for (size_t i = 0; i < masses.size(); ++i)
    holds_belief[i] = masses[i] > kLeastRoomProbability * total;
  return holds_belief;
}

}  // namespace

void ShutDoors::Reframe(const Pose& new_from_old) {
  if (door_) door_ = {new_from_old * door_->position, new_from_old * door_->approach};
  for (Visit& visit : visits_) visit.position = new_from_old * visit.position;
}

std::optional<ShutDoors::Door> ShutDoors::Choose(const PlanningCall& call,
                                                 bool has_other_work) const {
  const Roadmap& roadmap = *call.robot.roadmap;
  const RouteTree* routes = call.scratch.router.RoutesFromRobot();
  const int root = roadmap.NodeNear(call.snapshot.pose.position());
  if (routes == nullptr || root == kNoNode) return std::nullopt;
  const std::vector<bool> holds_belief = ShutInComponents(call, roadmap.component(root));
  const double spacing_m = roadmap.node_spacing_m();
  std::optional<Door> best;
  double least_s = kInfinity;
  const auto consider = [&](int near, Point position) {
    double idle_s = kInfinity;
    for (const Visit& visit : visits_) {
      if (Distance(visit.position, position) < kSameDoorSpacings * spacing_m)
        idle_s = std::min(idle_s, call.snapshot.time_s - visit.time_s);
    }
    const double trip_s = routes->distance_m[near] / call.robot.drive.limits().max_linear_mps;
    if (has_other_work && idle_s < std::max(kRetryS, kRetryTrips * trip_s)) return;
    // The nearest of those that are due, or else the one that was left longest.
    const double cost_s = trip_s - std::min(idle_s, kRetryS) +
                          kCloseApproachWeight * Distance(roadmap.position(near), position) /
                              call.robot.drive.limits().max_linear_mps;
    if (cost_s >= least_s) return;
    least_s = cost_s;
    best = {position, roadmap.position(near)};
  };
  std::array<Point, kCrossingDirections> ways;
  for (int i = 0; i < kCrossingDirections; ++i)
    ways[i] = Direction(2 * kPi * i / kCrossingDirections);
  for (int far = 0; far < std::ssize(holds_belief); ++far) {
    if (!holds_belief[roadmap.component(far)]) continue;
    for (int probe = 0; probe < kWidestCrossingSpacings * kCrossingDirections; ++probe) {
      const int spacings = 1 + probe / kCrossingDirections;
      const int near = roadmap.NodeNear(roadmap.position(far) +
                                        spacings * spacing_m * ways[probe % kCrossingDirections]);
      if (near == kNoNode || std::isinf(routes->distance_m[near])) continue;
      if (const auto place =
              FoundObstacleBetween(call, roadmap.position(near), roadmap.position(far)))
        consider(near, *place);
    }
  }
  return best;
}

std::optional<Proposal> ShutDoors::Plan(const PlanningCall& call, Navigator& navigator,
                                        bool has_other_work) {
  const Snapshot& snapshot = call.snapshot;
  if (snapshot.grid == nullptr || snapshot.grid == &call.robot.map) return std::nullopt;
  const auto leave = [&] {
    if (visits_.size() == kMostVisits) visits_.erase(visits_.begin());
    std::erase_if(visits_, [&](const Visit& visit) { return visit.position == door_->position; });
    visits_.push_back({door_->position, snapshot.time_s});
    door_.reset();
    arrived_s_.reset();
  };
  if (door_ && (call.robot.map.Clearance(door_->position) >= call.robot.padded_radius_m() / 2 ||
                (arrived_s_ && snapshot.time_s - *arrived_s_ > kDwellS)))
    leave();
  if (!door_ && std::abs(snapshot.time_s - chosen_s_) >= kChoiceIntervalS) {
    chosen_s_ = snapshot.time_s;
    door_ = Choose(call, has_other_work);
  }
  if (!door_) return std::nullopt;

  const Pose& pose = snapshot.pose;
  if (!arrived_s_ && Distance(pose.position(), door_->approach) >
                         kArrivedSpacings * call.robot.roadmap->node_spacing_m()) {
    std::optional<Proposal> trip = navigator.TryDriveTo(call, door_->approach, Arrival::kOnTheSpot);
    if (!trip) leave();
    return trip;
  }
  if (!arrived_s_) arrived_s_ = snapshot.time_s;
  // A laser may not see all round.
  const double bearing_rad = BearingTo(pose, door_->position);
  const bool turns = call.robot.drive.turns_on_the_spot() && std::abs(bearing_rad) > kPi / 4;
  return Proposal{.command = turns ? TurnThrough(call.robot, bearing_rad) : Velocity{},
                  .path = {{0, pose}},
                  .has_no_route = !turns};
}

}  // namespace aspire
