#include <algorithm>
#include <cstdint>

#include "core/engine/validation/validate_saved.h"
#include "core/estimation/appearance.h"
#include "core/estimation/ghosts.h"
#include "core/estimation/people_tracker.h"

namespace aspire {
namespace {

using limits::Range;

constexpr Range kChance{0, 1 + 1e-6};
constexpr Range kTrackTimeS{-1e15, 1e15};
constexpr Range kTrackPositionM{-1e9, 1e9};
constexpr Range kTrackSpread{-1e15, 1e15};
constexpr Range kTrackAmount{0, 1e15};

void CheckPlace(const Fields& fields, Point place) {
  fields.Number("x", place.x, kTrackPositionM);
  fields.Number("y", place.y, kTrackPositionM);
}

void CheckPersonState(const Fields& fields, const PersonState& state) {
  double total = 0;
  for (int i = 0; i < std::ssize(state); ++i) {
    const Fields mode = fields.In("state", i);
    total += mode.Number("probability", state[i].probability, kChance);
    for (const double value : state[i].mean) mode.Number("mean", value, kTrackPositionM);
    for (size_t k = 0; k < state[i].covariance.size(); ++k) {
      const bool is_variance = k % (state[i].mean.size() + 1) == 0;
      mode.Number("covariance", state[i].covariance[k], is_variance ? kTrackAmount : kTrackSpread);
    }
  }
  fields.Number("state's total probability", total, {0.99, 1.01});
}

void CheckTrack(const Fields& fields, const PersonTrack& track, uint32_t last_id) {
  fields.Number("id", track.id, {0, static_cast<double>(last_id)});
  fields.Number("role", static_cast<int>(track.role), {0, static_cast<int>(TrackRole::kRetired)});
  CheckPersonState(fields, track.state);
  fields.Number("existence", track.existence, kChance);
  fields.Number("person_probability", track.person_probability, kChance);
  fields.Number("target_probability", track.target_probability, kChance);
  fields.Number("last_seen_s", track.last_seen_s, kTrackTimeS);
  fields.Number("interval_s", track.interval_s, kTrackAmount);
  fields.Number("watched_s", track.watched_s, kTrackAmount);
  CheckPlace(fields.In("anchor"), track.anchor);
  fields.Number("recent_misses", track.recent_misses, kTrackAmount);
  fields.Number("recent_scan_misses", track.recent_scan_misses, kTrackAmount);
  if (!fields.Count("cues", static_cast<int>(track.cues.size()), 0, kMostCues)) return;
  const double most = AppearanceOptions().most_log_odds;
  for (int i = 0; i < std::ssize(track.cues); ++i) {
    const Fields cue = fields.In("cues", i);
    cue.Number("time_s", track.cues[i].time_s, kTrackTimeS);
    cue.Number("match_log_odds", track.cues[i].match_log_odds, {-most, most});
  }
}

void CheckSpot(const Fields& fields, const SpotRecord& spot) {
  CheckPlace(fields.In("position"), spot.position);
  fields.Number("first_s", spot.first_s, kTrackTimeS);
  fields.Number("last_s", spot.last_s, kTrackTimeS);
  fields.Number("promised", spot.promised, kTrackAmount);
  fields.Number("detections", spot.detections, kTrackAmount);
}

}  // namespace

void CheckSavedPeople(const Fields& fields, const SavedPeople& people) {
  if (!fields.Count("tracks", static_cast<int>(people.tracks.size()), 0, kMostTracks)) return;
  double total = fields.Number("unseen_probability", people.unseen_probability, kChance);
  for (int i = 0; i < std::ssize(people.tracks); ++i) {
    const PersonTrack& track = people.tracks[i];
    CheckTrack(fields.In("tracks", i), track, people.last_track_id);
    if (track.id != 0 && std::ranges::count(people.tracks, track.id, &PersonTrack::id) > 1)
      fields.In("tracks", i).Refuse("id", Is(track.id), "differ from those of the other tracks");
    total += track.target_probability;
  }
  fields.Number("total target probability", total, {0.99, 1.01});
  fields.Number("lost_existence", people.lost_existence, kChance);
  fields.Number("looks.mean_square", people.looks.mean_square, {0, 1e3});
  fields.Number("looks.change_rate", people.looks.change_rate, {0, 1e3});
  fields.Number("looks.samples", people.looks.samples, kTrackAmount);
  fields.Number("calibration.xx", people.calibration.xx, kTrackAmount);
  fields.Number("calibration.xy", people.calibration.xy, kTrackSpread);
  fields.Number("calibration.yy", people.calibration.yy, kTrackAmount);
}

void CheckSavedGhosts(const Fields& fields, const SavedGhosts& ghosts) {
  if (ghosts.suspect) CheckSpot(fields.In("suspect"), *ghosts.suspect);
  fields.Count("ghosts", static_cast<int>(ghosts.ghosts.size()), 0, kMostGhosts + kMostRivals);
  for (int i = 0; i < std::ssize(ghosts.ghosts); ++i)
    CheckSpot(fields.In("ghosts", i), ghosts.ghosts[i]);
  fields.Number("promised_on_the_move", ghosts.promised_on_the_move, kTrackAmount);
  fields.Number("detections_on_the_move", ghosts.detections_on_the_move, kTrackAmount);
}

}  // namespace aspire
