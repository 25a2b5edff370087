#pragma once

#include <span>
#include <vector>

#include "core/estimation/people_options.h"
#include "core/estimation/saved_people.h"
#include "core/sensing/sensor.h"

namespace aspire {

// How likely a detection's cues are from one person, beside how likely they are from a stranger.
struct CueLikelihood {
  double as_bystander = 1;
  double as_target = 1;
};

// Weighs what detectors say of who is who: match probabilities, and their own track ids.
//
// Calibrated log odds that are Gaussian have a mean of plus or minus m and a variance of 2 m. Their
// errors are taken to fade exponentially, so only what a score adds to the one before is evidence.
// It follows that a score that carries on from a track's last one is likely to be that track's.
class Appearance {
 public:
  // Both must outlive it.
  Appearance(const AppearanceOptions& options, LooksStatistics& statistics)
      : options_(options), statistics_(statistics) {}

  IdentityCue CueOf(const Detection& detection, int sensor_number, double time_s) const;
  // `earlier` is what has been said of the person; empty for someone new.
  CueLikelihood Weigh(const IdentityCue& cue, std::span<const IdentityCue> earlier) const;
  // Adds a cue to a person's, and learns from it.
  void Record(const IdentityCue& cue, std::vector<IdentityCue>& earlier);

 private:
  double MeanLogOdds() const;
  CueLikelihood WeighLooks(const IdentityCue& cue, const IdentityCue& last) const;
  double WeighTrackId(const IdentityCue& cue, const IdentityCue& last) const;
  void Learn(const IdentityCue& cue, const IdentityCue& last);

  const AppearanceOptions& options_;
  LooksStatistics& statistics_;
};

inline constexpr int kMostCues = 16;  // Of one person: one for each of the latest sensors.

}  // namespace aspire
