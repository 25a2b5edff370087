// The filter's parameters, a struct for each part.
#pragma once

#include <cstdint>

namespace aspire {

struct PredictionOptions {
  int most_steps = 64;  // Bounds the cost of a long gap.
  // How long a miss makes the next one likelier: about the length of a real camera's dropouts.
  double miss_memory_s = 1.3;
};

struct WeightingOptions {
  // No miss is proof, and no detection is: poses and maps err.
  double most_detection_probability = 0.99;
  double least_false_alarm_probability = 1e-9;
  double out_of_view_detection_share = 0.05;
  // With one coordinate, that holds only this share of the range, or radians, outside the view.
  double view_margin = 0.1;
  // Several candidates in one measurement show that false alarms are common. Each beyond the first
  // raises their expected number by this.
  double clutter_per_candidate = 0.5;

  // Errors have heavy tails: this share of them has this many times the variance.
  double outlier_share = 0.06;
  double outlier_scale = 9;
  double gate_stddevs = 5;  // Of an outlier. Beyond it a particle is no source.

  // A recent miss halves the chance of a detection, as on real cameras, and further misses take no
  // more from it. A detector that misses less often than 1 in `full_burst_one_in` has less of this.
  double burstiness = 1.5;
  double most_recent_misses = 0.7;
  double full_burst_one_in = 5;
  // A dropout lasts about this long at any rate, so a quick sensor's further misses say even less.
  // In the MRCLAM recording, misses a quarter of a second apart have a correlation of 0.5.
  double dropout_s = 0.36;

  // A detection in a wall still gives births if this many standard deviations nearer is free.
  double birth_reach_stddevs = 3;
  // A ray or a ring is tested for walls at this many places.
  int birth_strata = 48;
};

struct ScanWeightingOptions {
  // That rays pass where the target stands. Lasers seldom miss, but their errors repeat.
  double miss_probability = 0.3;
  // The error of a blob's centre, in target radii: legs are not where the body is.
  double stddev_radii = 0.3;
  double least_stddev_m = 0.03;
  // Other things of the target's size, for each metre and radian. It is set high, since the same
  // ones recur in every scan.
  double clutter_density = 1;
  // Only so many blobs are weighed, within this distance of the belief and so many deviations.
  int most_blobs = 4;
  double gate_m = 0.7;
  double gate_stddevs = 3;
};

struct ResamplingOptions {
  // Resample once the effective size has fallen to this share of what resampling left.
  double degenerate_share = 0.6;
  // A belief that fills few cells needs fewer particles. All are used from this many equal groups
  // up, and never under this share.
  double groups_for_all_particles = 36;
  double least_particle_share = 0.35;
  // A detection's group gets this many times a cell's particles, since it is likely to be tracked.
  double detection_boost = 3;
};

// The odds that no particle is right. They rise as measurements contradict the particles, and then
// turn into particles all over the map. Until then they do not blur the estimate.
struct RecoveryOptions {
  double rate = 1e-5;          // Their growth in a second, and their least value.
  double unseen_odds = 0.02;   // The least while the target is not tracked,
  double unseen_onset_s = 20;  // reached by degrees, since one that was just lost is not yet far.
  double actionable_odds = 0.15;
  // The most while it is tracked. A run of misses is then far likelier a dropout than a leap.
  double tracking_odds = 0.002;
};

enum class TrackingRule {
  kConfirmed,  // From a confirmed sighting until `timeout_s` without one.
  kPaper,      // The paper tracks while the target is visible: for `paper_timeout_s` after any
               // sighting.
};

struct TrackOptions {
  TrackingRule rule = TrackingRule::kConfirmed;
  double timeout_s = 4;          // Outlasts a pillar or a door frame.
  double timeout_periods = 2.5;  // For a slow sensor: one miss does not end tracking.
  double paper_timeout_s = 0.9;  // A few missed measurements.

  // The chances that a detection is the target which make it a glimpse, a sighting, and one that
  // can confirm. Where false alarms happen, that also takes a glimpse within so many timeouts.
  double glimpse_probability = 0.02;
  double sighting_probability = 0.5;
  double confirming_probability = 0.95;
  double corroboration_timeouts = 2;
  // Or it takes a belief that expected the detection: one whose root mean square spread is at most
  // this, and which gave it this share of its weight. A false alarm rarely lands on so little
  // floor.
  double tight_spread_m = 1;
  double expected_share = 0.9;

  // Someone who walks behind the target down a corridor hides it for longer than a pillar does. So
  // among people tracking goes on, for up to this long, while the belief's spread is within this.
  double longest_screened_s = 15;
  double screened_spread_m = 1.5;
};

struct BiasOptions {
  double memory_s = 10;  // A camera's bias changes with the light and the view.
  // Errors are learned from detections this sure to be the target, and no further apart than this.
  double learning_probability = 0.9;
  double longest_jump_s = 1;
};

struct FilterOptions {
  int particles = 3000;
  double late_frame_window_s = 1.5;
  bool sensor_model = true;  // Misses come in bursts, and errors may repeat.
  uint64_t seed = 0;

  TrackOptions track;
  PredictionOptions prediction;
  WeightingOptions weighting;
  ScanWeightingOptions scan;
  ResamplingOptions resampling;
  RecoveryOptions recovery;
  BiasOptions bias;
};

}  // namespace aspire
