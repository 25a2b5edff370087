#pragma once

#include <algorithm>
#include <cstddef>

#include "core/common/pose.h"

namespace aspire {

// The columns from `left` to before `right`, in the rows from `bottom` to before `top`.
struct CellBox {
  int left = 0;
  int bottom = 0;
  int right = 0;
  int top = 0;

  bool empty() const { return left >= right || bottom >= top; }
  int width() const { return right - left; }
  int height() const { return top - bottom; }
  size_t area() const { return empty() ? 0 : static_cast<size_t>(width()) * height(); }
  bool Holds(int column, int row) const {
    return column >= left && column < right && row >= bottom && row < top;
  }

  CellBox Grown(int cells) const {
    return {left - cells, bottom - cells, right + cells, top + cells};
  }
  CellBox Within(const CellBox& other) const {
    return {std::max(left, other.left), std::max(bottom, other.bottom),
            std::min(right, other.right), std::min(top, other.top)};
  }
  void Add(const CellBox& other) {
    if (other.empty()) return;
    *this = empty() ? other
                    : CellBox{std::min(left, other.left), std::min(bottom, other.bottom),
                              std::max(right, other.right), std::max(top, other.top)};
  }
  void Add(int column, int row) { Add({column, row, column + 1, row + 1}); }
};

// Where a map's cells lie in the world.
struct MapLayout {
  Pose world_from_grid;
  int width = 0;
  int height = 0;
  double resolution_m = 0;

  CellBox box() const { return {0, 0, width, height}; }
  size_t cells() const { return box().area(); }
  bool operator==(const MapLayout&) const = default;
};

// A Pose for many points: it takes the sine and the cosine once.
class RigidTransform {
 public:
  explicit RigidTransform(const Pose& pose = {})
      : shift_(pose.position()), axis_(Direction(pose.yaw)) {}

  Point Turn(Point p) const {
    return {axis_.x * p.x - axis_.y * p.y, axis_.y * p.x + axis_.x * p.y};
  }
  Point operator()(Point p) const { return shift_ + Turn(p); }

 private:
  Point shift_;
  Point axis_;
};

// Exactly the identity if the frames are the same.
inline Pose NewFromOld(const Pose& world_from_new, const Pose& world_from_old) {
  return world_from_new == world_from_old ? Pose{} : Inverse(world_from_new) * world_from_old;
}

}  // namespace aspire
