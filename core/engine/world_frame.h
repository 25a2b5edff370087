#pragma once

#include <vector>

#include "core/common/pose.h"
#include "core/common/shapes.h"
#include "core/estimation/covariance.h"
#include "core/estimation/estimate.h"

namespace aspire {

// Converts between the world frame of the API and the map's grid frame.
class WorldFrame {
 public:
  explicit WorldFrame(const Pose& world_from_grid)
      : world_from_grid_(world_from_grid), grid_from_world_(Inverse(world_from_grid)) {}

  Point ToGrid(Point point) const { return grid_from_world_ * point; }
  Pose ToGrid(const Pose& pose) const { return grid_from_world_ * pose; }
  Polygon ToGrid(Polygon polygon) const {
    for (Point& vertex : polygon) vertex = ToGrid(vertex);
    return polygon;
  }
  Point ToWorld(Point point) const { return world_from_grid_ * point; }
  Pose ToWorld(const Pose& pose) const { return world_from_grid_ * pose; }

  TargetEstimate ToWorld(TargetEstimate estimate) const {
    estimate.mean = ToWorld(estimate.mean);
    estimate.covariance = Rotated(estimate.covariance, world_from_grid_.yaw);
    for (BeliefMode& mode : estimate.modes) {
      mode.mean = world_from_grid_ * mode.mean;
      mode.covariance = Rotated(mode.covariance, world_from_grid_.yaw);
    }
    return estimate;
  }

 private:
  Pose world_from_grid_;
  Pose grid_from_world_;
};

}  // namespace aspire
