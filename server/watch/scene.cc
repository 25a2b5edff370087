#include "server/watch/scene.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/map/map_layers.h"
#include "server/watch/shapes.h"

namespace aspire::server {
namespace {

// Keeps the worst map within gRPC's default limit on a message.
constexpr int64_t kMostSceneSide = 2'000;
constexpr double kUsualCellM = 0.05;  // For the scene of a session with no grid.

// A box of some grid's cells, merged into squares until it is small enough to send.
struct MergedBox {
  explicit MergedBox(const CellBox& cells) : box(cells) {
    const int64_t columns = int64_t{box.right} - box.left;
    const int64_t rows = int64_t{box.top} - box.bottom;
    side = (std::max(columns, rows) + kMostSceneSide - 1) / kMostSceneSide;
    width = static_cast<int>((columns + side - 1) / side);
    height = static_cast<int>((rows + side - 1) / side);
  }

  size_t squares() const { return static_cast<size_t>(width) * height; }
  size_t SquareOf(int64_t column, int64_t row) const {
    return side == 1 ? (row - box.bottom) * width + (column - box.left)
                     : (row - box.bottom) / side * width + (column - box.left) / side;
  }

  // Into a Scene or a CellSet.
  template <typename Message>
  void Write(const std::vector<uint8_t>& is_in, const Pose& origin, double cell_m,
             Message& message) const {
    WriteLayout(width, height, static_cast<double>(side) * cell_m,
                origin * Pose{cell_m * box.left, cell_m * box.bottom, 0},
                *message.mutable_layout());
    uint8_t wanted = 1;
    for (auto start = is_in.begin(); start != is_in.end(); wanted = 1 - wanted) {
      const auto end = std::find(start, is_in.end(), wanted);
      message.add_runs(end - std::exchange(start, end));
    }
  }

  CellBox box;
  int64_t side = 1;
  int width = 0;
  int height = 0;
};

// Whether each square has a cell that passes the test.
template <typename Test>
std::vector<uint8_t> SquaresWith(const PackedGrid& grid, const MergedBox& merged, Test test) {
  std::vector<uint8_t> has(merged.squares());
  for (int row = merged.box.bottom; row < merged.box.top; ++row) {
    for (int column = merged.box.left; column < merged.box.right; ++column) {
      if (test(grid.At(column, row))) has[merged.SquareOf(column, row)] = 1;
    }
  }
  return has;
}

void WriteFreeCells(const PackedGrid& grid, v1::Scene& scene) {
  const MergedBox merged(grid.free_box().empty() ? CellBox{0, 0, 1, 1} : grid.free_box());
  std::vector<uint8_t> is_free =
      SquaresWith(grid, merged, [](Occupancy cell) { return cell != Occupancy::kFree; });
  for (uint8_t& square : is_free) square = 1 - square;
  merged.Write(is_free, grid.origin(), grid.empty() ? kUsualCellM : grid.resolution_m(), scene);
}

void WriteOccupiedCells(const PackedGrid& grid, v1::CellSet& set) {
  if (grid.empty()) return;
  const MergedBox merged(grid.known_box());
  merged.Write(
      SquaresWith(grid, merged, [](Occupancy cell) { return cell == Occupancy::kOccupied; }),
      grid.origin(), grid.resolution_m(), set);
  if (set.runs_size() < 2) set.Clear();
}

void WriteFindings(const MapPatch& patch, Finding kind, v1::CellSet& set) {
  CellBox box;
  for (const PatchCell& cell : patch.cells) {
    if (cell.finding == kind) box.Add(cell.column, cell.row);
  }
  if (box.empty()) return;
  const MergedBox merged(box);
  std::vector<uint8_t> has(merged.squares());
  for (const PatchCell& cell : patch.cells) {
    if (cell.finding == kind) has[merged.SquareOf(cell.column, cell.row)] = 1;
  }
  merged.Write(has, Pose{}, patch.cell_m, set);
}

}  // namespace

v1::Scene DescribeScene(const MapLayers& map) {
  const MapSources& sources = map.sources();
  v1::Scene scene;
  WriteFreeCells(*sources.grid, scene);
  for (const Polygon& zone : sources.zones) {
    v1::Polygon& polygon = *scene.add_keep_out_zones();
    for (const Point vertex : zone) WriteRounded(vertex, *polygon.add_vertices());
  }
  WriteOccupiedCells(*sources.keep_out_mask, *scene.mutable_keep_out_mask());
  WriteOccupiedCells(*sources.low_obstacles, *scene.mutable_low_obstacles());
  if (sources.unknown_is_open) {
    scene.set_unknown_space(v1::UNKNOWN_SPACE_OPEN);
    WriteOccupiedCells(*sources.grid, *scene.mutable_walls());
  }
  return scene;
}

v1::Findings DescribeFindings(const MapLayers& map) {
  const MapPatch patch = map.findings().ToPatch();
  v1::Findings findings;
  WriteFindings(patch, Finding::kObstacle, *findings.mutable_added());
  WriteFindings(patch, Finding::kFloor, *findings.mutable_cleared());
  WriteFindings(patch, Finding::kWalkable, *findings.mutable_walkable());
  return findings;
}

}  // namespace aspire::server
