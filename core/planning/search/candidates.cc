#include "core/planning/search/candidates.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/planning/scratch.h"

namespace aspire {
namespace {

constexpr size_t kMostCandidates = 256;
// A blob within this many target radii is the same thing: its centre shifts with the side seen.
constexpr double kGateRadii = 2.5;
constexpr double kMovedRadii = 2;  // From where it was first seen, besides having left a place.
// A walker that is out of sight for longer than this could be anywhere near.
constexpr double kLongestCoastS = 1.5;
constexpr double kLikenessGain = 0.3;  // A scan's weight in the running mean.
constexpr int kLeastScans = 3;         // Fewer may be noise.
// One that no scan shows is given up after this long in the laser's view, or out of it.
constexpr double kMissingS = 0.6;
constexpr double kHiddenS = 10;
// One that was ruled out is remembered for this long. The target may since have taken its place.
constexpr double kRuledOutS = 300;
constexpr double kRuledOutChance = 0.25;
constexpr double kSettledChance = 0.02;  // No look goes on beyond this.
constexpr double kLongestPursuitS = 20;  // It is then taken to be out of any camera's reach.
// Misses come in bursts, so measurements that are closer than this count as one.
constexpr double kIndependentS = 0.2;
constexpr double kFruitfulLookS = 1;  // A look within this of a sighting was not in vain.

// The odds that a perfect likeness is the target, before any decoy has been met. Each decoy shows
// that such things are common here, down to the least odds.
constexpr double kStandingOdds = 1;
constexpr double kMovingOdds = 4;
constexpr double kLeastOdds = 0.07;
constexpr double kDecoyWeight = 2;  // Against the one target.
// A look that succeeds saves at least this long, since a search is slow to come back to a place.
constexpr double kLeastSearchS = 100;
constexpr double kLookS = 1.5;  // What any look costs: slowing, watching and setting off again.
constexpr double kThereAndBack = 2;
constexpr double kChosenBonus = 2;   // Keeps the robot to the look that it has begun.
constexpr double kReachedRadii = 5;  // This near to where a walker vanished, the trail is cold.

// See IsRuledOutByBelief.
constexpr double kBystanderProbability = 0.1;
constexpr double kSamePersonM = 0.5;
constexpr double kRecentLossS = 6;
constexpr double kNearBeliefM = 1.5;

// The thing may stand in unknown space, or be remembered as a wall, so sight lines end just before
// it.
Point NearSide(const PlanningCall& call, Point eye, Point centre) {
  const double short_m = 2 * call.robot.target.radius_m();
  const double distance_m = Distance(eye, centre);
  if (call.robot.map.IsFree(centre) || distance_m <= short_m) return centre;
  return centre + short_m / distance_m * (eye - centre);
}

bool IsInView(const PlanningCall& call, const FieldOfView& view, Point place) {
  return view.Covers(place) &&
         call.robot.map.HasLineOfSight(view.apex, NearSide(call, view.apex, place));
}

// Just after a loss the target cannot be far, and a bystander who is known is no candidate.
bool IsRuledOutByBelief(const Snapshot& snapshot, Point place) {
  if (std::ranges::any_of(snapshot.bystanders, [&](const Track& track) {
        return track.target_probability < kBystanderProbability &&
               Distance(track.position, place) < kSamePersonM;
      }))
    return true;
  return snapshot.mode == Mode::kLost && snapshot.lost_for_s < kRecentLossS &&
         std::ranges::none_of(snapshot.sample, [&](const TargetState& state) {
           return SquaredNorm(state.position - place) < Square(kNearBeliefM);
         });
}

// About how long it takes to get a place into a camera's view. Infinite without a route.
double LookTime(const PlanningCall& call, Point place) {
  const Aiming& aiming = call.scratch.aiming;
  const Kinematics& limits = call.robot.drive.limits();
  const Pose& pose = call.snapshot.pose;
  if (const std::optional<Aiming::Aim> aim = aiming.AimAt(pose, place)) {
    // One that is too near is looked at from further on.
    if (Distance(pose.position(), place) < aim->sensor->min_range_m()) return kInfinity;
    return kLookS + kThereAndBack * std::abs(WrapAngle(BearingTo(pose, place) - aim->bearing_rad)) /
                        call.robot.drive.SteeringRate();
  }
  const RouteTree* routes = call.scratch.router.RoutesFromRobot();
  const int node = call.robot.roadmap->NodeNear(place);
  if (routes == nullptr || node == kNoNode) return kInfinity;
  const double drive_m = routes->distance_m[node] - aiming.main_sensor().max_range_m() / 2;
  return kLookS +
         kThereAndBack * (std::abs(BearingTo(pose, place)) / call.robot.drive.SteeringRate() +
                          std::max(0.0, drive_m) / limits.max_linear_mps);
}

}  // namespace

void Candidates::Update(const PlanningCall& call) {
  const Snapshot& snapshot = call.snapshot;
  if (snapshot.laser && snapshot.laser->time_s != scan_s_) Associate(call, *snapshot.laser);
  if (snapshot.since_sighting_s > kFruitfulLookS) {
    NoteLooks(call, snapshot.pose, call.robot.sensors);
    for (const Teammate& teammate : snapshot.teammates) {
      if (!teammate.path.empty()) NoteLooks(call, teammate.path.front().pose, teammate.sensors);
    }
  }
  std::erase_if(candidates_, [&](const Candidate& candidate) {
    if (candidate.unseen < kRuledOutChance && !candidate.moves)
      return snapshot.time_s - candidate.inspected_s > kRuledOutS;
    return candidate.missing_s > kMissingS || snapshot.time_s - candidate.seen_s > kHiddenS;
  });
}

void Candidates::Associate(const PlanningCall& call, const LaserView& laser) {
  const double radius_m = call.robot.target.radius_m();
  const double interval_s = std::clamp(laser.time_s - scan_s_, 0.0, kMissingS / 2);
  scan_s_ = laser.time_s;
  for (const Blob& blob : laser.blobs) {
    Candidate* nearest = nullptr;
    double least_m = kInfinity;
    for (Candidate& candidate : candidates_) {
      const double unseen_s = scan_s_ - candidate.seen_s;
      const double walked_m =
          candidate.moves || unseen_s < kMissingS
              ? call.robot.target.max_speed_mps() * std::clamp(unseen_s, 0.0, kLongestCoastS)
              : 0;
      const double gap_m = Distance(candidate.position, blob.position);
      if (gap_m > std::min(least_m, kGateRadii * radius_m + walked_m)) continue;
      nearest = &candidate;
      least_m = gap_m;
    }
    if (nearest == nullptr) {
      if (candidates_.size() == kMostCandidates)
        candidates_.erase(std::ranges::min_element(candidates_, {}, &Candidate::seen_s));
      nearest = &candidates_.emplace_back(Candidate{blob.position, blob.position, blob.likeness});
    } else if (nearest->seen_s == scan_s_) {
      continue;  // Its other leg.
    }
    nearest->position = blob.position;
    nearest->likeness += kLikenessGain * (blob.likeness - nearest->likeness);
    nearest->moves |=
        blob.moves && Distance(blob.position, nearest->origin) > kMovedRadii * radius_m;
    nearest->seen_s = scan_s_;
    nearest->missing_s = 0;
    ++nearest->scans;
  }
  const Point eye = laser.pose.position();
  for (Candidate& candidate : candidates_) {
    if (candidate.seen_s == scan_s_) continue;
    // A walker that has left the laser's view is followed to where it did so.
    const bool should_show = candidate.moves
                                 ? Distance(eye, candidate.position) < kReachedRadii * radius_m
                                 : call.scratch.aiming.Scans(
                                       call.snapshot.pose, NearSide(call, eye, candidate.position));
    if (should_show) candidate.missing_s += interval_s;
  }
}

void Candidates::NoteLooks(const PlanningCall& call, const Pose& base,
                           std::span<const SensorModel> sensors) {
  const Snapshot& snapshot = call.snapshot;
  const double elapsed_s = std::min(snapshot.elapsed_s, 2 * call.robot.spec.control_period_s);
  for (const SensorModel& sensor : sensors) {
    const FieldOfView view = sensor.ViewFrom(base);
    const double measurements = elapsed_s / std::max(sensor.period_s(), kIndependentS);
    for (Candidate& candidate : candidates_) {
      const bool is_there = !candidate.moves || candidate.seen_s == scan_s_;
      if (!is_there || !IsInView(call, view, candidate.position)) continue;
      const bool was_open = candidate.unseen >= kRuledOutChance;
      candidate.unseen *= std::pow(1 - sensor.detection_probability() / 2, measurements);
      candidate.inspected_s = snapshot.time_s;
      if (was_open && candidate.unseen < kRuledOutChance)
        (candidate.moves ? moving_decoys_ : standing_decoys_) += kDecoyWeight;
    }
  }
}

double Candidates::Probability(const Candidate& candidate) const {
  if (candidate.scans < kLeastScans || candidate.pursued_s > kLongestPursuitS ||
      candidate.unseen < kSettledChance)
    return 0;
  const double prior_odds =
      candidate.moves ? kMovingOdds / (1 + moving_decoys_) : kStandingOdds / (1 + standing_decoys_);
  const double odds = std::max(prior_odds, kLeastOdds) * candidate.likeness * candidate.unseen;
  return odds / (1 + odds);
}

std::optional<Proposal> Candidates::Inspect(const PlanningCall& call, Navigator& navigator) {
  const Snapshot& snapshot = call.snapshot;
  const Point here = snapshot.pose.position();
  const Polygon& area = snapshot.follow.search_area;
  const bool is_confined = snapshot.mode == Mode::kLost && !area.empty();
  // The time to sweep the floor with a swath one range wide.
  const double search_s = std::max(
      kLeastSearchS, call.robot.map.free_area_m2() / call.robot.drive.limits().max_linear_mps /
                         call.scratch.aiming.main_sensor().max_range_m());
  Candidate* best = nullptr;
  double best_gain = 1;
  for (Candidate& candidate : candidates_) {
    const double saved_s = Probability(candidate) * search_s *
                           (std::exchange(candidate.is_chosen, false) ? kChosenBonus : 1);
    if (saved_s < best_gain * kLookS || (is_confined && !Contains(area, candidate.position)) ||
        IsRuledOutByBelief(snapshot, candidate.position))
      continue;
    const double gain = saved_s / LookTime(call, NearSide(call, here, candidate.position));
    if (gain <= best_gain) continue;
    best = &candidate;
    best_gain = gain;
  }
  if (best == nullptr) return std::nullopt;
  best->is_chosen = true;
  best->pursued_s += std::min(snapshot.elapsed_s, 2 * call.robot.spec.control_period_s);
  const bool has_vanished = best->moves && scan_s_ - best->seen_s > kMissingS;
  std::optional<Proposal> proposal =
      navigator.TryDriveTo(call, NearSide(call, here, best->position),
                           has_vanished ? Arrival::kOnTheSpot : Arrival::kInView);
  if (!proposal) best->pursued_s = kInfinity;
  return proposal;
}

void Candidates::Reframe(const Pose& new_from_old) {
  for (Candidate& candidate : candidates_) {
    candidate.position = new_from_old * candidate.position;
    candidate.origin = new_from_old * candidate.origin;
  }
}

}  // namespace aspire
