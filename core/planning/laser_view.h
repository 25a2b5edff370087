#pragma once

#include <vector>

#include "core/sensing/sensor_model.h"

namespace aspire {

// Something of the target's size in a scan, which the map does not explain.
struct Blob {
  Point position;
  // In (0, 1]. It is highest for a thing of full width, with open floor on both sides.
  double likeness = 0;
  bool moves = false;  // One like it has just left a place nearby.
};

// A robot's laser as a sensor of the target, in the map's grid frame.
struct LaserView {
  SensorModel sensor;  // Its mount, range and field of view, as its latest scan shows them.
  Pose pose;           // Of `sensor`, in that scan.
  double time_s = 0;   // Of that scan.
  std::vector<Blob> blobs;
};

}  // namespace aspire
