#include "core/estimation/covariance.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

Eigen::Matrix2d ToMatrix(const Covariance& c) {
  return Eigen::Matrix2d{{c.xx, c.xy}, {c.xy, c.yy}};
}

}  // namespace

Covariance Rotated(const Covariance& covariance, double yaw_rad) {
  const Eigen::Matrix2d rotation = Eigen::Rotation2Dd(yaw_rad).toRotationMatrix();
  const Eigen::Matrix2d rotated = rotation * ToMatrix(covariance) * rotation.transpose();
  return {rotated(0, 0), rotated(0, 1), rotated(1, 1)};
}

double StddevAlong(const Covariance& covariance, Point axis) {
  const Eigen::Vector2d along(axis.x, axis.y);
  return std::sqrt(std::max(0.0, along.dot(ToMatrix(covariance) * along)));
}

Point MajorAxis(const Covariance& covariance) {
  return Direction(std::atan2(2 * covariance.xy, covariance.xx - covariance.yy) / 2);
}

double EvenArea(const Covariance& covariance) {
  // Each side's variance is a twelfth of its square.
  return 12 * std::sqrt(std::max(0.0, ToMatrix(covariance).determinant()));
}

}  // namespace aspire
