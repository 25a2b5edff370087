#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/map/map_layers.h"

namespace aspire {

// A cell of the lattice of map_patch.h.
struct LatticeCell {
  int32_t column = 0;
  int32_t row = 0;
};

inline constexpr int32_t kFarthestLatticeCell = Findings::kFurthestCell;

// What the user's grid says. Where unknown space is not open, it is wall.
enum class PriorCell { kFree, kWall, kUnexplored };

// The version of the map that readings are held against. Places are in its grid frame.
class PriorMap {
 public:
  explicit PriorMap(const MapLayers& layers)
      : layers_(layers),
        world_from_grid_(layers.layout().world_from_grid),
        grid_from_world_(Inverse(layers.layout().world_from_grid)),
        map_cell_m_(layers.layout().resolution_m),
        cell_m_(layers.findings().cell_m()) {}

  const Map& sight() const { return layers_.sight(); }
  const Map& walkable() const { return layers_.walkable(); }
  double cell_m() const { return cell_m_; }  // Of the lattice.
  // The finest detail that both the map and the lattice can hold.
  double resolution_m() const { return std::max(map_cell_m_, cell_m_); }

  Point ToWorld(Point place) const { return world_from_grid_(place); }
  Point ToGrid(Point world) const { return grid_from_world_(world); }
  LatticeCell CellOfWorld(Point world) const {
    const auto index = [&](double position_m) {
      return static_cast<int32_t>(
          std::clamp<double>(std::floor(position_m / cell_m_ + kLatticeBias), -kFarthestLatticeCell,
                             kFarthestLatticeCell));
    };
    return {index(world.x), index(world.y)};
  }
  // The lattice cell that the map reads for a place, and the reverse.
  LatticeCell CellOf(Point place) const { return CellOfWorld(ToWorld(Centred(place))); }
  Point PlaceOf(LatticeCell cell) const {
    const double middle = 0.5 - 2 * kLatticeBias;
    return Centred(ToGrid(cell_m_ * Point{cell.column + middle, cell.row + middle}));
  }

  PriorCell KindAt(Point place) const {
    if (layers_.grid().IsFree(place)) return PriorCell::kFree;
    const bool is_open = layers_.sources().unknown_is_open &&
                         layers_.OccupancyAt(ToWorld(place)) == Occupancy::kUnknown;
    return is_open ? PriorCell::kUnexplored : PriorCell::kWall;
  }
  // Whether one of the user's walls is this near, and has not been found to be gone.
  bool IsNearWall(Point place, double reach_m) const {
    if (layers_.grid().Gap(place, reach_m) > 0 || sight().Gap(place, reach_m) > 0) return false;
    return !layers_.sources().unknown_is_open || layers_.IsNearWall(ToWorld(place), reach_m);
  }
  bool HasLineOfSightOnGrid(Point from, Point to) const {
    return layers_.sources().unknown_is_open || layers_.grid().HasLineOfSight(from, to);
  }

 private:
  // The centre of the map's cell, unless the lattice is the coarser.
  Point Centred(Point place) const {
    if (map_cell_m_ < 0.99 * cell_m_) return place;
    return map_cell_m_ *
           Point{std::floor(place.x / map_cell_m_) + 0.5, std::floor(place.y / map_cell_m_) + 0.5};
  }

  const MapLayers& layers_;
  RigidTransform world_from_grid_;
  RigidTransform grid_from_world_;
  double map_cell_m_;
  double cell_m_;
};

}  // namespace aspire
