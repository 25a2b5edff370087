// What the tracks and the particles say together.
#include <algorithm>
#include <cmath>
#include <functional>

#include "core/common/low_variance.h"
#include "core/estimation/covariance.h"
#include "core/estimation/people_tracker.h"

namespace aspire {
namespace {

constexpr double kLeastListedMode = 0.03;  // As for the particles' own modes.
constexpr size_t kMostListedModes = 5;
constexpr int kCopiesOfADraw = 4;  // A draw costs a look at the routes, and a track is narrow.
constexpr int kDrawsForFloor = 6;
constexpr double kLeastWalkingMps = 0.1;

}  // namespace

TargetState DrawTarget(const TargetModel& target, const PersonState& state, Random& random) {
  const Map& map = target.map();
  const Point centre = MomentsOf(state).position;
  for (int attempt = 0; attempt < kDrawsForFloor; ++attempt) {
    const PersonDraw draw = DrawPerson(state, random);
    const PackedPoint position = draw.position;
    if (!map.IsFree(position) || (map.IsFree(centre) && !map.HasLineOfSight(centre, position)))
      continue;
    const double speed_mps = Norm(draw.velocity_mps);
    TargetState drawn = speed_mps > 0
                            ? target.DrawAt(position, (1 / speed_mps) * draw.velocity_mps, random)
                            : target.DrawAt(position, random);
    if (target.motion() != TargetMotion::kUnknownIntent) return drawn;
    if (draw.stands || speed_mps < kLeastWalkingMps) {
      drawn.gait = Gait::kPaused;
    } else {
      drawn.gait = Gait::kWalking;
      drawn.speed_mps = static_cast<float>(std::min(speed_mps, target.max_speed_mps()));
      drawn.noise_level = draw.is_steady ? 1 : 0;
    }
    return drawn;
  }
  return target.DrawNear(centre, random);
}

bool PeopleTracker::IsListed(const PersonTrack& track) const {
  return track.id != 0 && !IsExpired(track, time_s()) &&
         std::lerp(track.person_probability, 1.0, TargetProbability(track)) > 0.5;
}

double PeopleTracker::TargetProbability(const PersonTrack& track) const {
  return track.role == TrackRole::kLost ? people_.unseen_probability : track.target_probability;
}

const PersonTrack* PeopleTracker::Likeliest() const {
  const auto best = std::ranges::max_element(people_.tracks, {}, &PersonTrack::target_probability);
  return best != people_.tracks.end() && best->target_probability > people_.unseen_probability
             ? &*best
             : nullptr;
}

const PersonTrack* PeopleTracker::Estimated() const {
  if (const PersonTrack* likeliest = Likeliest()) return likeliest;
  const auto lost = std::ranges::find(people_.tracks, TrackRole::kLost, &PersonTrack::role);
  return lost == people_.tracks.end() || !IsListed(*lost) ? nullptr : &*lost;
}

Moments PeopleTracker::Place() const {
  const PersonTrack* likeliest = Likeliest();
  if (likeliest == nullptr) return unseen_.cells().Total();
  const PersonMoments moments = MomentsOf(likeliest->state);
  Moments place{.squares = moments.covariance};
  place.Add(moments.position, 1);
  return place;
}

TargetEstimate PeopleTracker::Estimate() const {
  const PersonTrack* likeliest = Likeliest();
  const double pose_m2 = Square(options_.pose_stddev_m);
  const Covariance repeating = people_.calibration + Covariance{pose_m2, 0, pose_m2};
  TargetEstimate estimate;
  if (likeliest == nullptr || people_.unseen_probability >= kLeastListedMode)
    estimate = unseen_.Estimate();
  for (BeliefMode& mode : estimate.modes) mode.probability *= people_.unseen_probability;
  for (const PersonTrack& track : people_.tracks) {
    if (&track != likeliest && track.target_probability < kLeastListedMode) continue;
    const PersonMoments moments = MomentsOf(track.state);
    estimate.modes.push_back(
        {track.target_probability, moments.position, moments.covariance + repeating});
    if (&track != likeliest) continue;
    estimate.mean = {moments.position.x, moments.position.y, Heading(moments.velocity_mps)};
    estimate.covariance = estimate.modes.back().covariance;
  }
  std::ranges::stable_sort(estimate.modes, std::greater<>(), &BeliefMode::probability);
  while (estimate.modes.size() > kMostListedModes ||
         (estimate.modes.size() > 1 && estimate.modes.back().probability < kLeastListedMode))
    estimate.modes.pop_back();
  return estimate;
}

Track PeopleTracker::Describe(const PersonTrack& track) const {
  const PersonMoments moments = MomentsOf(track.state);
  return {.id = track.id,
          .position = moments.position,
          .velocity_mps = moments.velocity_mps,
          .stddev_m = StddevAlong(moments.covariance, MajorAxis(moments.covariance)),
          .target_probability = TargetProbability(track),
          .unseen_s = std::max(0.0, time_s() - track.last_seen_s)};
}

std::vector<Track> PeopleTracker::Listed(bool but_target) const {
  const PersonTrack* left_out = but_target ? Estimated() : nullptr;
  std::vector<Track> listed;
  for (const PersonTrack& track : people_.tracks) {
    if (&track != left_out && IsListed(track)) listed.push_back(Describe(track));
  }
  std::ranges::sort(listed, {}, &Track::id);
  return listed;
}

double PeopleTracker::identity_probability() const {
  const PersonTrack* estimated = Estimated();
  return estimated == nullptr ? 0 : TargetProbability(*estimated);
}

People PeopleTracker::Summary() const {
  const PersonTrack* estimated = Estimated();
  return {identity_probability(), estimated == nullptr ? 0 : estimated->id, Listed(true)};
}

std::vector<TrackedBody> PeopleTracker::Bodies() const {
  std::vector<TrackedBody> bodies;
  for (const PersonTrack& track : people_.tracks) {
    if (!IsExpired(track, time_s())) bodies.push_back({Describe(track), IsListed(track)});
  }
  return bodies;
}

void PeopleTracker::MixInto(const TargetModel& target, std::vector<TargetState>& sample,
                            Random& random) const {
  const bool searches = unseen_.mode() != Mode::kTracking;
  const int tracks = static_cast<int>(people_.tracks.size());
  std::vector<int> counts(tracks + 1);  // The last is the particles'.
  const auto worth = [&](int i) {
    if (i == tracks) return people_.unseen_probability;
    const PersonTrack& track = people_.tracks[i];
    return track.target_probability /
           (searches ? 1 + Square(track.watched_s / options_.watching_s) : 1);
  };
  const int size = static_cast<int>(sample.size());
  LowVarianceSample(tracks + 1, worth, size, random.Uniform(), [&](int i) { ++counts[i]; });

  const int64_t kept = counts.back();
  for (int64_t i = 0; i < kept; ++i) sample[i] = sample[(2 * i + 1) * size / (2 * kept)];
  sample.resize(kept);
  for (int i = 0; i < tracks; ++i) {
    for (int drawn = 0; drawn < counts[i]; drawn += kCopiesOfADraw) {
      sample.insert(sample.end(), std::min(kCopiesOfADraw, counts[i] - drawn),
                    DrawTarget(target, people_.tracks[i].state, random));
    }
  }
}

}  // namespace aspire
