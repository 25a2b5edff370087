#pragma once

#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/mapping/evidence_grid.h"
#include "core/mapping/scan_mapper.h"
#include "core/mapping/sightings.h"

namespace aspire {

// What a mission's robots have found to differ from the user's map. Readings change it at once. The
// map takes its findings in patches, which are built off the step's path. Calls must not overlap.
class MapMemory {
 public:
  // An obstacle is forgotten `memory_s` after it was last seen. At 0, only unexplored ground is
  // mapped.
  explicit MapMemory(double memory_s) : memory_s_(memory_s) {}

  // Positions are in the grid frame.
  void AddScan(const PriorMap& prior, const Scan& scan, ScanContext context, RangeHistory& history);
  void AddPoints(const PriorMap& prior, const Pose& robot, std::span<const Point> points,
                 ScanContext context, RangeHistory& history);
  void AddSighting(const PriorMap& prior, const Sighting& sighting);
  // Unexplored ground that a robot stands on is floor.
  void AddFootprint(const PriorMap& prior, Point centre, double radius_m, double time_s);
  void Age(double now_s);

  // What the map lacks, if that is worth a new version yet.
  std::optional<MapPatch> Pending(double now_s) const;
  // `prior` is of the new version.
  void NoteAdopted(const PriorMap& prior, const MapPatch& patch, bool has_new_grid, double now_s);

  SavedMapMemory Save() const;
  // Takes what has passed CheckSaved.
  void Restore(const SavedMapMemory& saved);

 private:
  void Begin(const PriorMap& prior, ScanContext& context, RangeHistory& history);

  const double memory_s_;
  double cell_m_ = 0;
  EvidenceGrid grid_;
  std::vector<SightingRun> sightings_;
  double aged_s_ = -kInfinity;
  double adopted_s_ = -kInfinity;
  ScanMapper mapper_;
};

// DataLoss for a value that no memory can have saved.
absl::Status CheckSaved(const SavedMapMemory& saved);

}  // namespace aspire
