// Which of the updated tracks is the target, and whether it has been sighted.
#include <algorithm>
#include <cmath>

#include "core/estimation/people_correction.h"

namespace aspire {
namespace {

constexpr double kLeastMovedProbability = 1e-5;  // Less is not worth comparing states for.

}  // namespace

// The tracks now follow one association. Under another, the target may be someone whom a different
// track now resembles, and so doubt about the association becomes doubt about who is who.
void PeopleTracker::Correction::MoveIdentity(const std::vector<PersonState>& before) {
  std::vector<PersonTrack>& tracks = people_.tracks;
  for (PersonTrack& track : tracks) track.target_probability = 0;
  std::vector<int> near;
  for (int i = 0; i < particles_row(); ++i) {
    const Row& row = rows_[i];
    if (row.detection == kNone || row.target_missed < kLeastMovedProbability) {
      tracks[i].target_probability += row.target_missed;
      continue;
    }
    near = {i};
    for (const Pairing& rival : pairings_) {
      if (rival.detection == row.detection && rival.track != i && rival.track != particles_row())
        near.push_back(rival.track);
    }
    Settle(before[i], row.target_missed, near, row.missed);
  }
  for (size_t k = 0; k < links_.size(); ++k) {
    const int i = pairings_[k].track;
    const int j = pairings_[k].detection;
    const int carrier = columns_[j].carrier;
    const double probability = links_[k].target_probability;
    const bool is_new = carrier != kNone && columns_[j].row != carrier;
    if (i == particles_row() || is_new) {
      if (carrier != kNone) tracks[carrier].target_probability += probability;
    } else if (carrier == i || carrier == kNone || probability < kLeastMovedProbability) {
      tracks[i].target_probability += probability;
    } else {
      PersonState state = before[i];
      tracker_.filter_.Update(FixOf(j, rows_[i].moments.position), state);
      Settle(state, probability, std::array{i, carrier}, links_[k].probability);
    }
  }
  for (int j = 0; j < detection_count() && has_target_tag_; ++j) {
    if (measurement_.tags[j] != Tagged::kTarget || columns_[j].carrier == kNone) continue;
    for (PersonTrack& track : tracks) track.target_probability = 0;
    tracks[columns_[j].carrier].target_probability = 1;
    people_.unseen_probability = 0;
  }
  tracker_.NormalizeIdentity();
}

void PeopleTracker::Correction::Settle(const PersonState& state, double probability,
                                       std::span<const int> tracks, double existence) {
  std::vector<double> weights;
  const double untracked = std::exp(-options_.same_person_nats);
  double total = untracked;
  for (const int i : tracks) {
    weights.push_back(std::exp(-Divergence(state, people_.tracks[i].state)));
    total += weights.back();
  }
  // Every measurement has alternatives that differ a little, and those must not add up to a leak.
  if (total > 2 * untracked) {
    total -= untracked;
  } else {
    tracker_.HandOver(target_, state, probability * untracked / total, existence);
  }
  for (size_t k = 0; k < tracks.size(); ++k)
    people_.tracks[tracks[k]].target_probability += probability * weights[k] / total;
}

std::optional<PeopleTracker::Correction::Sighting> PeopleTracker::Correction::RecordSighting() {
  if (is_scan()) return std::nullopt;
  ParticleFilter& filter = tracker_.unseen_;
  const PersonTrack* likeliest = tracker_.Likeliest();
  std::vector<double> chances(columns_.size());
  for (size_t k = 0; k < links_.size(); ++k)
    chances[pairings_[k].detection] += links_[k].target_probability;
  const auto best = std::ranges::max_element(chances);
  if (best == chances.end()) return std::nullopt;
  const int detection = static_cast<int>(best - chances.begin());
  const Column& column = columns_[detection];

  const bool is_on_estimate =
      likeliest == (column.carrier == kNone ? nullptr : &people_.tracks[column.carrier]);
  const bool was_tracked = column.row != kNone && column.row != particles_row();
  const double needed = filter.status().IsConfirmed(filter.time_s())
                            ? options_.keeping_probability
                            : options_.starting_probability;
  const bool confirms = has_target_tag_ || (is_on_estimate && *best > needed);
  filter.status().Record(
      {.time_s = measurement_.time_s,
       .probability = confirms ? 1 : std::min(*best, options_.starting_probability),
       .can_be_false =
           !has_target_tag_ && !was_tracked && measurement_.sensor.false_alarm_probability() > 0,
       .sensor_interval_s = measurement_.interval_s});
  if (!confirms || !was_tracked) return std::nullopt;
  const PersonMoments& before = rows_[column.row].moments;
  const PersonMoments after = MomentsOf(people_.tracks[column.row].state);
  return Sighting{detection, before.position - age_s_ * before.velocity_mps,
                  after.position - age_s_ * after.velocity_mps};
}

}  // namespace aspire
