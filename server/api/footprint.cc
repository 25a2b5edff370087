#include "server/api/footprint.h"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "core/map/roadmap.h"
#include "server/api/server_limits.h"

namespace aspire::server {
namespace {

constexpr int64_t kBytesPerSession = 512 << 10;
constexpr int64_t kBytesPerParticle = 210;  // Of which 90 are freed once the prior is drawn.
constexpr int64_t kBytesPerSentCell = 3;    // Copies of the grid, for the map and for the store.
constexpr int64_t kBytesPerKeptCell = 12;   // Clearances, with and without the keep-out zones.
// The engine puts nodes no closer than this many of the robot's radii.
constexpr double kDensestRoadmapRadii = 2.5;

// The cells in the box around the free ones, to which a map is cropped.
int64_t CroppedCells(const v1::OccupancyGrid& map) {
  const std::string_view cells = map.cells();
  if (map.occupied_threshold() > 1) return std::ssize(cells);  // Too slow to find out here.
  const size_t width = map.width();
  const size_t first = cells.find('\0');
  // A grid with no width or too many rows is about to be refused.
  if (first == std::string_view::npos || width == 0 ||
      cells.size() > width * limits::kMapSideCells.most) {
    return 0;
  }
  size_t left = width;
  size_t right = 0;
  size_t last_row = 0;
  for (size_t row = first / width; row * width < cells.size(); ++row) {
    const std::string_view line = cells.substr(row * width, width);
    const size_t leftmost = line.find('\0');
    if (leftmost == std::string_view::npos) continue;
    left = std::min(left, leftmost);
    right = std::max(right, line.rfind('\0'));
    last_row = row;
  }
  return (right - left + 1) * (last_row - first / width + 1);
}

// Map::Create splits coarse cells down to 0.1 m, while that gives no more than four million.
int64_t KeptCells(const v1::OccupancyGrid& map, double cropped) {
  const double split = std::ceil(map.resolution_m() / 0.1 - 1e-3);
  return std::fmax(cropped, std::fmin(cropped * split * split, 4e6));
}

}  // namespace

int64_t RoadmapBytes(const Map& map, const RobotSpec& spec) {
  if (spec.observer) return 0;
  return static_cast<int64_t>(
      Roadmap::PeakBytes(map, kDensestRoadmapRadii * spec.kinematics.radius_m));
}

int64_t StatedCells(const v1::OccupancyGrid& grid) {
  const uint64_t cells = uint64_t{grid.width()} * grid.height();
  return cells <= limits::kMapCells ? static_cast<int64_t>(cells) : 0;
}

int64_t MapChangeBytes(const v1::UpdateMapRequest& update, const Map& current) {
  const int64_t sent = StatedCells(update.map()) + StatedCells(update.keep_out().mask()) +
                       StatedCells(update.low_obstacles());
  const v1::OccupancyGrid& map = update.map();
  const bool packed = std::ssize(map.cells()) != StatedCells(map);
  // Where a packed grid's floor lies is not known, but it was once found to fit.
  const int64_t cropped = packed ? 0 : CroppedCells(map);
  return kBytesPerSentCell * sent +
         kBytesPerKeptCell *
             std::max(KeptCells(map, cropped), int64_t{current.width()} * current.height());
}

int64_t SessionBytes(const v1::CreateSessionRequest& request) {
  const auto particles =
      std::min<int64_t>(request.planner().particles(), limits::kStoredParticles.most);
  const v1::OccupancyGrid& map = request.map();
  const bool open = request.unknown_space() == v1::UNKNOWN_SPACE_OPEN;
  const int64_t sent = std::ssize(map.cells()) + std::ssize(request.keep_out_mask().cells()) +
                       std::ssize(request.low_obstacles().cells());
  return kBytesPerSession + kBytesPerParticle * particles + kBytesPerSentCell * sent +
         kBytesPerKeptCell * KeptCells(map, open ? std::ssize(map.cells()) : CroppedCells(map));
}

}  // namespace aspire::server
