#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "aspire/v1/planner.pb.h"
#include "core/common/pose.h"

namespace aspire::sim {

// Stands in for a SLAM system: occupancy mapping with known poses (Moravec and Elfes, 1985). It
// closes no loops, so the poses' errors blur its walls.
class Mapper {
 public:
  // Only the layout of `site` is read. What lies far outside it is dropped.
  explicit Mapper(const v1::OccupancyGrid& site);

  void Add(const v1::Scan& scan);

  // Probabilities, cropped to all that has been seen, so that its size and origin change as it
  // grows. Nothing before the first ray.
  std::optional<v1::OccupancyGrid> Grid() const;

 private:
  static constexpr int kBorderCells = 8;  // For the walls round the site.

  // Changes a cell at most once a scan. `at` is in cells.
  void Note(Point at, float evidence);

  int width_;
  int height_;
  double resolution_m_;
  Pose origin_;
  std::vector<float> log_odds_;
  std::vector<uint32_t> last_scan_;  // 0: never seen.
  uint32_t scans_ = 0;
  int left_ = width_, right_ = 0, bottom_ = height_, top_ = 0;
};

}  // namespace aspire::sim
