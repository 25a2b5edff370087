// The life of tracks, and what an operator does to them. people_update.cc applies measurements.
#include "core/estimation/people_tracker.h"

#include <algorithm>
#include <cmath>

#include "core/estimation/covariance.h"

namespace aspire {
namespace {

constexpr double kLongestCoastS = 1e3;     // Keeps covariances finite, however long a gap.
constexpr double kCoastingS = 0.25;        // A track unseen for this long stops at walls.
constexpr double kNegligibleShare = 0.05;  // Of the particles' belief: not worth new particles.
constexpr double kPriorBlurM2 = 0.04;      // A prior that is a point still means the person there.

// Leaves each mode where it was, if it has passed through a wall.
void StopAtWalls(const Map& map, const PersonState& before, PersonState& state) {
  for (size_t i = 0; i < state.size(); ++i) {
    const Point from{before[i].mean[0], before[i].mean[1]};
    std::array<double, 4>& mean = state[i].mean;
    if (map.IsFree(from) && !map.HasLineOfSight(from, {mean[0], mean[1]}))
      mean = {from.x, from.y, 0, 0};
  }
}

// For each square metre, at a place of the world frame.
double PriorDensity(std::span<const PriorComponent> prior, Point place, double blur_m2) {
  double density = 0;
  double total = 0;
  for (const PriorComponent& component : prior) {
    const Point offset = place - component.mean.position();
    const double x_m2 = component.variance.x_m2 + blur_m2;
    const double y_m2 = component.variance.y_m2 + blur_m2;
    density += component.weight *
               std::exp(-(Square(offset.x) / x_m2 + Square(offset.y) / y_m2) / 2) /
               (2 * kPi * std::sqrt(x_m2 * y_m2));
    total += component.weight;
  }
  return density / total;
}

}  // namespace

PeopleTracker::PeopleTracker(ParticleFilter& unseen, double max_speed_mps,
                             const PeopleOptions& options)
    : unseen_(unseen), options_(options), filter_(options.filter, max_speed_mps) {}

void PeopleTracker::PredictTo(const TargetModel& target, double time_s) {
  PredictTracks(target, time_s);
  unseen_.PredictTo(target, time_s);
}

void PeopleTracker::PredictTracks(const TargetModel& target, double to_s) {
  if (!unseen_.has_time() || to_s <= time_s() + kSameTimeS) return;
  const double duration_s = std::min(to_s - time_s(), kLongestCoastS);
  EndTracks(target, to_s);
  AllowForSwaps(duration_s);
  AllowForMistakes(duration_s);

  const double survival = std::exp(-duration_s / options_.track_lifetime_s);
  const double misses_kept = std::exp(-duration_s / unseen_.options().prediction.miss_memory_s);
  std::vector<PersonState*> states;
  std::vector<std::pair<PersonState*, PersonState>> coasting;
  for (PersonTrack& track : people_.tracks) {
    states.push_back(&track.state);
    if (time_s() - track.last_seen_s > kCoastingS) coasting.emplace_back(&track.state, track.state);
    track.existence *= survival;
    track.person_probability *= std::exp(-duration_s / options_.person_memory_s);
    track.recent_misses *= misses_kept;
    track.recent_scan_misses *= misses_kept;
  }
  filter_.Predict(duration_s, states);
  for (const auto& [state, before] : coasting) StopAtWalls(target.map(), before, *state);
  people_.lost_existence *= std::exp(-duration_s / options_.lost_memory_s);
}

void PeopleTracker::AllowForSwaps(double duration_s) {
  const auto likeliest =
      std::ranges::max_element(people_.tracks, {}, &PersonTrack::target_probability);
  if (likeliest == people_.tracks.end()) return;
  const Point position = MomentsOf(likeliest->state).position;
  const double chance = -std::expm1(-2 * options_.swap_rate * duration_s) / 2;
  for (PersonTrack& track : people_.tracks) {
    if (track.role != TrackRole::kFollowed) continue;
    const double apart =
        Distance(MomentsOf(track.state).position, position) / options_.swap_distance_m;
    const double moved = chance * std::exp(-Square(apart) / 2) * track.existence *
                         (likeliest->target_probability - track.target_probability);
    likeliest->target_probability -= moved;
    track.target_probability += moved;
  }
}

void PeopleTracker::AllowForMistakes(double duration_s) {
  for (PersonTrack& track : people_.tracks) {
    if (track.role != TrackRole::kFollowed) continue;
    const double mistaken = std::clamp(track.target_probability - (1 - options_.most_mistake_doubt),
                                       0.0, options_.mistake_rate * duration_s);
    track.target_probability =
        std::max(track.target_probability - mistaken, options_.least_target_probability);
    people_.lost_existence *=
        people_.unseen_probability / (people_.unseen_probability + mistaken + 1e-300);
    people_.unseen_probability += mistaken;
  }
  NormalizeIdentity();
}

void PeopleTracker::NormalizeIdentity() {
  double& unseen = people_.unseen_probability;
  double total = unseen;
  for (const PersonTrack& track : people_.tracks) total += track.target_probability;
  // The particles keep a chance, so that a target who turns up elsewhere is always explained.
  const double least = options_.least_target_probability;
  unseen = total > 0 ? std::max(unseen / total, least) : 1;
  double tracked = 0;
  for (const PersonTrack& track : people_.tracks) tracked += track.target_probability;
  for (PersonTrack& track : people_.tracks)
    track.target_probability = tracked > 0 ? track.target_probability / tracked * (1 - unseen) : 0;
}

bool PeopleTracker::IsExpired(const PersonTrack& track, double at_s) const {
  return track.existence < options_.least_existence ||
         at_s - track.last_seen_s >
             std::max(options_.longest_unseen_s, options_.unseen_intervals * track.interval_s);
}

void PeopleTracker::EndTracks(const TargetModel& target, double at_s) {
  for (PersonTrack& track : people_.tracks) {
    if (track.role != TrackRole::kFollowed) continue;
    const bool is_main = track.target_probability >
                         std::max(people_.unseen_probability, options_.least_handed_probability);
    const bool is_unseen =
        at_s - track.last_seen_s > std::max(options_.hand_over_s, 1.5 * track.interval_s);
    if (!IsExpired(track, at_s) && !(is_main && is_unseen)) continue;
    Bequeath(track);
    HandOver(target, track.state, track.target_probability, track.existence);
    track.target_probability = 0;
    for (PersonTrack& other : people_.tracks) {
      if (is_main && other.role == TrackRole::kLost) other.role = TrackRole::kRetired;
    }
    track.role = is_main ? TrackRole::kLost : TrackRole::kRetired;
  }
  std::erase_if(people_.tracks, [&](const PersonTrack& track) {
    return track.role == TrackRole::kLost ? at_s - track.last_seen_s > options_.lost_memory_s
                                          : IsExpired(track, at_s);
  });
}

// People do not vanish in plain view. If this one seems to have, another track now has them.
void PeopleTracker::Bequeath(PersonTrack& ending) {
  constexpr double kNoHeirWeight = 0.2;
  const Point place = MomentsOf(ending.state).position;
  std::vector<double> weights;
  double total = kNoHeirWeight;
  for (const PersonTrack& track : people_.tracks) {
    const bool is_heir =
        track.role == TrackRole::kFollowed && track.last_seen_s > ending.last_seen_s;
    const double apart =
        Distance(MomentsOf(track.state).position, place) / options_.heir_distance_m;
    total +=
        weights.emplace_back(is_heir ? track.person_probability * std::exp(-Square(apart) / 2) : 0);
  }
  const double strayed = ending.target_probability * (1 - ending.existence);
  for (size_t i = 0; i < weights.size(); ++i) {
    people_.tracks[i].target_probability += strayed * weights[i] / total;
    ending.target_probability -= strayed * weights[i] / total;
  }
}

void PeopleTracker::HandOver(const TargetModel& target, const PersonState& state,
                             double probability, double existence) {
  if (probability <= 0) return;
  people_.unseen_probability += probability;
  const double share = probability / people_.unseen_probability;
  if (share < kNegligibleShare || probability < options_.least_handed_probability / 10) return;
  people_.lost_existence = std::lerp(people_.lost_existence, existence, share);
  unseen_.Blend(share, [&](Random& random) { return DrawTarget(target, state, random); });
}

void PeopleTracker::Reset(const TargetModel& target, std::span<const PriorComponent> prior) {
  ShareOut(target, prior, 1);
  unseen_.Reset(target, prior);
}

void PeopleTracker::Blend(const TargetModel& target, const PriorComponent& component,
                          double share) {
  const double kept = (1 - share) * people_.unseen_probability;
  ShareOut(target, {&component, 1}, share);
  unseen_.Blend(target, component, std::clamp(1 - kept / people_.unseen_probability, 1e-6, 1.0));
}

// Someone who is tracked where the prior is dense is likelier to be meant than a stranger there.
void PeopleTracker::ShareOut(const TargetModel& target, std::span<const PriorComponent> prior,
                             double share) {
  std::vector<double> odds;
  double total = 1;
  for (PersonTrack& track : people_.tracks) {
    if (track.role == TrackRole::kLost && share > 0.5) track.role = TrackRole::kRetired;
    const PersonMoments moments = MomentsOf(track.state);
    const double density =
        prior.empty()
            ? 1 / target.map().free_area_m2()
            : PriorDensity(prior, target.map().world_from_grid() * moments.position,
                           kPriorBlurM2 + (moments.covariance.xx + moments.covariance.yy) / 2);
    odds.push_back(track.role != TrackRole::kFollowed ? 0
                                                      : track.existence * track.person_probability *
                                                            density / options_.strangers_per_m2);
    total += odds.back();
  }
  for (size_t i = 0; i < odds.size(); ++i) {
    PersonTrack& track = people_.tracks[i];
    track.target_probability = std::lerp(track.target_probability, odds[i] / total, share);
    track.watched_s = 0;
  }
  const double kept = (1 - share) * people_.unseen_probability;
  people_.unseen_probability = kept + share / total;
  people_.lost_existence *= kept / people_.unseen_probability;
}

bool PeopleTracker::Select(uint32_t track_id) {
  const auto chosen = std::ranges::find(people_.tracks, track_id, &PersonTrack::id);
  if (chosen == people_.tracks.end() || !IsListed(*chosen)) return false;
  for (PersonTrack& track : people_.tracks) {
    track.target_probability = 0;
    if (track.role == TrackRole::kLost) track.role = TrackRole::kRetired;
  }
  chosen->role = TrackRole::kFollowed;
  chosen->target_probability = 1;
  people_.unseen_probability = 0;
  people_.lost_existence = 0;
  NormalizeIdentity();
  unseen_.status().Record({.time_s = time_s(),
                           .probability = 1,
                           .can_be_false = false,
                           .sensor_interval_s = chosen->interval_s});
  return true;
}

uint32_t PeopleTracker::InFrontOf(const Map& sight, const Pose& pose) const {
  constexpr double kWidestBearingRad = kPi / 3;
  constexpr double kAsideWorth = 3;  // A metre to the side counts as this many ahead.
  constexpr double kFreshS = 1;
  uint32_t id = 0;
  double least_m = kInfinity;
  for (const PersonTrack& track : people_.tracks) {
    const Point position = MomentsOf(track.state).position;
    const Point offset = Inverse(pose) * position;
    const double cost_m = offset.x + kAsideWorth * std::abs(offset.y);
    if (!IsListed(track) || cost_m >= least_m || std::abs(Heading(offset)) > kWidestBearingRad ||
        time_s() - track.last_seen_s > kFreshS + track.interval_s)
      continue;
    // A sensor's error may put someone who stands by a wall inside it.
    const double kept = std::max(0.0, 1 - options_.proving_distance_m / 2 / Norm(offset));
    if (!sight.HasLineOfSight(pose.position(), pose * (kept * offset)) &&
        sight.IsFree(pose.position()))
      continue;
    least_m = cost_m;
    id = track.id;
  }
  return id;
}

void PeopleTracker::RuleOut(Point place, double radius_m) {
  std::erase_if(people_.tracks, [&](const PersonTrack& track) {
    return Distance(MomentsOf(track.state).position, place) <= radius_m;
  });
  people_.lost_existence = 0;
  NormalizeIdentity();
}

void PeopleTracker::Transform(const Pose& new_from_old) {
  if (new_from_old == Pose{}) return;
  for (PersonTrack& track : people_.tracks) {
    aspire::Transform(new_from_old, track.state);
    track.anchor = new_from_old * track.anchor;
  }
  people_.calibration = Rotated(people_.calibration, new_from_old.yaw);
}

}  // namespace aspire
