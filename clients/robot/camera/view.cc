#include "clients/robot/camera/view.h"

#include <algorithm>

namespace aspire::robot {
namespace {

// The last ray that the lens model reaches on the way from the centre to a pixel.
Point RayToward(const Lens& lens, Point pixel) {
  for (int percent = 100; percent > 0; --percent) {
    const auto ray = lens.Unproject(lens.centre_px + percent / 100.0 * (pixel - lens.centre_px));
    if (ray) return *ray;
  }
  return {};
}

bool ShowsWholeTag(const ViewQuery& query, Point position) {
  const Vector3 p =
      query.base_from_optical.inverse() * Vector3{position.x, position.y, query.tag_height_m};
  const auto inside = [&](double across, double edge) {
    return (edge * p.z - across) / std::hypot(edge, 1.0) >= query.tag_size_m / 2;
  };
  const auto& [low, high] = query.frustum;
  return inside(p.x, high.x) && inside(-p.x, -low.x) && inside(p.y, high.y) && inside(-p.y, -low.y);
}

}  // namespace

Frustum FrustumOf(const Lens& lens) {
  const double right = lens.width - 1;
  const double bottom = lens.height - 1;
  const Point centre = lens.centre_px;
  Frustum frustum{{RayToward(lens, {0, centre.y}).x, RayToward(lens, {centre.x, 0}).y},
                  {RayToward(lens, {right, centre.y}).x, RayToward(lens, {centre.x, bottom}).y}};
  // With pincushion distortion the corners are what limits it.
  for (const Point corner : {Point{0, 0}, {right, 0}, {0, bottom}, {right, bottom}}) {
    const std::optional<Point> ray = lens.Unproject(corner);
    if (!ray) continue;
    Point& x_side = ray->x < 0 ? frustum.low : frustum.high;
    Point& y_side = ray->y < 0 ? frustum.low : frustum.high;
    if (std::abs(ray->x) < std::abs(x_side.x)) x_side.x = ray->x;
    if (std::abs(ray->y) < std::abs(y_side.y)) y_side.y = ray->y;
  }
  return frustum;
}

Frustum FrustumOf(double horizontal_field_of_view_rad) {
  const Point corner = std::tan(horizontal_field_of_view_rad / 2) * Point{1, 0.75};
  return {-1 * corner, corner};
}

Transform BaseFromOptical(const Transform& base_from_body) {
  return base_from_body * Transform{.rotation = Rotation::FromRollPitchYaw(-kPi / 2, 0, -kPi / 2)};
}

double CoveredFieldOfView(const ViewQuery& query) {
  constexpr double kStepRad = 0.001;
  // A frustum is convex, so it holds a spoke of the field if it holds both ends.
  const auto covers = [&](double bearing_rad) {
    return ShowsWholeTag(query, query.apex * (query.min_range_m * Direction(bearing_rad))) &&
           ShowsWholeTag(query, query.apex * (query.max_range_m * Direction(bearing_rad)));
  };
  int steps = 0;
  while (steps * kStepRad < kPi && covers(steps * kStepRad) && covers(-steps * kStepRad)) ++steps;
  return 2 * kStepRad * std::max(steps - 1, 0);
}

}  // namespace aspire::robot
