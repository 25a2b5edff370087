#pragma once

#include <cmath>
#include <limits>
#include <numbers>

namespace aspire {

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A position or a displacement, in metres.
struct Point {
  double x = 0;
  double y = 0;

  friend bool operator==(Point, Point) = default;
};

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double scale, Point p) { return {scale * p.x, scale * p.y}; }
inline double Dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double Cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double SquaredNorm(Point p) { return Dot(p, p); }
inline double Norm(Point p) { return std::sqrt(SquaredNorm(p)); }
inline double Distance(Point a, Point b) { return Norm(a - b); }
inline double Heading(Point p) { return std::atan2(p.y, p.x); }
inline Point Direction(double angle_rad) { return {std::cos(angle_rad), std::sin(angle_rad)}; }
inline double Square(double value) { return value * value; }

// The same angle in [-pi, pi].
inline double WrapAngle(double angle_rad) {
  return std::abs(angle_rad) <= kPi ? angle_rad : std::remainder(angle_rad, 2 * kPi);
}

// REP 103: metres, and yaw in radians counter-clockwise from x. Also a rigid transform, named
// `outer_from_inner`.
struct Pose {
  double x = 0;
  double y = 0;
  double yaw = 0;

  Point position() const { return {x, y}; }
  friend bool operator==(const Pose&, const Pose&) = default;
};

inline Point operator*(const Pose& outer_from_inner, Point inner) {
  const Point axis = Direction(outer_from_inner.yaw);
  return {outer_from_inner.x + axis.x * inner.x - axis.y * inner.y,
          outer_from_inner.y + axis.y * inner.x + axis.x * inner.y};
}

inline Pose operator*(const Pose& outer_from_inner, const Pose& inner) {
  const Point position = outer_from_inner * inner.position();
  return {position.x, position.y, WrapAngle(outer_from_inner.yaw + inner.yaw)};
}

inline Pose Inverse(const Pose& pose) {
  const Point position = Pose{0, 0, -pose.yaw} * Point{-pose.x, -pose.y};
  return {position.x, position.y, -pose.yaw};
}

// How far left of the pose's heading a point lies, in [-pi, pi].
inline double BearingTo(const Pose& from, Point to) {
  return WrapAngle(Heading(to - from.position()) - from.yaw);
}

struct Velocity {
  double linear_mps = 0;
  double angular_radps = 0;
  double lateral_mps = 0;  // To the left.

  friend bool operator==(Velocity, Velocity) = default;
};

inline Velocity operator*(double scale, Velocity v) {
  return {scale * v.linear_mps, scale * v.angular_radps, scale * v.lateral_mps};
}

// How fast the centre moves, in any direction.
inline double Speed(Velocity velocity) { return Norm({velocity.linear_mps, velocity.lateral_mps}); }

// The pose after holding a velocity: an exact arc.
inline Pose Advance(const Pose& start, Velocity velocity, double duration_s) {
  const double half_turn = velocity.angular_radps * duration_s / 2;
  const double sinc = std::abs(half_turn) < 1e-8 ? 1 : std::sin(half_turn) / half_turn;
  const Point ahead = Direction(start.yaw + half_turn);
  const Point chord = velocity.linear_mps * duration_s * sinc * ahead +
                      velocity.lateral_mps * duration_s * sinc * Point{-ahead.y, ahead.x};
  return {start.x + chord.x, start.y + chord.y, WrapAngle(start.yaw + 2 * half_turn)};
}

}  // namespace aspire
