#include "core/map/extent.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

// Clearance is only known to a cell, so coarser cells are subdivided while that stays cheap.
constexpr double kCoarsestCellM = 0.1;
constexpr double kMostSubdividedCells = 4e6;
constexpr double kCellWithoutGridM = 0.05;

// Of unknown space round all known floor: a room's depth, so that a doorway at the rim is worth a
// visit.
constexpr double kUnknownMarginM = 4;
// Each new layout means building everything again, so a side that must move goes this much further.
constexpr double kGrowthM = 3;
constexpr double kMostCellsOfMargin = 200;  // Bounds either of those on a very fine grid.
// What places may add to the grid's own cells: a square of 100 m at 5 cm.
constexpr double kMostAddedCells = 4e6;
constexpr double kLongestSideCells = 40'000;
constexpr size_t kMostWaste = 4;  // A layout of more times the area that is needed shrinks.
// In cells. Origins that went through a float are this near to the same lattice.
constexpr double kLatticeTolerance = 5e-3;

bool ShareLattice(const MapLayout& a, const MapLayout& b) {
  if (a.resolution_m != b.resolution_m || a.world_from_grid.yaw != b.world_from_grid.yaw)
    return false;
  const Point shift =
      (1 / a.resolution_m) * NewFromOld(a.world_from_grid, b.world_from_grid).position();
  return Norm(shift) < kLongestSideCells &&
         std::abs(shift.x - std::round(shift.x)) < kLatticeTolerance &&
         std::abs(shift.y - std::round(shift.y)) < kLatticeTolerance;
}

MapLayout PartOf(const MapLayout& lattice, const CellBox& box) {
  const double cell_m = lattice.resolution_m;
  return {lattice.world_from_grid * Pose{box.left * cell_m, box.bottom * cell_m, 0}, box.width(),
          box.height(), cell_m};
}

// The cells of a lattice that a layout must hold, within bounds on their number.
class Need {
 public:
  Need(const MapLayout& lattice, const MapLayout& cropped)
      : from_world_(Inverse(lattice.world_from_grid)),
        cell_m_(lattice.resolution_m),
        most_cells_(cropped.cells() + kMostAddedCells) {
    if (cropped.cells() == 0) return;
    const Point corner = InCells(cropped.world_from_grid.position());
    const int left = static_cast<int>(std::lround(corner.x));
    const int bottom = static_cast<int>(std::lround(corner.y));
    box_ = {left, bottom, left + cropped.width, bottom + cropped.height};
  }

  void Add(Point world, const CellBox& within) {
    const Point cell = InCells(world);
    if (!(cell.x >= within.left && cell.x < within.right && cell.y >= within.bottom &&
          cell.y < within.top))
      return;
    CellBox grown = box_;
    grown.Add(static_cast<int>(std::floor(cell.x)), static_cast<int>(std::floor(cell.y)));
    if (Allows(grown)) box_ = grown;
  }

  bool Allows(const CellBox& box) const {
    return box.area() <= most_cells_ && std::max(box.width(), box.height()) <= kLongestSideCells;
  }
  const CellBox& box() const { return box_; }

 private:
  Point InCells(Point world) const { return (1 / cell_m_) * from_world_(world); }

  RigidTransform from_world_;
  double cell_m_;
  double most_cells_;
  CellBox box_;
};

// Moves the origin of a lattice without cells to the first place, however far off that is.
MapLayout NearPlaces(MapLayout lattice, std::span<const Point> places) {
  if (lattice.cells() > 0 || places.empty()) return lattice;
  const double cell_m = lattice.resolution_m;
  const Point at = Inverse(lattice.world_from_grid) * places.front();
  lattice.world_from_grid = lattice.world_from_grid * Pose{std::floor(at.x / cell_m) * cell_m,
                                                           std::floor(at.y / cell_m) * cell_m, 0};
  return lattice;
}

CellBox NeededCells(const MapLayout& lattice, const MapLayout& cropped,
                    std::span<const Point> places) {
  Need need(lattice, cropped);
  // What the lattice holds already comes first, so that a stray place cannot crowd it out.
  for (const CellBox& within : {lattice.box(), lattice.box().Grown(kLongestSideCells)}) {
    for (const Point place : places) need.Add(place, within);
  }
  return need.box();
}

}  // namespace

MapLayout CroppedLayout(const PackedGrid& grid) {
  const CellBox& box = grid.free_box();
  if (box.empty()) return {.resolution_m = kCellWithoutGridM};
  const double cell_m = grid.resolution_m();
  const int split = static_cast<int>(
      std::max(1.0, std::min(std::ceil(cell_m / kCoarsestCellM - 1e-3),
                             std::sqrt(kMostSubdividedCells / box.width() / box.height()))));
  return {grid.origin() * Pose{box.left * cell_m, box.bottom * cell_m, 0}, box.width() * split,
          box.height() * split, cell_m / split};
}

MapLayout ChooseLayout(const PackedGrid& grid, std::span<const Point> places, bool with_margin,
                       const MapLayout* previous) {
  MapLayout cropped = CroppedLayout(grid);
  if (cropped.cells() == 0 && !grid.empty()) cropped.world_from_grid = grid.origin();
  const auto cells_in = [&](double length_m) {
    return static_cast<int>(std::min(length_m / cropped.resolution_m, kMostCellsOfMargin));
  };
  const int margin = with_margin ? cells_in(kUnknownMarginM) : 0;
  const MapLayout fresh = NearPlaces(cropped, places);

  if (previous != nullptr && ShareLattice(*previous, fresh)) {
    const CellBox core = NeededCells(*previous, cropped, places);
    if (core.empty()) return *previous;
    const CellBox need = core.Grown(margin);
    const CellBox roomy = need.Grown(cells_in(kGrowthM));
    const CellBox box{need.left < 0 ? roomy.left : 0, need.bottom < 0 ? roomy.bottom : 0,
                      need.right > previous->width ? roomy.right : previous->width,
                      need.top > previous->height ? roomy.top : previous->height};
    if (box.area() <= kMostWaste * roomy.area()) {
      if (box.area() == previous->cells()) return *previous;
      if (Need(*previous, cropped).Allows(box.Grown(-margin - cells_in(kGrowthM))))
        return PartOf(*previous, box);
    }
    return PartOf(*previous, need);
  }
  CellBox core = NeededCells(fresh, cropped, places);
  if (core.empty()) core.Add(0, 0);
  return PartOf(fresh, core.Grown(margin));
}

}  // namespace aspire
