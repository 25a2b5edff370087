#pragma once

#include <span>
#include <vector>

#include "core/common/random.h"
#include "core/common/weights.h"
#include "core/estimation/cell_summary.h"
#include "core/estimation/particles.h"
#include "core/sensing/sensor.h"
#include "core/target/target_model.h"

namespace aspire {

// The error variances of one coordinate in one frame.
struct ErrorVariance {
  double noise = 0;
  double bias = 0;  // What is still unknown of it, given a particle's past.
};

// A frame, and everything needed to weigh it.
struct Evidence {
  Pose pose;
  Sensor sensor;
  std::span<const Detection> detections;
  std::span<const PackedPoint> positions;  // Of the particles, when the frame was taken.
  double age_s = 0;                        // How much older than the particles the frame is.
  double doubt = 0;     // The chance that no particle is right, relative to their total weight.
  bool bursts = false;  // Whether a miss makes the next one likelier.
  ErrorVariance range;
  ErrorVariance bearing;
  int bias_slot = 0;
  double bias_kept = 0;  // The share of a stored bias that still applies.
};

struct FrameOutcome {
  double likelihood = 1;  // Of the frame, relative to one where the target is out of view.
  double sighting_probability = 0;  // That one of the detections is the target.
  int likeliest_detection = -1;
};

// Bayes' rule for one frame, and resampling. Holds scratch memory only.
//
// Each particle explains a frame either as a miss or as the source of one detection; the other
// detections are false alarms. For a detection a particle stands for a small Gaussian as wide as
// its spacing, and its offspring are drawn from that Gaussian's posterior. So a sensor much sharper
// than the spacing still leaves a full, diverse set.
class FrameUpdate {
 public:
  // Both must outlive this.
  FrameUpdate(const Map& map, const TargetModel& model, int most_particles)
      : map_(map), model_(model), most_particles_(most_particles) {}

  // `cells` describes `particles`, whose weights sum to 1 before and after.
  FrameOutcome Apply(const Evidence& evidence, const CellSummary& cells, Particles& particles,
                     Random& random);

  // Resamples to at most `count` particles. Each cell gets particles by the root of its mass, with
  // weights to match, so that a false alarm or a wrong prior cannot wipe out the unlikely places.
  void Resample(const CellSummary& cells, int count, Particles& particles, Random& random);

 private:
  static constexpr int kNewborn = -1;

  // One way that a detection came from the target.
  struct Source {
    int particle;  // kNewborn: from no particle.
    int detection;
    float weight;
    float range_error_m;
    float bearing_error_rad;
    float range_m;
    float noise_scale;  // Above 1 if the detection is better explained as an outlier.
  };

  void WeighMisses(const Evidence& evidence, Particles& particles);
  void FindSources(const Evidence& evidence, int detection, const CellSummary& cells,
                   const Particles& particles);
  void Redraw(const Evidence* evidence, const CellSummary& cells, int count, Particles& particles,
              Random& random);
  void AddOffspring(const Source& source, double weight, const Evidence& evidence,
                    const CellSummary& cells, const Particles& parents, Random& random);

  const Map& map_;
  const TargetModel& model_;
  int most_particles_;
  std::vector<float> detected_weights_;  // Prior weight times the chance of a detection.
  std::vector<Source> sources_;
  std::vector<double> group_scales_;
  std::vector<float> shares_;
  Particles offspring_;
};

}  // namespace aspire
