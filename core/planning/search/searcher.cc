#include "core/planning/search/searcher.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/planning/scratch.h"
#include "core/planning/search/search_problem.h"

namespace aspire {
namespace {

// A frontier that is still there this long after the robot reached it will not open: it is glass,
// or too dark for the laser. That outlasts the delay of a SLAM system's map.
constexpr double kMappingDelayS = 4;
constexpr double kSpentFrontierS = 120;  // Then it is worth another try.
constexpr size_t kLongestTrail = 256;

bool HasRouteToBelief(const PlanningCall& call) {
  const RouteTree* routes = call.scratch.router.RoutesFromRobot();
  return routes != nullptr &&
         std::ranges::any_of(call.snapshot.sample, [&](const TargetState& state) {
           const int node = call.robot.roadmap->NodeNear(state.position);
           return node != kNoNode && !std::isinf(routes->distance_m[node]);
         });
}

Proposal NoRoute(const Snapshot& snapshot) {
  return {.path = {{0, snapshot.pose}}, .has_no_route = true};
}

}  // namespace

void Searcher::FollowFrame(const Map& map) {
  const std::optional<Pose> new_from_old = frame_.Moved(map);
  if (!new_from_old) return;
  candidates_.Reframe(*new_from_old);
  doors_.Reframe(*new_from_old);
  patrol_.Reframe(*new_from_old);
  warm_start_.Reframe(*new_from_old);
  for (Footprint& footprint : trail_) footprint.node = *new_from_old * footprint.node;
}

const Snapshot& Searcher::WithoutSpentFrontiers(const PlanningCall& call) {
  const Snapshot& snapshot = call.snapshot;
  const TargetModel& target = call.robot.target;
  if (&target.map() == &target.sight()) return snapshot;
  const Roadmap& roadmap = *call.robot.roadmap;
  std::erase_if(trail_, [&](const Footprint& footprint) {
    return snapshot.time_s - footprint.first_s > kSpentFrontierS;
  });
  const int here = roadmap.NodeNear(snapshot.pose.position());
  bool is_new = here != kNoNode;
  std::vector<bool>& spent = call.scratch.spent_frontiers;
  spent.assign(roadmap.size(), false);
  for (const Footprint& footprint : trail_) {
    const int node = roadmap.NodeNear(footprint.node);
    if (node == here) is_new = false;
    if (node != kNoNode && snapshot.time_s - footprint.first_s > kMappingDelayS) spent[node] = true;
  }
  if (is_new) {
    if (trail_.size() == kLongestTrail) trail_.erase(trail_.begin());
    trail_.push_back({roadmap.position(here), snapshot.time_s});
  }
  const auto is_spent = [&](const TargetState& state) {
    if (!target.IsUnknown(state.position)) return false;
    const int node = roadmap.NodeNear(state.position);
    return node != kNoNode && spent[node];
  };
  if (std::ranges::none_of(snapshot.sample, is_spent)) return snapshot;
  Snapshot& explorable = call.scratch.explorable = snapshot;
  std::erase_if(explorable.sample, is_spent);
  return explorable;
}

Proposal Searcher::Plan(const PlanningCall& call, Navigator& navigator) {
  FollowFrame(call.robot.map);
  candidates_.Update(call);
  if (std::optional<Proposal> look = candidates_.Inspect(call, navigator)) return *std::move(look);
  const Snapshot& snapshot = WithoutSpentFrontiers(call);
  if (snapshot.sample.empty()) return NoRoute(snapshot);
  return Search({call.robot, snapshot, call.surroundings, call.meter, call.scratch, call.random},
                navigator);
}

Proposal Searcher::Search(const PlanningCall& call, Navigator& navigator) {
  const bool has_route = HasRouteToBelief(call);
  std::optional<Proposal> proposal = doors_.Plan(call, navigator, has_route);
  if (!proposal && has_route) proposal = patrol_.Plan(call, navigator);
  if (!proposal) return GrowTree(call, navigator, has_route);
  warm_start_.Clear();
  return *std::move(proposal);
}

Proposal Searcher::GrowTree(const PlanningCall& call, Navigator& navigator, bool has_route) {
  if (interruptions_ != navigator.interruptions() || !call.robot.options.additions.commitment)
    warm_start_.Clear();
  interruptions_ = navigator.interruptions();
  warm_start_.Elapse(call.snapshot.elapsed_s, call.scratch.aiming.look_interval_s());

  SearchProblem problem(call, warm_start_);
  BeliefTree& tree = call.scratch.tree;
  const auto [plan, stats] = tree.Search(problem, {call.snapshot.pose, call.snapshot.velocity},
                                         call.scratch.root_weights, call.meter, call.random);
  if (!has_route && stats.value <= 0) {
    warm_start_.Clear();
    Proposal stop = NoRoute(call.snapshot);
    stop.stats = stats;
    return stop;
  }
  Proposal proposal{{}, tree.Trace(problem, plan), stats};
  warm_start_.Store(plan);

  if (const std::optional<Velocity> velocity = navigator.ContinueManoeuvre(call)) {
    proposal.command = *velocity;
  } else if (!plan.empty() && plan.front().look_at) {
    const Proposal trip = navigator.DriveTo(call, *plan.front().look_at, Arrival::kInView);
    proposal.command = trip.command;
    proposal.blocked = trip.blocked;
  } else if (!plan.empty()) {
    proposal.command = plan.front().velocity;
  }
  return proposal;
}

}  // namespace aspire
