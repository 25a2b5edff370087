#include "clients/sim/sensors/mapper.h"

#include <algorithm>

#include "clients/cpp/geometry.h"
#include "core/map/occupancy_grid.h"

namespace aspire::sim {
namespace {

// Log odds. A hit outweighs several of the rays that graze a wall, and the bounds let a cell change
// its state within a few seconds.
constexpr float kHitEvidence = 0.9F;
constexpr float kPassEvidence = -0.3F;
constexpr float kSurest = 3.5F;
constexpr double kStrideCells = 0.7;
constexpr double kSparedCells = 1.5;  // Before a hit, where range noise would erode the wall.
constexpr int kEvenOddsPercent = 50;

}  // namespace

Mapper::Mapper(const v1::OccupancyGrid& site)
    : width_(static_cast<int>(site.width()) + 2 * kBorderCells),
      height_(static_cast<int>(site.height()) + 2 * kBorderCells),
      resolution_m_(site.resolution_m()),
      origin_(client::FromProto(site.origin()) *
              Pose{-kBorderCells * resolution_m_, -kBorderCells * resolution_m_, 0}),
      log_odds_(static_cast<size_t>(width_) * height_),
      last_scan_(log_odds_.size()) {}

void Mapper::Add(const v1::Scan& scan) {
  ++scans_;
  const Pose laser = Inverse(origin_) * client::FromProto(scan.pose());
  const Point from = (1 / resolution_m_) * laser.position();
  // Hits go first, so that they win over the same scan's other rays.
  for (const bool hits : {true, false}) {
    for (int ray = 0; ray < scan.ranges_m_size(); ++ray) {
      const double range_m = scan.ranges_m(ray);
      const double cells = std::min(range_m, scan.max_range_m()) / resolution_m_;
      const Point direction =
          Direction(laser.yaw + scan.first_angle_rad() + ray * scan.angle_step_rad());
      if (hits && range_m < scan.max_range_m()) Note(from + cells * direction, kHitEvidence);
      for (int stride = 0; !hits && stride * kStrideCells < cells - kSparedCells; ++stride) {
        Note(from + stride * kStrideCells * direction, kPassEvidence);
      }
    }
  }
}

void Mapper::Note(Point at, float evidence) {
  if (!(at.x >= 0 && at.x < width_ && at.y >= 0 && at.y < height_)) return;
  const int column = static_cast<int>(at.x);
  const int row = static_cast<int>(at.y);
  const size_t cell = static_cast<size_t>(row) * width_ + column;
  if (last_scan_[cell] == scans_) return;
  last_scan_[cell] = scans_;
  log_odds_[cell] = std::clamp(log_odds_[cell] + evidence, -kSurest, kSurest);
  left_ = std::min(left_, column);
  right_ = std::max(right_, column + 1);
  bottom_ = std::min(bottom_, row);
  top_ = std::max(top_, row + 1);
}

std::optional<v1::OccupancyGrid> Mapper::Grid() const {
  if (right_ == 0) return std::nullopt;
  v1::OccupancyGrid grid;
  grid.set_width(right_ - left_);
  grid.set_height(top_ - bottom_);
  grid.set_resolution_m(resolution_m_);
  *grid.mutable_origin() =
      client::ToProto(origin_ * Pose{left_ * resolution_m_, bottom_ * resolution_m_, 0});
  grid.set_occupied_threshold(kEvenOddsPercent);
  std::string& cells = *grid.mutable_cells();
  for (int row = bottom_; row < top_; ++row) {
    for (int column = left_; column < right_; ++column) {
      const size_t cell = static_cast<size_t>(row) * width_ + column;
      cells.push_back(last_scan_[cell] == 0
                          ? OccupancyGrid::kUnknown
                          : static_cast<int8_t>(100 / (1 + std::exp(-log_odds_[cell]))));
    }
  }
  return grid;
}

}  // namespace aspire::sim
