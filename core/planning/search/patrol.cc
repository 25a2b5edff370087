#include "core/planning/search/patrol.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/planning/scratch.h"

namespace aspire {
namespace {

// A sample is kept for this long, so that trials are compared on the same draws and share views.
constexpr double kSampleLifetimeS = 0.8;
// Belief that has been in the laser's view for this long is behind or against something that the
// map lacks. From this share of it up, cameras must settle it.
constexpr double kSettlingS = 0.5;
constexpr double kMostUnsettledShare = 0.2;
// A view that should clear this share of the belief counts as taken for this long, whether it did
// or not. Belief behind a slit that rays seldom pass would otherwise call the robot back and back.
constexpr double kNotableShare = 0.015;
constexpr double kLookLifetimeS = 30;
constexpr size_t kMostLooks = 12;
// A belief whose root mean square spread is less than this, in the main camera's range, is in one
// place. Where it is going then matters more than the order of places.
constexpr double kLeastSpreadRanges = 0.5;

// The discount's time constant, in times to sweep the floor with a swath one range wide, and at
// least in times to drive one range. The horizon is in those constants.
constexpr double kPatienceSweeps = 0.5;
constexpr double kLeastPatienceRanges = 4;
constexpr double kLongestPatienceS = 120;  // By then the target is elsewhere.
constexpr double kHorizonPatiences = 2;
constexpr double kClaimPatiences = 0.6;  // How much of its tour a robot shows its teammates.

constexpr int kTrialsPerIteration = 12;
constexpr int kRivalTrials = 2500;      // Then it starts again.
constexpr double kRivalMargin = 0.015;  // The share by which it must beat the tour.
// A new roadmap needs new routes. They may take this many steps before the budget is overrun.
constexpr int kMostStarvedSteps = 3;
// In node spacings: a stop is reached this near, or this near if the tour goes straight on from it.
constexpr double kReachedSpacings = 0.3;
constexpr double kPassedSpacings = 0.9;

double FloorInView(const SensorModel& sensor) {
  return sensor.field_of_view_rad() * (Square(sensor.max_range_m()) - Square(sensor.min_range_m()));
}

bool HasWideLaser(const PlanningCall& call) {
  const Aiming& aiming = call.scratch.aiming;
  return aiming.laser() != nullptr && aiming.scans_ahead() &&
         FloorInView(*aiming.laser()) > FloorInView(MainSensor(call.robot.sensors));
}

double Spread(const Coverage& coverage) {
  Point sum;
  double squares_m2 = 0;
  for (int i = 0; i < coverage.size(); ++i) {
    sum = sum + coverage.position(i);
    squares_m2 += SquaredNorm(coverage.position(i));
  }
  const double count = coverage.size();
  return std::sqrt(std::max(0.0, squares_m2 / count - SquaredNorm((1 / count) * sum)));
}

double Patience(const PlanningCall& call) {
  const double speed_mps = call.robot.drive.limits().max_linear_mps;
  const double range_m = std::min(call.scratch.aiming.laser()->max_range_m(),
                                  2 * MainSensor(call.robot.sensors).max_range_m());
  const double sweep_s = call.robot.target.map().free_area_m2() / (speed_mps * range_m);
  return std::max(kLeastPatienceRanges * range_m / speed_mps,
                  std::min(kPatienceSweeps * sweep_s, kLongestPatienceS));
}

}  // namespace

void Patrol::Reframe(const Pose& new_from_old) {
  tour_.Reframe(new_from_old);
  rival_.Reframe(new_from_old);
  for (Scanned& scan : scans_) scan.pose = new_from_old * scan.pose;
  for (Scanned& look : looks_) look.pose = new_from_old * look.pose;
}

void Patrol::Resample(const PlanningCall& call) {
  const Snapshot& snapshot = call.snapshot;
  const SensorModel& laser = *call.scratch.aiming.laser();
  roadmap_ = call.robot.roadmap;
  sampled_s_ = snapshot.time_s;
  coverage_.Reset(call);
  seen_ = {};
  coverage_.AddView(call, laser.ViewAt(scans_.back().pose), seen_);
  Coverage::Set earlier{};
  if (scans_.back().time_s - scans_.front().time_s >= kSettlingS)
    coverage_.AddView(call, laser.ViewAt(scans_.front().pose), earlier);
  suits_belief_ =
      Spread(coverage_) > kLeastSpreadRanges * MainSensor(call.robot.sensors).max_range_m() &&
      coverage_.ShareInBoth(call, seen_, earlier) < kMostUnsettledShare;
  std::erase_if(looks_, [&](const Scanned& look) {
    return std::abs(snapshot.time_s - look.time_s) > kLookLifetimeS;
  });
  for (const Scanned& look : looks_) coverage_.AddView(call, laser.ViewFrom(look.pose), seen_);

  claimed_ = {};
  if (!call.robot.options.additions.coordination) return;
  const double claim_s = kClaimPatiences * Patience(call);
  for (const Teammate& teammate : snapshot.teammates) {
    const std::span<const PathPoint> path = teammate.path;
    for (const PathPoint& point :
         teammate.blocked ? path.first(std::min<size_t>(1, path.size())) : path) {
      if (point.after_s > claim_s) break;
      if (teammate.laser) coverage_.AddView(call, teammate.laser->ViewFrom(point.pose), claimed_);
      for (const SensorModel& sensor : teammate.sensors)
        coverage_.AddView(call, sensor.ViewFrom(point.pose), claimed_);
    }
  }
}

void Patrol::NoteLook(const PlanningCall& call, const Pose& base, int gain) {
  if (gain < kNotableShare * coverage_.size()) return;
  if (looks_.size() == kMostLooks) looks_.pop_front();
  looks_.push_back({base, call.snapshot.time_s});
}

void Patrol::DropReachedStops(const PlanningCall& call) {
  const Point here = call.snapshot.pose.position();
  const Roadmap& roadmap = *call.robot.roadmap;
  while (!tour_.stops().empty()) {
    const Point stop = tour_.stops().front();
    const int node = roadmap.NodeNear(stop);
    const double spacings = Distance(here, stop) / roadmap.node_spacing_m();
    if (node == kNoNode || spacings > kPassedSpacings || !call.robot.map.HasLineOfSight(here, stop))
      return;
    if (spacings > kReachedSpacings) {
      if (tour_.stops().size() == 1) return;
      const int next = roadmap.NodeNear(tour_.stops()[1]);
      const int onward = next == kNoNode ? kNoNode : roadmap.RoutesFrom(next)->toward_root[node];
      if (onward == kNoNode || Dot(stop - here, roadmap.position(onward) - stop) <= 0) return;
    }
    const double yaw_rad = call.snapshot.pose.yaw;
    NoteLook(call, {stop.x, stop.y, yaw_rad},
             coverage_.AddNodeView(call, node, Direction(yaw_rad), seen_));
    tour_.DropFirst();
  }
}

void Patrol::Optimise(const TourProblem& problem) {
  const PlanningCall& call = problem.call;
  tour_.Evaluate(problem);
  bool has_rival = false;
  for (int iteration = 0; call.meter.Grant(); ++iteration) {
    const bool is_rivals = iteration % 2 == 1;
    if (is_rivals && !has_rival) {
      if (rival_trials_ >= kRivalTrials) {
        rival_.Clear();
        rival_trials_ = 0;
      }
      if (!rival_.PrepareRoutes(call)) continue;
      rival_.Evaluate(problem);
      has_rival = true;
    }
    for (int trial = 0; trial < kTrialsPerIteration; ++trial) {
      (is_rivals ? rival_ : tour_).Improve(problem);
      if (call.meter.IsOverdue() && !tour_.stops().empty()) break;
    }
    if (is_rivals) rival_trials_ += kTrialsPerIteration;
  }
  if (has_rival && rival_.value() > (1 + kRivalMargin) * tour_.value()) {
    std::swap(tour_, rival_);
    rival_trials_ = kRivalTrials;
  }
}

std::optional<Proposal> Patrol::Plan(const PlanningCall& call, Navigator& navigator) {
  const Snapshot& snapshot = call.snapshot;
  if (!HasWideLaser(call) || !call.robot.options.additions.routes || snapshot.sample.empty() ||
      call.scratch.router.RoutesFromRobot() == nullptr)
    return std::nullopt;
  if (scans_.empty() || scans_.back().time_s != snapshot.laser->time_s)
    scans_.push_back({snapshot.laser->pose, snapshot.laser->time_s});
  while (scans_.size() > 1 && std::abs(scans_.back().time_s - scans_[1].time_s) >= kSettlingS)
    scans_.pop_front();
  if (std::abs(snapshot.time_s - sampled_s_) >= kSampleLifetimeS ||
      roadmap_.lock() != call.robot.roadmap)
    Resample(call);
  if (!suits_belief_) return std::nullopt;

  NoteLook(call, snapshot.pose,
           coverage_.AddView(call, call.scratch.aiming.laser()->ViewFrom(snapshot.pose), seen_));
  DropReachedStops(call);
  Coverage::Set taken = seen_;
  for (size_t word = 0; word < taken.size(); ++word) taken[word] |= claimed_[word];
  const double patience_s = call.robot.options.search_horizon_s
                                ? *call.robot.options.search_horizon_s / kHorizonPatiences
                                : Patience(call);
  const TourProblem problem{call, coverage_, taken, patience_s, kHorizonPatiences * patience_s};
  const bool is_starved = !tour_.PrepareRoutes(call) && starved_steps_ < kMostStarvedSteps;
  starved_steps_ = is_starved ? starved_steps_ + 1 : 0;
  if (!is_starved) Optimise(problem);
  if (tour_.stops().empty() || tour_.value() == 0) {
    suits_belief_ = false;
    return std::nullopt;
  }

  Proposal proposal = navigator.DriveTo(call, tour_.stops().front(), Arrival::kOnTheSpot);
  if (!is_starved && !proposal.blocked)
    proposal.path = tour_.Trace(problem, kClaimPatiences * patience_s);
  proposal.stats = call.meter.Stats(static_cast<int>(tour_.stops().size()), tour_.value());
  return proposal;
}

}  // namespace aspire
