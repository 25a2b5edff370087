#pragma once

#include <span>
#include <vector>

#include "core/mapping/evidence_grid.h"
#include "core/mapping/prior_map.h"
#include "core/sensing/field_of_view.h"
#include "core/sensing/scan_reading.h"

namespace aspire {

// What else is known as a scan is taken. Positions are in the grid frame.
struct ScanContext {
  double time_s = 0;
  double interval_s = 0;              // Since this robot's last.
  std::span<const KnownBody> bodies;  // Teammates and people, whose returns are not remembered.
  double target_radius_m = 0;
  // Something of the target's size may be the target at rest, unless that is tracked elsewhere, or
  // one of these views covers it.
  bool is_target_tracked = false;
  std::span<const FieldOfView> views;
  // Off, only ground that is unexplored is mapped.
  bool remembers = true;
};

// The inverse sensor model: turns scans into evidence. It holds only scratch memory.
class ScanMapper {
 public:
  // `scan.pose` is in the grid frame.
  void AddScan(const PriorMap& prior, const Scan& scan, const ScanContext& context,
               EvidenceGrid& grid);
  // The same for a list of obstacles and its ScanOfPoints. It never clears the user's map, since a
  // list may leave the map's walls out.
  void AddPoints(const PriorMap& prior, std::span<const Point> points, const Scan& scan,
                 const ScanContext& context, EvidenceGrid& grid);

 private:
  class Reading;

  std::vector<Point> returns_;
};

}  // namespace aspire
