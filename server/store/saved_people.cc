#include "server/store/saved_people.h"

#include <algorithm>

#include "server/api/readers.h"
#include "server/api/responses.h"

namespace aspire::server {
namespace {

constexpr int kNumbersPerState = sizeof(PersonState) / sizeof(double);

void WriteTrack(const PersonTrack& track, stored::PersonTrack& message) {
  const auto& [id, role, state, existence, person_probability, target_probability, last_seen_s,
               interval_s, watched_s, anchor, recent_misses, recent_scan_misses, cues] = track;
  message.set_id(id);
  message.set_role(static_cast<uint32_t>(role));
  for (const auto& [probability, mean, covariance] : state) {
    message.add_state(probability);
    message.mutable_state()->Add(mean.begin(), mean.end());
    message.mutable_state()->Add(covariance.begin(), covariance.end());
  }
  message.set_existence(existence);
  message.set_person_probability(person_probability);
  message.set_target_probability(target_probability);
  message.set_last_seen_s(last_seen_s);
  message.set_interval_s(interval_s);
  message.set_watched_s(watched_s);
  Write(anchor, *message.mutable_anchor());
  message.set_recent_misses(recent_misses);
  message.set_recent_scan_misses(recent_scan_misses);
  for (const auto& [sensor_number, time_s, match_log_odds, detector_track_id] : cues) {
    stored::IdentityCue& cue = *message.add_cues();
    cue.set_sensor_number(sensor_number);
    cue.set_time_s(time_s);
    cue.set_match_log_odds(match_log_odds);
    if (detector_track_id) cue.set_detector_track_id(*detector_track_id);
  }
}

IdentityCue ReadCue(const stored::IdentityCue& message) {
  IdentityCue cue{message.sensor_number(), message.time_s(), message.match_log_odds()};
  if (message.has_detector_track_id()) cue.detector_track_id = message.detector_track_id();
  return cue;
}

PersonTrack ReadTrack(const stored::PersonTrack& message) {
  PersonTrack track{.id = message.id(),
                    .role = static_cast<TrackRole>(message.role()),
                    .existence = message.existence(),
                    .person_probability = message.person_probability(),
                    .target_probability = message.target_probability(),
                    .last_seen_s = message.last_seen_s(),
                    .interval_s = message.interval_s(),
                    .watched_s = message.watched_s(),
                    .anchor = ReadPoint(message.anchor()),
                    .recent_misses = message.recent_misses(),
                    .recent_scan_misses = message.recent_scan_misses(),
                    .cues = ReadEach(message.cues(), ReadCue)};
  auto number = message.state().begin();
  for (MotionMode& mode : track.state) {
    mode.probability = *number++;
    for (double& value : mode.mean) value = *number++;
    for (double& value : mode.covariance) value = *number++;
  }
  return track;
}

void WriteSpot(const SpotRecord& spot, stored::SpotRecord& message) {
  const auto& [position, first_s, last_s, promised, detections] = spot;
  Write(position, *message.mutable_position());
  message.set_first_s(first_s);
  message.set_last_s(last_s);
  message.set_promised(promised);
  message.set_detections(detections);
}

SpotRecord ReadSpot(const stored::SpotRecord& message) {
  return {ReadPoint(message.position()), message.first_s(), message.last_s(), message.promised(),
          message.detections()};
}

}  // namespace

void Write(const SavedPeople& people, stored::People& message) {
  const auto& [tracks, last_track_id, unseen_probability, lost_existence, looks, calibration] =
      people;
  const auto& [mean_square, change_rate, samples] = looks;
  for (const PersonTrack& track : tracks) WriteTrack(track, *message.add_tracks());
  message.set_last_track_id(last_track_id);
  message.set_unseen_probability(unseen_probability);
  message.set_lost_existence(lost_existence);
  message.set_looks_mean_square(mean_square);
  message.set_looks_change_rate(change_rate);
  message.set_looks_samples(samples);
  message.set_calibration_xx_m2(calibration.xx);
  message.set_calibration_xy_m2(calibration.xy);
  message.set_calibration_yy_m2(calibration.yy);
}

void Write(const SavedGhosts& saved, stored::Ghosts& message) {
  const auto& [suspect, ghosts, promised_on_the_move, detections_on_the_move] = saved;
  if (suspect) WriteSpot(*suspect, *message.mutable_suspect());
  for (const SpotRecord& ghost : ghosts) WriteSpot(ghost, *message.add_ghosts());
  message.set_promised_on_the_move(promised_on_the_move);
  message.set_detections_on_the_move(detections_on_the_move);
}

absl::StatusOr<SavedPeople> ReadSavedPeople(const stored::People& message) {
  const auto fits = [](const stored::PersonTrack& track) {
    return track.state_size() == kNumbersPerState && track.role() <= UINT8_MAX;
  };
  if (!std::ranges::all_of(message.tracks(), fits)) {
    return absl::DataLossError("a person's track is malformed");
  }
  return SavedPeople{
      .tracks = ReadEach(message.tracks(), ReadTrack),
      .last_track_id = message.last_track_id(),
      .unseen_probability = message.unseen_probability(),
      .lost_existence = message.lost_existence(),
      .looks = {message.looks_mean_square(), message.looks_change_rate(), message.looks_samples()},
      .calibration = {message.calibration_xx_m2(), message.calibration_xy_m2(),
                      message.calibration_yy_m2()}};
}

SavedGhosts ReadSavedGhosts(const stored::Ghosts& message) {
  SavedGhosts saved{.ghosts = ReadEach(message.ghosts(), ReadSpot),
                    .promised_on_the_move = message.promised_on_the_move(),
                    .detections_on_the_move = message.detections_on_the_move()};
  if (message.has_suspect()) saved.suspect = ReadSpot(message.suspect());
  return saved;
}

}  // namespace aspire::server
