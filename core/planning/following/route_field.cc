#include "core/planning/following/route_field.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace aspire::following {
namespace {

// Cell sizes, in robot radii: fine enough to find a tight gap, and never so coarse that a move
// could cross a wall.
constexpr double kFinestCell = 0.4;
constexpr double kCoarsestCell = 1.2;
constexpr int kBorderCells = 14;  // Round the robot and the goal, for detours.

// Whole costs let a bucket queue stand in for a heap (Dial's algorithm). 7/5 is nearly root 2.
constexpr int kStraightCost = 5;
constexpr int kDiagonalCost = 7;
constexpr uint16_t kUnreached = UINT16_MAX;

constexpr uint8_t kUnknown = UINT8_MAX;
constexpr uint8_t kBlocked = 0;
constexpr uint8_t kSnugSlowness = 2;  // Beside a wall, which keeps routes to the middle.
// A cell whose middle is too near a wall may still have room at one side.
constexpr uint8_t kTightSlowness = 4;

}  // namespace

int RouteField::CellAt(Point point) const {
  const auto along = [&](double offset_m) {
    return static_cast<int>(std::clamp(offset_m / cell_m_, 0.0, kSide - 1.0));
  };
  return along(point.y - corner_.y) * kSide + along(point.x - corner_.x);
}

Point RouteField::CentreOf(int cell) const {
  const int row = cell / kSide;
  return corner_ + cell_m_ * Point{cell % kSide + 0.5, row + 0.5};
}

void RouteField::Reach(int cell, int from, int cost, int length) {
  if (cost >= costs_[cell]) return;
  costs_[cell] = cost;
  lengths_[cell] = length;
  next_[cell] = from;
  buckets_[cost % kBuckets].push_back(cell);
  ++queued_;
}

void RouteField::Build(const LocalMap& map, double radius_m, Point robot, Point goal) {
  const double span_m = std::max(std::abs(goal.x - robot.x), std::abs(goal.y - robot.y));
  cell_m_ = std::clamp(span_m / (kSide - 2 * kBorderCells), kFinestCell * radius_m,
                       kCoarsestCell * radius_m);
  // The robot is at a cell's middle, so that its own cell is as clear as it is.
  const Point shift = (0.5 / cell_m_) * (goal - robot);
  corner_ = robot + cell_m_ * Point{std::round(shift.x) - (kSide + 1) / 2.0,
                                    std::round(shift.y) - (kSide + 1) / 2.0};
  costs_.fill(kUnreached);
  slowness_.fill(kUnknown);
  for (int i = 0; i < kSide; ++i) {
    for (const int cell : {i, i * kSide, i * kSide + kSide - 1, (kSide - 1) * kSide + i})
      slowness_[cell] = kBlocked;
  }
  for (std::vector<int16_t>& bucket : buckets_) {
    bucket.clear();
    bucket.reserve(8 * kSide);
  }
  queued_ = 0;

  // A target fits nearer to a wall than the robot does, so the route may end short of it.
  const double near_goal_m2 = Square(radius_m + 2 * cell_m_);
  const auto slowness_of = [&](int cell) {
    uint8_t& slowness = slowness_[cell];
    if (slowness != kUnknown) return slowness;
    const Point centre = CentreOf(cell);
    if (map.LeastDriveClearance(centre) >= radius_m + cell_m_) return slowness = 1;
    const double clearance_m = map.DriveClearance(centre);
    const bool is_tight = clearance_m >= radius_m - cell_m_ / 2 ||
                          (clearance_m > cell_m_ / 2 && SquaredNorm(centre - goal) < near_goal_m2);
    if (clearance_m >= radius_m + cell_m_) return slowness = 1;
    return slowness = clearance_m >= radius_m ? kSnugSlowness
                      : is_tight              ? kTightSlowness
                                              : kBlocked;
  };
  const int goal_cell = CellAt(goal);
  const int robot_cell = CellAt(robot);
  if (slowness_[goal_cell] == kUnknown && slowness_[robot_cell] == kUnknown) {
    slowness_[robot_cell] = 1;
    Reach(goal_cell, goal_cell, 0, 0);
  }

  uint16_t longest = 0;
  for (int cost = 0; queued_ > 0 && cost < costs_[robot_cell] + kBorderCells * kStraightCost &&
                     cost < kUnreached - kBuckets;
       ++cost) {
    std::vector<int16_t>& bucket = buckets_[cost % kBuckets];
    for (const int cell : bucket) {
      if (costs_[cell] != cost) continue;
      longest = std::max(longest, lengths_[cell]);
      const auto move = [&](int offset, int length) {
        if (costs_[cell + offset] <= cost + length) return;
        const int slowness = slowness_of(cell + offset);
        if (slowness != kBlocked)
          Reach(cell + offset, cell, cost + slowness * length, lengths_[cell] + length);
      };
      for (const int offset : {-1, 1, -kSide, kSide}) move(offset, kStraightCost);
      for (const int offset : {-kSide - 1, 1 - kSide, kSide - 1, kSide + 1})
        move(offset, kDiagonalCost);
    }
    queued_ -= static_cast<int>(bucket.size());
    bucket.clear();
  }
  reaches_robot_ = costs_[robot_cell] != kUnreached;
  const auto metres_per_cost = static_cast<float>(cell_m_ / kStraightCost);
  for (int cell = 0; cell < kSide * kSide; ++cell)
    distances_m_[cell] = (costs_[cell] == kUnreached ? longest : lengths_[cell]) * metres_per_cost;
}

Point RouteField::Ahead(Point point, double length_m) const {
  int cell = CellAt(point);
  if (costs_[cell] == kUnreached) return point;
  for (double moved_m = 0; moved_m < length_m && next_[cell] != cell; cell = next_[cell]) {
    const int offset = std::abs(next_[cell] - cell);
    moved_m += cell_m_ * (offset == 1 || offset == kSide ? 1 : std::numbers::sqrt2);
  }
  return CentreOf(cell);
}

}  // namespace aspire::following
