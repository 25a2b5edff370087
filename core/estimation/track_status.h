#pragma once

#include "core/estimation/estimate.h"
#include "core/estimation/filter_options.h"
#include "core/estimation/saved_belief.h"

namespace aspire {

// The one definition of tracking. The API reports its mode, and the planners act on it.
class TrackStatus {
 public:
  struct Sighting {
    double time_s = 0;
    double probability = 0;  // That one of the detections is the target.
    bool can_be_false = true;
    double particle_share = 0;          // Of that chance, what the belief and not a birth explains.
    double prior_spread_m = kInfinity;  // Root mean square, before the measurement.
    double sensor_interval_s = 0;       // Between that sensor's measurements.
  };

  explicit TrackStatus(const TrackOptions& options)
      : options_(options), timeout_s_(options.timeout_s) {}

  void Record(const Sighting& sighting);
  // Puts off the end of tracking, if the belief still says where a hidden target is.
  void Prolong(double now_s, double spread_m);
  // Ends tracking at once, when what was tracked turns out not to be the target.
  void GiveUp(double now_s);

  Mode mode(double now_s) const;
  // 0 unless the mode is kLost.
  double LostFor(double now_s) const;
  // Whether a confirmed sighting still holds, whatever the rule.
  bool IsConfirmed(double now_s) const { return now_s - last_confirmed_s_ <= timeout_s_; }
  double last_sighting_s() const { return last_sighting_s_; }
  double last_confirmed_s() const { return last_confirmed_s_; }

  // `saved` must have details already.
  void Save(SavedBelief& saved) const;
  // Null details are made up.
  void Restore(const SavedBelief& saved, const SavedFilterDetails* details);

 private:
  // When tracking ends, or ended.
  double TrackedUntil() const;

  TrackOptions options_;
  double last_glimpse_s_ = -kInfinity;
  double last_sighting_s_ = -kInfinity;
  double last_confirmed_s_ = -kInfinity;
  double timeout_s_;  // After `last_confirmed_s_`.
};

}  // namespace aspire
