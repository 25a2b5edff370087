#include "core/planning/search/tour.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <tuple>
#include <utility>

#include "core/planning/scratch.h"

namespace aspire {
namespace {

constexpr size_t kMostStops = 18;  // Each costs a route search whenever the roadmap changes.
// The share of its value that a change must gain, and one that alters where the robot drives now.
constexpr double kLeastGain = 2e-4;
constexpr double kLeastGainAhead = 3e-3;
// A bend with a larger cosine is taken at speed, or is only the roadmap's lattice.
constexpr double kFreeBendCosine = 0.5;
// What passing a blockage counts as on a later leg, by when it may have gone.
constexpr double kClosedEdgeM = 40;
constexpr int kUnseenDraws = 8;   // To find a particle that the tour misses.
constexpr int kLongestNudge = 3;  // In edges.

// Of new stops: those for belief that the whole tour misses, and those put where they add least.
constexpr double kMissedShare = 0.5;
constexpr double kLeastDetourShare = 0.7;
constexpr double kFlipShare = 0.3;  // Of the runs of stops that change places.

// The time that a change of direction loses. Turning round takes a stop, a spin and a start.
double BendTime(const DriveModel& drive, Point from, Point to) {
  const double sharpness = (kFreeBendCosine - Dot(from, to)) / (kFreeBendCosine + 1);
  if (sharpness <= 0) return 0;
  const Kinematics& limits = drive.limits();
  return sharpness *
         (kPi / drive.SteeringRate() + limits.max_linear_mps / limits.max_linear_accel_mps2);
}

Point UnitOr(Point offset, Point fallback) {
  const double length_m = Norm(offset);
  return length_m > 1e-6 ? (1 / length_m) * offset : fallback;
}

int Nudged(const Roadmap& roadmap, int node, Random& random) {
  for (int steps = 1 + random.Below(kLongestNudge); steps > 0; --steps) {
    const std::span<const Roadmap::Edge> edges = roadmap.edges(node);
    if (!edges.empty()) node = edges[random.Below(static_cast<int>(edges.size()))].to;
  }
  return node;
}

bool IsReachable(const PlanningCall& call, int node) {
  return node != kNoNode && !std::isinf(call.scratch.router.RoutesFromRobot()->distance_m[node]);
}

}  // namespace

void Tour::Reframe(const Pose& new_from_old) {
  for (Point& place : places_) place = new_from_old * place;
}

bool Tour::PrepareRoutes(const PlanningCall& call) const {
  const Roadmap& roadmap = *call.robot.roadmap;
  return std::ranges::all_of(places_, [&](Point place) {
    const int node = roadmap.NodeNear(place);
    if (node == kNoNode || roadmap.CachedRoutesFrom(node)) return true;
    return !call.meter.IsOverdue() && roadmap.RoutesFrom(node) != nullptr;
  });
}

void Tour::Evaluate(const TourProblem& problem) {
  const PlanningCall& call = problem.call;
  stops_.clear();
  for (const Point place : places_) {
    const int node = call.robot.roadmap->NodeNear(place);
    if (IsReachable(call, node)) stops_.push_back({node});
  }
  const Pose& pose = call.snapshot.pose;
  before_.assign(1, {problem.seen, pose.position(),
                     Direction(pose.yaw + call.scratch.aiming.travel_bearing_rad())});
  Settle(problem, 0);
}

void Tour::Settle(const TourProblem& problem, size_t first_leg) {
  before_.resize(first_leg + 1);
  for (Stop& stop : stops_) stop.is_trial = false;
  for (size_t leg = first_leg; leg < stops_.size() && before_[leg].time_s < problem.horizon_s;
       ++leg) {
    before_.push_back(before_[leg]);
    DriveLeg(problem, stops_, leg, before_.back());
  }
  stops_.resize(before_.size() - 1);
  places_.clear();
  for (const Stop& stop : stops_)
    places_.push_back(problem.call.robot.roadmap->position(stop.node));
  value_ = before_.back().value;
}

// The nodes after the leg's start, up to its stop.
void Tour::FindLeg(const TourProblem& problem, std::span<const Stop> stops, size_t leg) {
  const Roadmap& roadmap = *problem.call.robot.roadmap;
  const Router& router = problem.call.scratch.router;
  const int end = stops[leg].node;
  hops_.clear();
  if (leg > 0 && stops[leg - 1].is_trial) {
    const std::shared_ptr<const RouteTree> routes = roadmap.RoutesFrom(end);
    for (int node = stops[leg - 1].node, next = 0; (next = routes->toward_root[node]) != kNoNode;
         node = next)
      hops_.push_back({next, routes->distance_m[node] - routes->distance_m[next]});
  } else {
    const std::shared_ptr<const RouteTree> shared =
        leg > 0 ? roadmap.RoutesFrom(stops[leg - 1].node) : nullptr;
    const RouteTree& routes = leg > 0 ? *shared : *router.RoutesFromRobot();
    for (int node = end, last = 0; (last = routes.toward_root[node]) != kNoNode; node = last)
      hops_.push_back({node, routes.distance_m[node] - routes.distance_m[last]});
    std::ranges::reverse(hops_);
  }
  if (leg == 0 && hops_.empty()) hops_.push_back({end, 0});
  if (leg == 0 || !router.has_penalties()) return;
  int last = stops[leg - 1].node;
  for (Hop& hop : hops_) {
    hop.cost_m += std::min<float>(router.PenaltyBetween(last, hop.node), kClosedEdgeM);
    last = hop.node;
  }
}

void Tour::DriveLeg(const TourProblem& problem, std::span<const Stop> stops, size_t leg,
                    Progress& progress, std::vector<PathPoint>* path) {
  const PlanningCall& call = problem.call;
  const Roadmap& roadmap = *call.robot.roadmap;
  const double pace = 1 / call.robot.drive.limits().max_linear_mps;
  FindLeg(problem, stops, leg);
  for (size_t i = 0; i < hops_.size() && progress.time_s < problem.horizon_s; ++i) {
    const Point place = roadmap.position(hops_[i].node);
    Point heading = UnitOr(place - progress.position, progress.heading);
    double cost_m = hops_[i].cost_m;
    if (leg == 0 && i == 0) {
      // The robot stands off its node, and cuts the first corner.
      const Point onward = roadmap.position(hops_[hops_.size() > 1 ? 1 : 0].node);
      heading = UnitOr(onward - progress.position, heading);
      cost_m =
          Distance(progress.position, place) + std::max(0.0, cost_m - 2 * roadmap.node_spacing_m());
    }
    progress.time_s += cost_m * pace + BendTime(call.robot.drive, progress.heading, heading);
    progress.position = place;
    progress.heading = heading;
    const int gain = problem.coverage.AddNodeView(call, hops_[i].node, heading, progress.seen);
    if (gain > 0)
      progress.value +=
          gain * std::exp(-progress.time_s / problem.patience_s) / problem.coverage.size();
    if (path == nullptr) continue;
    const double yaw_rad = WrapAngle(Heading(heading) - call.scratch.aiming.travel_bearing_rad());
    path->push_back({progress.time_s, {place.x, place.y, yaw_rad}});
  }
}

bool Tour::InsertStop(const TourProblem& problem) {
  const Roadmap& roadmap = *problem.call.robot.roadmap;
  Random& random = problem.call.random;
  // Mostly for belief that the tour misses; otherwise for some that it may get to sooner.
  const Coverage::Set& seen =
      before_[random.Chance(kMissedShare) ? stops_.size()
                                          : random.Below(static_cast<int>(before_.size()))]
          .seen;
  int particle = random.Below(problem.coverage.size());
  for (int draw = 1; draw < kUnseenDraws && Coverage::Contains(seen, particle); ++draw)
    particle = random.Below(problem.coverage.size());
  int node = roadmap.NodeNear(problem.coverage.position(particle));
  if (!IsReachable(problem.call, node)) return false;

  // In the leg where it makes the least detour, or in any.
  const int count = static_cast<int>(trial_.size());
  int slot = random.Below(count + 1);
  const auto routes_from = [&](int leg) { return roadmap.RoutesFrom(trial_[leg].node); };
  const RouteTree& from_robot = *problem.call.scratch.router.RoutesFromRobot();
  if (random.Chance(kLeastDetourShare)) {
    float least_m = INFINITY;
    float to_node_m = from_robot.distance_m[node];
    for (int leg = 0; leg < count; ++leg) {
      const std::shared_ptr<const RouteTree> routes = routes_from(leg);
      const float direct_m = leg == 0 ? from_robot.distance_m[trial_[0].node]
                                      : routes->distance_m[trial_[leg - 1].node];
      const float detour_m = to_node_m + routes->distance_m[node] - direct_m;
      if (detour_m < least_m) std::tie(least_m, slot) = std::pair(detour_m, leg);
      to_node_m = routes->distance_m[node];
    }
    if (to_node_m < least_m && before_.back().time_s < problem.horizon_s) slot = count;
  }
  // It need not drive all the way to see the place.
  const std::shared_ptr<const RouteTree> shared = slot > 0 ? routes_from(slot - 1) : nullptr;
  const RouteTree& routes = slot > 0 ? *shared : from_robot;
  for (int short_by = random.Below(kLongestNudge + 1);
       short_by > 0 && routes.toward_root[node] != kNoNode; --short_by)
    node = routes.toward_root[node];
  trial_.insert(trial_.begin() + slot, {node, true});
  return true;
}

bool Tour::Mutate(const TourProblem& problem) {
  enum Change { kInsert, kInsertToo, kReplace, kRemove, kNudge, kReverse, kMoveRun, kChanges };
  Random& random = problem.call.random;
  trial_ = stops_;
  const int count = static_cast<int>(trial_.size());
  if (count == 0) return InsertStop(problem);
  const auto any_stop = [&] { return trial_.begin() + random.Below(count); };
  const auto cut = [&] { return trial_.begin() + random.Below(count + 1); };
  switch (random.Below(kChanges)) {
    case kRemove:
      trial_.erase(any_stop());
      return true;
    case kNudge: {
      const auto stop = any_stop();
      *stop = {Nudged(*problem.call.robot.roadmap, stop->node, random), true};
      return IsReachable(problem.call, stop->node);
    }
    case kReverse: {
      std::array ends{cut(), cut()};
      std::ranges::sort(ends);
      std::reverse(ends[0], ends[1]);
      return true;
    }
    case kMoveRun: {
      std::array cuts{cut(), cut(), cut()};
      std::ranges::sort(cuts);
      const auto middle = std::rotate(cuts[0], cuts[1], cuts[2]);
      if (random.Chance(kFlipShare)) std::reverse(cuts[0], middle);
      if (random.Chance(kFlipShare)) std::reverse(middle, cuts[2]);
      return true;
    }
    case kReplace:
      trial_.erase(any_stop());
      return InsertStop(problem);
    default:
      if (trial_.size() >= kMostStops) trial_.erase(any_stop());
      return InsertStop(problem);
  }
}

void Tour::Improve(const TourProblem& problem) {
  if (!Mutate(problem)) return;
  size_t first = 0;
  while (first < trial_.size() && first < stops_.size() && trial_[first].node == stops_[first].node)
    ++first;
  if (first == trial_.size() && first == stops_.size()) return;
  Progress progress = before_[first];
  for (size_t leg = first; leg < trial_.size() && progress.time_s < problem.horizon_s; ++leg)
    DriveLeg(problem, trial_, leg, progress);
  // A stop that earns nothing goes.
  const double gain = trial_.size() < stops_.size() ? -1e-9
                      : first == 0                  ? kLeastGainAhead
                                                    : kLeastGain;
  if (progress.value <= value_ * (1 + gain)) return;
  std::swap(stops_, trial_);
  Settle(problem, first);
}

std::vector<PathPoint> Tour::Trace(const TourProblem& problem, double until_s) {
  std::vector<PathPoint> path{{0, problem.call.snapshot.pose}};
  Progress progress = before_.front();
  for (size_t leg = 0; leg < stops_.size() && progress.time_s < until_s; ++leg)
    DriveLeg(problem, stops_, leg, progress, &path);
  while (path.size() > 2 && path.back().after_s > until_s) path.pop_back();
  return path;
}

}  // namespace aspire
