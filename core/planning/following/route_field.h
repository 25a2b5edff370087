#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/planning/following/local_map.h"

namespace aspire::following {

// How far the robot would have to drive to one goal, from each cell of a small grid between them.
class RouteField {
 public:
  // Spreads from the goal until it is well past the robot. Cells beyond get the last distance.
  void Build(const LocalMap& map, double radius_m, Point robot, Point goal);

  // For where the straight line will do.
  void Clear() { reaches_robot_ = false; }

  // Whether a route within the grid joins the two.
  bool reaches_robot() const { return reaches_robot_; }
  double DistanceToGo(Point point) const { return distances_m_[CellAt(point)]; }
  // The place that far along the route from `point`, or the route's end.
  Point Ahead(Point point, double length_m) const;

  Point corner() const { return corner_; }
  double cell_m() const { return cell_m_; }
  int side() const { return kSide; }
  const float* distances_m() const { return distances_m_.data(); }  // Row by row.

 private:
  static constexpr int kSide = 80;
  static constexpr int kBuckets = 32;  // More than the dearest move costs.

  int CellAt(Point point) const;
  Point CentreOf(int cell) const;
  void Reach(int cell, int from, int cost, int length);

  Point corner_;
  double cell_m_ = 0;
  bool reaches_robot_ = false;
  std::array<float, kSide * kSide> distances_m_;
  std::array<int16_t, kSide * kSide> next_;    // Toward the goal. The route's end is its own next.
  std::array<uint16_t, kSide * kSide> costs_;  // In fifths of a cell, and more beside walls.
  std::array<uint16_t, kSide * kSide> lengths_;  // Of the same routes, in fifths of a cell.
  std::array<uint8_t, kSide * kSide> slowness_;  // Unknown until a cell is first met.
  std::array<std::vector<int16_t>, kBuckets> buckets_;
  int queued_ = 0;
};

}  // namespace aspire::following
