#include "core/estimation/track_status.h"

#include <algorithm>

namespace aspire {

void TrackStatus::Record(const Sighting& sighting) {
  const double time_s = sighting.time_s;
  const double timeout_s =
      std::max(options_.timeout_s, options_.timeout_periods * sighting.sensor_interval_s);
  const bool was_expected = sighting.prior_spread_m <= options_.tight_spread_m &&
                            sighting.particle_share >= options_.expected_share;
  const bool corroborated = !sighting.can_be_false || was_expected ||
                            time_s - last_glimpse_s_ <= options_.corroboration_timeouts * timeout_s;
  if (sighting.probability > options_.confirming_probability && corroborated) {
    // A quick sensor's sighting does not cut short what a slow one's has granted.
    const double latest_s = std::max(last_confirmed_s_, time_s);
    timeout_s_ =
        std::max(timeout_s_ - (latest_s - last_confirmed_s_), timeout_s - (latest_s - time_s));
    last_confirmed_s_ = latest_s;
  }
  if (sighting.probability > options_.sighting_probability)
    last_sighting_s_ = std::max(last_sighting_s_, time_s);
  if (sighting.probability > options_.glimpse_probability)
    last_glimpse_s_ = std::max(last_glimpse_s_, time_s);
}

void TrackStatus::Prolong(double now_s, double spread_m) {
  if (!IsConfirmed(now_s) || spread_m > options_.screened_spread_m) return;
  const double wanted_s = now_s - last_confirmed_s_ + options_.timeout_s / 4;
  timeout_s_ = std::max(timeout_s_, std::min(wanted_s, options_.longest_screened_s));
}

void TrackStatus::GiveUp(double now_s) {
  if (!IsConfirmed(now_s)) return;
  constexpr double kJustNowS = 1e-3;
  last_confirmed_s_ = std::min(last_confirmed_s_, now_s - kJustNowS);
  timeout_s_ = 0;
}

double TrackStatus::TrackedUntil() const {
  return options_.rule == TrackingRule::kPaper ? last_sighting_s_ + options_.paper_timeout_s
                                               : last_confirmed_s_ + timeout_s_;
}

Mode TrackStatus::mode(double now_s) const {
  if (TrackedUntil() == -kInfinity) return Mode::kSearching;
  const bool tracks = options_.rule == TrackingRule::kPaper
                          ? now_s - last_sighting_s_ < options_.paper_timeout_s
                          : IsConfirmed(now_s);
  return tracks ? Mode::kTracking : Mode::kLost;
}

double TrackStatus::LostFor(double now_s) const {
  return mode(now_s) == Mode::kLost ? std::max(0.0, now_s - TrackedUntil()) : 0;
}

void TrackStatus::Save(SavedBelief& saved) const {
  saved.last_sighting_s = last_sighting_s_;
  saved.last_confirmed_s = last_confirmed_s_;
  saved.tracking_timeout_s = timeout_s_;
  if (saved.details) saved.details->last_glimpse_s = last_glimpse_s_;
}

void TrackStatus::Restore(const SavedBelief& saved, const SavedFilterDetails* details) {
  last_sighting_s_ = saved.last_sighting_s;
  last_confirmed_s_ = saved.last_confirmed_s;
  timeout_s_ = saved.tracking_timeout_s.value_or(options_.timeout_s);
  last_glimpse_s_ = details != nullptr ? details->last_glimpse_s : last_sighting_s_;
}

}  // namespace aspire
