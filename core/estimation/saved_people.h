// The tracks of people as plain data. core/engine/saved_state.h has the rules for storing it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/common/pose.h"
#include "core/estimation/estimate.h"

namespace aspire {

// A person's state, given one way of moving: x and y, and then their rates.
struct MotionMode {
  double probability = 0;
  std::array<double, 4> mean{};
  std::array<double, 16> covariance{};
};

// Standing, walking steadily, and manoeuvring.
using PersonState = std::array<MotionMode, 3>;

// What one sensor last said of who a person is.
struct IdentityCue {
  int sensor_number = 0;  // SavedSensor::number.
  double time_s = 0;
  double match_log_odds = 0;  // 0: it said nothing.
  std::optional<uint64_t> detector_track_id;
};

enum class TrackRole : uint8_t {
  kFollowed,  // Measurements update it.
  kLost,      // The particles stand for this person, who gets the track back when found.
  kRetired,   // The particles took its share of the belief. It is only listed, until it expires.
};

struct PersonTrack {
  uint32_t id = 0;  // 0 until it is known to be someone.
  TrackRole role = TrackRole::kFollowed;
  PersonState state;
  double existence = 0;           // The chance that something is where the state says.
  double person_probability = 0;  // That it is no furniture, unless it is the target.
  double target_probability = 0;
  double last_seen_s = 0;
  double interval_s = 0;  // Between the measurements of the sensor that last saw it.
  double watched_s = 0;   // How long detectors have had it in view.
  Point anchor;           // Where it was when it last proved that it moves.
  double recent_misses = 0;
  double recent_scan_misses = 0;
  std::vector<IdentityCue> cues;
};

// What has been learned of the detectors' match probabilities.
struct LooksStatistics {
  double mean_square = 3;  // Of their log odds.
  double change_rate = 1;  // A second: the inverse of the time for which their errors repeat.
  double samples = 20;     // What these two rest on. The defaults count as some.
};

struct SavedPeople {
  std::vector<PersonTrack> tracks;
  uint32_t last_track_id = 0;
  double unseen_probability =
      1;  // That the target has no track, and so is where the particles are.
  // The chance that someone is there even if the target is not, having been lost from a track.
  double lost_existence = 0;
  LooksStatistics looks;
  Covariance calibration;  // Of the sensor that last saw the target.
};

// How often a standing thing was detected, beside how often its sensors promised.
struct SpotRecord {
  Point position;
  double first_s = 0;
  double last_s = 0;
  double promised = 0;
  double detections = 0;
};

struct SavedGhosts {
  std::optional<SpotRecord> suspect;  // Where the estimate stands.
  std::vector<SpotRecord> ghosts;  // Given up, oldest first; then rivals, who are promised nothing.
  // The same counts, from the places that the estimate has moved on from.
  double promised_on_the_move = 0;
  double detections_on_the_move = 0;
};

}  // namespace aspire
