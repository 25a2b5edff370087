#pragma once

#include <algorithm>
#include <span>

#include "core/estimation/cell_summary.h"
#include "core/estimation/sensor_bias.h"
#include "core/sensing/occluders.h"
#include "core/sensing/sensor_model.h"
#include "core/target/target_model.h"

namespace aspire {

// A measurement, and everything needed to weigh it.
struct Evidence {
  // The variance of a particle's Gaussian in what is measured. With one coordinate, a width taken
  // from the other would favour crowded cells, and so invent a place along the ray or ring.
  double SpreadM2(int particle) const {
    if (sensor.kind() == SensorKind::kRangeBearing) return Square(cells.spacing_m(particle));
    const Point offset = positions[particle] - pose.position();
    const Point ray = (1 / std::max(Norm(offset), 1e-9)) * offset;
    return Square(
        cells.SpacingAlong(particle, sensor.measures_range() ? ray : Point{-ray.y, ray.x}));
  }

  const TargetModel& target;
  const SensorModel& sensor;
  const CellSummary& cells;  // Of the particles; up to date only if there are detections.
  Pose pose;                 // Of the sensor.
  std::span<const Detection> detections;
  bool can_be_false = true;  // Whether they may all be false alarms.
  const Occluders* occluders = nullptr;
  std::span<const PackedPoint> positions;  // Of the particles, when the measurement was taken.
  double age_s = 0;                        // How much older than the particles it is.
  double recovery_odds = 0;
  bool bursts = false;    // Whether a miss makes the next one likelier.
  double interval_s = 0;  // Between the sensor's measurements.
  bool is_scan =
      false;  // A laser's blobs leave what particles remember of the other sensors alone.
  MeasurementErrors errors;
};

// One way that a detection came from the target: from a particle, or from a place without one.
struct DetectionSource {
  static constexpr int kBirth = -1;

  int particle = kBirth;
  int detection = 0;
  float weight = 0;
  float range_error_m = 0;
  float bearing_error_rad = 0;
  float range_m = 0;
  float noise_scale = 1;  // Above 1 if the detection is better explained as an outlier.
  // For a birth, the stratum of the sensor's lacking coordinate, as shares for SensorModel::Birth.
  float first_share = 0;
  float last_share = 0;
};

}  // namespace aspire
