#pragma once

#include <optional>
#include <vector>

#include "core/estimation/particle_filter.h"
#include "core/estimation/rivals.h"
#include "core/estimation/saved_people.h"

namespace aspire {

inline constexpr int kMostGhosts = 8;

struct GhostOptions {
  double spot_radius_m = 0.4;  // Beyond it and the sensor's error, a detection is of another place.
  // A spot is a ghost if it has stood this long, was promised this many detections, and got less
  // than this share of them. A real target's dropouts are over sooner.
  double standing_s = 10;
  double least_promised = 25;
  double ghost_share = 0.5;
  // It is no longer one when it gets this share of the latest so many, or none for this long.
  double real_share = 0.8;
  double promised_remembered = 20;
  double memory_s = 600;
  // A sensor that promises less than this cannot be caught out.
  double least_detection_probability = 0.6;
  double longest_gap_s = 4;  // Between the detections of something that is still there.
  double stride_m = 1.5;     // A detection this near the estimate is of the same thing, moved.
  // What the target got on the move scales the promise, in case the sensor's is overstated. The
  // promise counts as this many detections of that, and no more than so many are remembered.
  double promise_worth = 10;
  double moving_remembered = 200;
};

// Finds standing false detections, such as a poster or a reflection. Each one is strong evidence to
// a filter that takes false alarms to fall anywhere, and only their low rate gives them away.
class Ghosts {
 public:
  explicit Ghosts(const GhostOptions& options = {}) : options_(options) {}

  // Counts a measurement for the known ghosts, and for the spot where the estimate stands. Returns
  // that spot if it has just been found to be a ghost.
  std::optional<Point> Watch(const Map& sight, const SensorModel& sensor,
                             const SensorMeasurement& measurement, Point estimate);
  // Whether a detection from a base at this pose is of a known ghost.
  bool Explains(const SensorModel& sensor, const Pose& base, const Detection& detection) const;
  // For when an operator says where the target is.
  void Forget() { Restore({}); }
  double radius_m() const { return options_.spot_radius_m; }

  // They are kept, saved and forgotten with the ghosts.
  Rivals& rivals() { return rivals_; }

  SavedGhosts Save() const;
  void Restore(const SavedGhosts& saved);
  void Transform(const Pose& new_from_old);

 private:
  bool IsAt(const SensorModel& sensor, const Pose& pose, const Detection& detection,
            Point spot) const;
  // Returns whether the spot was detected.
  bool Count(const Map& sight, const SensorModel& sensor, const SensorMeasurement& measurement,
             SpotRecord& spot) const;
  void Suspect(const SensorModel& sensor, const SensorMeasurement& measurement, Point estimate);
  double PromiseKept() const;

  GhostOptions options_;
  SavedGhosts state_;
  Rivals rivals_;
};

}  // namespace aspire
