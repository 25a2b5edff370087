#include "core/map/map.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/map/distance_transform.h"
#include "core/map/roadmap.h"

namespace aspire {
namespace {

// Clearance is only known to a cell, so coarser cells are subdivided while that stays cheap.
constexpr double kCoarsestCellM = 0.1;
constexpr double kMostSubdividedCells = 4e6;

// Inclusive; empty while left > right.
struct CellBox {
  int left;
  int bottom;
  int right = -1;
  int top = -1;
};

CellBox FreeBounds(const OccupancyGrid& grid) {
  CellBox box{grid.width, grid.height};
  for (int row = 0; row < grid.height; ++row) {
    const auto cells =
        std::span(grid.cells).subspan(static_cast<size_t>(row) * grid.width, grid.width);
    const auto first = std::find(cells.begin(), cells.end(), OccupancyGrid::kFree);
    if (first == cells.end()) continue;
    const auto last = std::find(cells.rbegin(), cells.rend(), OccupancyGrid::kFree);
    box.left = std::min<int>(box.left, first - cells.begin());
    box.right = std::max<int>(box.right, cells.rend() - last - 1);
    box.bottom = std::min(box.bottom, row);
    box.top = row;
  }
  return box;
}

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

absl::StatusOr<std::shared_ptr<const Map>> Map::Create(const OccupancyGrid& grid) {
  if (grid.width <= 0 || grid.height <= 0 ||
      grid.cells.size() != static_cast<size_t>(grid.width) * grid.height) {
    return absl::InvalidArgumentError(
        absl::StrFormat("map.cells has %d cells; it must have width x height = %d x %d, above 0",
                        grid.cells.size(), grid.width, grid.height));
  }
  if (!(std::isfinite(grid.resolution_m) && grid.resolution_m > 0)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "map.resolution_m is %g; it must be finite and above 0", grid.resolution_m));
  }
  const CellBox box = FreeBounds(grid);
  if (box.left > box.right) {
    return absl::InvalidArgumentError("map.cells has no free cell; at least one must be 0");
  }
  const int columns = box.right - box.left + 1;
  const int rows = box.top - box.bottom + 1;
  const int split =
      static_cast<int>(std::max(1.0, std::min(std::ceil(grid.resolution_m / kCoarsestCellM - 1e-3),
                                              std::sqrt(kMostSubdividedCells / columns / rows))));
  std::vector<uint16_t> free(static_cast<size_t>(columns) * rows * split * split);
  auto out = free.begin();
  for (int row = 0; row < rows * split; ++row) {
    const int8_t* in =
        &grid.cells[static_cast<size_t>(box.bottom + row / split) * grid.width + box.left];
    for (int x = 0; x < columns; ++x) out = std::fill_n(out, split, in[x] == OccupancyGrid::kFree);
  }
  const Pose corner{box.left * grid.resolution_m, box.bottom * grid.resolution_m, 0};
  return std::shared_ptr<const Map>(new Map(columns * split, rows * split,
                                            grid.resolution_m / split, grid.origin * corner,
                                            std::move(free)));
}

Map::Map(int width, int height, double resolution_m, const Pose& world_from_grid,
         std::vector<uint16_t> free)
    : width_(width),
      height_(height),
      resolution_m_(resolution_m),
      cells_per_metre_(1 / resolution_m),
      metres_per_code_(resolution_m / kCodesPerCell),
      world_from_grid_(world_from_grid),
      free_area_m2_(Square(resolution_m) *
                    (free.size() - std::count(free.begin(), free.end(), kBlocked))),
      codes_(std::move(free)),
      corners_(EncodeClearance(width_, height_, codes_)) {}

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
  std::vector<uint16_t> free = codes_;
  const auto block = [&](int row, double from_x, double to_x) {
    const double first = std::max(0.0, std::floor(std::min(from_x, to_x) * cells_per_metre_));
    const double last = std::min(width_ - 1.0, std::max(from_x, to_x) * cells_per_metre_);
    if (first > last) return;
    uint16_t* cells = &free[static_cast<size_t>(row) * width_];
    std::fill(cells + static_cast<int>(first), cells + static_cast<int>(last) + 1, kBlocked);
  };
  std::vector<double> crossings;
  for (const Polygon& zone : zones) {
    for (int row = 0; row < height_; ++row) {
      const double bottom = row * resolution_m_;
      const double top = bottom + resolution_m_;
      crossings.clear();
      for (size_t i = 0, j = zone.size() - 1; i < zone.size(); j = i++) {
        const Point low = zone[i].y < zone[j].y ? zone[i] : zone[j];
        const Point high = zone[i].y < zone[j].y ? zone[j] : zone[i];
        if (high.y < bottom || low.y > top) continue;
        const auto x_at = [&](double y) {
          return low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x);
        };
        // The outline first, so that a zone thinner than a cell still blocks.
        block(row, low.y >= bottom ? low.x : x_at(bottom), high.y <= top ? high.x : x_at(top));
        if (low.y <= bottom && high.y > bottom) crossings.push_back(x_at(bottom));
      }
      std::sort(crossings.begin(), crossings.end());
      for (size_t i = 1; i < crossings.size(); i += 2) block(row, crossings[i - 1], crossings[i]);
    }
  }
  return std::shared_ptr<const Map>(
      new Map(width_, height_, resolution_m_, world_from_grid_, std::move(free)));
}

bool Map::HasLineOfSight(Point from, Point to) const {
  return IsClearAlong(from, to, resolution_m_ / 2, [&](Point point) { return Clearance(point); });
}

bool Map::IsSegmentClear(Point from, Point to, double radius_m) const {
  return IsClearAlong(from, to, resolution_m_ / 2,
                      [&](Point point) { return Gap(point, radius_m); });
}

std::shared_ptr<const Roadmap> Map::RoadmapFor(double radius_m, double pitch_m,
                                               const Map* without_zones) const {
  const std::lock_guard lock(roadmaps_mutex_);
  std::erase_if(roadmaps_, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<const Roadmap>& cached = roadmaps_[{radius_m, pitch_m}];
  std::shared_ptr<const Roadmap> roadmap = cached.lock();
  if (!roadmap) {
    cached = roadmap = std::make_shared<const Roadmap>(*this, radius_m, pitch_m, without_zones);
  }
  return roadmap;
}

}  // namespace aspire
