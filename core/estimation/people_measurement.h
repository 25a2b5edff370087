#pragma once

#include <span>

#include "core/estimation/particle_filter.h"
#include "core/sensing/occluders.h"
#include "core/sensing/scan_reading.h"
#include "core/sensing/sensor_model.h"

namespace aspire {

// One reading of a detector or a laser, as the people tracker takes it.
struct PeopleMeasurement {
  // Whether it would show someone who stood here.
  bool Covers(const Map& sight, Point place) const {
    if (scan != nullptr) return scan->Reaches(place);
    return view.Covers(place) && !occluders->Hides(place) && sight.HasLineOfSight(view.apex, place);
  }

  // Whether each detection gives a whole position, and may start a track there.
  bool starts_located_tracks() const {
    return detects_bystanders && sensor.kind() == SensorKind::kRangeBearing;
  }

  double time_s = 0;
  const SensorModel& sensor;
  Pose pose;  // The sensor's.
  std::span<const Detection> detections;
  double interval_s = 0;  // Between the sensor's measurements.
  bool detects_bystanders = true;

  // Of a detector.
  int sensor_number = 0;
  std::span<const Tagged> tags;  // One for each detection.
  const Occluders* occluders = nullptr;

  // Of a laser.
  const ScanReading* scan = nullptr;
  std::span<const double> stddevs_m;  // One for each detection.

  FieldOfView view = sensor.ViewAt(pose);
};

}  // namespace aspire
