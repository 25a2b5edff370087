#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "core/estimation/evidence.h"
#include "core/estimation/filter_options.h"

namespace aspire {

struct WeightingSummary {
  double likelihood = 1;  // Of the measurement, relative to one where the target is out of view.
  double sighting_probability = 0;  // That one of the detections is the target.
  double particle_share = 0;        // Of that chance, what particles and not births explain.
  int likeliest_detection = -1;
};

// The chance of detecting someone in view, which is lower just after a miss.
class DetectionChance {
 public:
  DetectionChance(const SensorModel& sensor, double interval_s, bool bursts,
                  const WeightingOptions& options);

  double stated() const { return stated_; }
  double After(double recent_misses) const {
    return stated_ / (1 + burstiness_ * std::min(recent_misses, most_recent_misses_));
  }

 private:
  double stated_;
  double burstiness_ = 0;
  double most_recent_misses_;
};

// Bayes' rule for one measurement. Holds scratch memory only.
//
// Each particle explains a measurement either as a miss or as the source of one detection; the
// other detections are false alarms. For a detection a particle stands for a small Gaussian as wide
// as its spacing, so a sensor much sharper than the spacing still finds sources.
class Weighting {
 public:
  explicit Weighting(const WeightingOptions& options) : options_(options) {}

  // Leaves each particle the weight of its miss, and lists the sources, grouped by detection.
  // Without detections the weights then sum to 1; with them the caller must resample.
  WeightingSummary Weigh(const Evidence& evidence, Particles& particles);
  // Finds the sources of a scan's blobs. It leaves the weights alone, and gives no births.
  void WeighBlobs(const Evidence& evidence, double clutter_density, const Particles& particles);
  std::span<const DetectionSource> sources() const { return sources_; }

  // The same in steps, for a caller who decides what each detection counts for. The first leaves
  // each particle the weight of its miss, and returns their sum. The second adds one detection's
  // sources, whose weights are densities. The third multiplies those by a factor for each
  // detection, and returns what they and the particles then weigh.
  double WeighCovered(const Evidence& evidence, const std::function<bool(Point)>& covers,
                      Particles& particles);
  std::span<const DetectionSource> AddSources(const Evidence& evidence, int detection,
                                              const Particles& particles);
  double ScaleSources(std::span<const double> factors, const Particles& particles);
  // What AddSources would add up to for a range and a bearing, at a fraction of its cost. The
  // detection's error is taken to be round.
  double Density(const Evidence& evidence, int detection, double error_m2) const;

 private:
  double ClutterDensity(const Evidence& evidence) const;
  void WeighMisses(const Evidence& evidence, Particles& particles);
  void AddParticleSources(const Evidence& evidence, int detection, double clutter_density,
                          const Particles& particles);
  void AddBirthSources(const Evidence& evidence, int detection, double clutter_density);

  WeightingOptions options_;
  std::vector<float> detected_weights_;  // Prior weight times the chance of a detection.
  std::vector<DetectionSource> sources_;
};

}  // namespace aspire
