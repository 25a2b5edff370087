#pragma once

#include <vector>

#include "core/map/map.h"
#include "core/sensing/scan_reading.h"

namespace aspire {

// Lengths without a unit are in body radii.
struct BodyOptions {
  // Neighbouring returns belong together within this, plus so many spacings of the rays.
  double link = 0.75;
  double link_spacings = 1.5;
  double widest_body = 2.7;
  double widest_group = 12;
  double least_notch = 0.3;      // Between two people who touch. A box or a wall has none.
  double least_clearance = 0.9;  // Less is a wall, seen from a pose that is wrong.
  double widest_leg = 1.1;
  double longest_stride = 3.5;

  // Of a centre. It doubles for each side of the body that is hidden.
  double stddev_m = 0.05;
  double heading_stddev_rad = 0.01;  // What a robot's heading jitters by between scans.
};

// Something in a scan that has a person's size.
struct Body {
  Point centre;
  double stddev_m = 0;
};

// Finds bodies among a scan's unexplained returns: as one run of returns, as two legs, as part of a
// group, or half hidden.
std::vector<Body> FindBodies(const ScanReading& scan, const Map& map, double radius_m,
                             const BodyOptions& options = {});

}  // namespace aspire
