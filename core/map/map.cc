#include "core/map/map.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/map/distance_transform.h"
#include "core/map/extent.h"
#include "core/map/rasterise.h"
#include "core/map/roadmap.h"

namespace aspire {
namespace {

// Sphere tracing from both ends: nothing is nearer than the gap, so that much is skipped.
template <typename GapAt>
bool IsClearAlong(Point from, Point to, double least_step_m, GapAt gap_at) {
  const double gap_at_end_m = gap_at(to);
  if (gap_at_end_m < 0) return false;
  const double length_m = Distance(from, to);
  const Point direction = (1 / std::max(length_m, 1e-12)) * (to - from);
  for (double along_m = 0; along_m < length_m - gap_at_end_m;) {
    const double gap_m = gap_at(from + along_m * direction);
    if (gap_m < 0) return false;
    along_m += std::max(gap_m, least_step_m);
  }
  return true;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Map>> Map::Create(const OccupancyGrid& grid, Floor floor) {
  const bool is_absent = floor == Floor::kOptional && grid.cells.empty();
  if (!is_absent && (grid.width <= 0 || grid.height <= 0 ||
                     grid.cells.size() != static_cast<size_t>(grid.width) * grid.height)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("map.cells has %d cells; it must have width x height = %d x %d, above 0",
                        grid.cells.size(), grid.width, grid.height));
  }
  if (!is_absent && !(std::isfinite(grid.resolution_m) && grid.resolution_m > 0)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "map.resolution_m is %g; it must be finite and above 0", grid.resolution_m));
  }
  auto source = std::make_shared<const PackedGrid>(grid);
  MapLayout layout = CroppedLayout(*source);
  std::vector<uint16_t> free(std::max<size_t>(layout.cells(), 1));
  if (layout.cells() > 0) {
    std::ranges::transform(SampleGrid(*source, layout), free.begin(), [](uint8_t cell) {
      return static_cast<Occupancy>(cell) == Occupancy::kFree;
    });
  } else if (floor == Floor::kOptional) {
    layout.width = layout.height = 1;
  } else {
    return NoFreeCell(grid);
  }
  const std::shared_ptr<Map> map = Encode(layout, std::move(free));
  map->source_ = std::move(source);
  return std::shared_ptr<const Map>(map);
}

std::shared_ptr<const Map> Map::FromCells(const MapLayout& layout, std::vector<uint16_t> free) {
  return Encode(layout, std::move(free));
}

std::shared_ptr<Map> Map::Encode(const MapLayout& layout, std::vector<uint16_t> free) {
  const size_t free_cells = free.size() - std::count(free.begin(), free.end(), kBlocked);
  std::vector<uint16_t> corners = EncodeClearance(layout.width, layout.height, free);
  return std::shared_ptr<Map>(new Map(layout, {std::move(free), std::move(corners)}, free_cells));
}

Map::Map(const MapLayout& layout, ClearanceCodes codes, size_t free_cells)
    : width_(layout.width),
      height_(layout.height),
      resolution_m_(layout.resolution_m),
      cells_per_metre_(1 / resolution_m_),
      metres_per_code_(resolution_m_ / kCodesPerCell),
      world_from_grid_(layout.world_from_grid),
      free_cells_(free_cells),
      codes_(std::move(codes)) {}

double Map::FineClearance(Point point) const {
  const double coarse_m = Clearance(point);
  if (coarse_m < 0) return coarse_m;
  const Point cell = cells_per_metre_ * point;
  const int column = static_cast<int>(cell.x);
  const int row = static_cast<int>(cell.y);
  const uint16_t* low = &CornersInRow(row)[column];
  const uint16_t* high = low + width_ + 1;
  constexpr double kCells = 1.0 / kCodesPerCell;
  return std::max(coarse_m, resolution_m_ * InterpolateDistance(kCells * low[0], kCells * low[1],
                                                                kCells * high[0], kCells * high[1],
                                                                cell.x - column, cell.y - row));
}

std::shared_ptr<const Map> Map::WithZonesBlocked(std::span<const Polygon> zones) const {
  std::vector<uint8_t> touched(codes_.cells.size());
  for (const Polygon& zone : zones) MarkZone(zone, layout(), 1, touched);
  std::vector<uint16_t> free = codes_.cells;
  for (size_t i = 0; i < free.size(); ++i) free[i] = touched[i] == 0 ? free[i] : kBlocked;
  return Encode(layout(), std::move(free));
}

std::shared_ptr<const Map> Map::WithFlipped(std::span<const uint32_t> cells) const {
  const size_t freed =
      std::ranges::count_if(cells, [&](uint32_t cell) { return codes_.cells[cell] == kBlocked; });
  return std::shared_ptr<const Map>(new Map(layout(),
                                            RepairClearance(width_, height_, codes_, cells),
                                            free_cells_ + freed - (cells.size() - freed)));
}

bool Map::HasLineOfSight(Point from, Point to) const {
  return IsClearAlong(from, to, resolution_m_ / 2, [&](Point point) { return Clearance(point); });
}

bool Map::IsSegmentClear(Point from, Point to, double radius_m) const {
  return IsClearAlong(from, to, resolution_m_ / 2,
                      [&](Point point) { return Gap(point, radius_m); });
}

std::shared_ptr<const Roadmap> Map::RoadmapFor(double radius_m, double pitch_m,
                                               const EarlierRoadmap* earlier) const {
  return roadmaps_.Get(radius_m, pitch_m, [&] {
    return std::make_shared<const Roadmap>(Ground{*this, *this}, radius_m, pitch_m, earlier);
  });
}

absl::Status NoFreeCell(const OccupancyGrid& grid) {
  return absl::InvalidArgumentError(
      grid.occupied_threshold == 1
          ? "map.cells has no free cell; at least one must be 0"
          : absl::StrFormat("map.cells has no free cell; at least one must be from 0 to %d",
                            grid.occupied_threshold - 1));
}

}  // namespace aspire
