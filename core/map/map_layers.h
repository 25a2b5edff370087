#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/common/shapes.h"
#include "core/map/findings.h"
#include "core/map/map.h"
#include "core/map/packed_grid.h"

namespace aspire {

// What the user has said about the site, in the world frame. No pointer is null.
struct MapSources {
  std::shared_ptr<const PackedGrid> grid;
  std::shared_ptr<const PackedGrid> low_obstacles;
  std::shared_ptr<const PackedGrid> keep_out_mask;
  std::vector<Polygon> zones;
  bool unknown_is_open = false;
  std::vector<Point> places;  // More that the extent should hold, such as the prior's.
  uint64_t revision = 0;      // How many times these have been replaced.
};

// One version of the map: the user's sources and the robots' findings, drawn as layers that share
// one layout. Layers with the same cells are usually one object. Immutable.
//
// The layers are a function of the sources, the findings and the layout, however they were reached.
class MapLayers {
 public:
  // The first version. `base` is the Map of `sources.grid`, and is shared wherever it will do.
  MapLayers(const std::shared_ptr<const Map>& base, MapSources sources);

  // The next version. Null sources stay as they are. The patch's lattice must be that of the
  // findings, if there are any. While the layout stays, distances are mended only near a change.
  MapLayers Next(std::shared_ptr<const MapSources> sources, const MapPatch& changes) const;
  // A version with these sources, built from nothing.
  MapLayers Rebuilt(uint64_t version, const MapLayout& layout, const MapPatch& findings) const;

  uint64_t version() const { return version_; }
  const MapLayout& layout() const { return layout_; }
  const MapSources& sources() const { return *sources_; }
  const Findings& findings() const { return findings_; }

  const Map& grid() const { return *layers_[kGrid]; }  // The user's free cells, without findings.
  const Map& sight() const { return *layers_[kSight]; }
  const Map& drivable() const { return *layers_[kDrivable]; }
  // Where a target can be. It always has a free cell.
  const Map& walkable() const { return anywhere_ ? *anywhere_ : *layers_[kWalkable]; }
  // The grid less its low obstacles. Findings leave it alone.
  const Map& aisles() const { return *layers_[kAisles]; }
  // Whether a point of the grid frame is unexplored, and may hold the target.
  bool IsUnknown(Point point) const { return walkable().IsFree(point) && !sight().IsFree(point); }

  // These read the user's grid without findings, at a point of the world.
  Occupancy OccupancyAt(Point world) const { return sources_->grid->At(world); }
  // To the nearest cell that is not free, and negative inside one.
  double GridClearance(Point world) const { return grid().FineClearance(grid_from_world_(world)); }
  bool IsNearWall(Point world, double reach_m) const {
    return sources_->grid->IsNearOccupied(world, reach_m);
  }

  // What the layers and the findings take, whether or not they are shared with another version.
  size_t bytes() const;

 private:
  enum Layer { kGrid, kSight, kDrivable, kWalkable, kAisles, kLayers };
  using Marks = std::vector<uint8_t>;  // What the sources say of each cell.

  MapLayout ChooseLayout(const MapLayout* previous) const;
  void SetLayout(const MapLayout& layout);
  Marks DrawSources() const;
  Finding FindingAt(int column, int row) const;
  // A bit for each layer in which such a cell is free.
  uint8_t FreeLayers(uint8_t marks, Finding finding) const;
  // Adds the cells whose findings may depend on those of the patch.
  void ListCellsUnder(const MapPatch& patch, std::vector<uint32_t>& cells) const;
  // A grid layer that is set already is kept.
  void BuildLayers();
  void MendLayers(std::vector<uint32_t> cells);
  void KeepRoomForTarget();

  uint64_t version_ = 0;
  std::shared_ptr<const MapSources> sources_;
  Findings findings_;
  MapLayout layout_;
  RigidTransform world_from_grid_;
  RigidTransform grid_from_world_;
  std::shared_ptr<const Marks> marks_;  // Null until the map first changes.
  std::array<std::shared_ptr<const Map>, kLayers> layers_;
  std::shared_ptr<const Map> anywhere_;  // Only while no cell is walkable.
};

}  // namespace aspire
