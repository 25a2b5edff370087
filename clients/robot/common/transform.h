// Just enough of three dimensions to bring cameras and TF down to the plane.
#pragma once

#include <cmath>

#include "core/common/pose.h"

namespace aspire::robot {

struct Vector3 {
  double x = 0;
  double y = 0;
  double z = 0;

  Point planar() const { return {x, y}; }
};

inline Vector3 operator+(Vector3 a, Vector3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vector3 operator-(Vector3 a, Vector3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vector3 operator*(double scale, Vector3 v) {
  return {scale * v.x, scale * v.y, scale * v.z};
}
inline double Dot3(Vector3 a, Vector3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Vector3 Cross3(Vector3 a, Vector3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// A unit quaternion.
struct Rotation {
  Vector3 v;
  double w = 1;

  static Rotation About(Vector3 unit_axis, double angle_rad) {
    return {std::sin(angle_rad / 2) * unit_axis, std::cos(angle_rad / 2)};
  }
  // As URDF and TF define them: about the fixed x, y and z axes, in that order.
  static Rotation FromRollPitchYaw(double roll_rad, double pitch_rad, double yaw_rad) {
    return About({0, 0, 1}, yaw_rad) * About({0, 1, 0}, pitch_rad) * About({1, 0, 0}, roll_rad);
  }

  Rotation operator*(const Rotation& inner) const {
    return {w * inner.v + inner.w * v + Cross3(v, inner.v), w * inner.w - Dot3(v, inner.v)};
  }
  Vector3 operator*(Vector3 p) const { return p + 2 * Cross3(v, Cross3(v, p) + w * p); }
  Rotation inverse() const { return {-1 * v, w}; }
};

// A rigid transform, named `outer_from_inner`.
struct Transform {
  Vector3 translation;
  Rotation rotation;

  static Transform FromPlanar(const Pose& pose) {
    return {{pose.x, pose.y, 0}, Rotation::About({0, 0, 1}, pose.yaw)};
  }

  Vector3 operator*(Vector3 inner) const { return translation + rotation * inner; }
  Transform operator*(const Transform& inner) const {
    return {*this * inner.translation, rotation * inner.rotation};
  }
  Transform inverse() const {
    return {rotation.inverse() * (-1 * translation), rotation.inverse()};
  }
  // Seen from above.
  Pose planar() const {
    return {translation.x, translation.y, Heading((rotation * Vector3{1, 0, 0}).planar())};
  }
};

}  // namespace aspire::robot
