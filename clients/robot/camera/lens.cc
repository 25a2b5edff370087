#include "clients/robot/camera/lens.h"

namespace aspire::robot {
namespace {

Point Distort(const Lens& lens, Point ray) {
  const auto& d = lens.distortion;
  const double r2 = SquaredNorm(ray);
  if (lens.fisheye) {
    if (r2 == 0) return ray;
    const double angle = std::atan(std::sqrt(r2));
    const double a2 = angle * angle;
    return angle * (1 + a2 * (d[0] + a2 * (d[1] + a2 * (d[2] + a2 * d[3])))) / std::sqrt(r2) * ray;
  }
  const double radial =
      (1 + r2 * (d[0] + r2 * (d[1] + r2 * d[4]))) / (1 + r2 * (d[5] + r2 * (d[6] + r2 * d[7])));
  const double xy = ray.x * ray.y;
  return radial * ray + Point{2 * d[2] * xy + d[3] * (r2 + 2 * ray.x * ray.x),
                              d[2] * (r2 + 2 * ray.y * ray.y) + 2 * d[3] * xy};
}

}  // namespace

Point Lens::Project(Point ray) const {
  const Point distorted = Distort(*this, ray);
  return centre_px + Point{focal_px.x * distorted.x, focal_px.y * distorted.y};
}

// Newton's method.
std::optional<Point> Lens::Unproject(Point pixel) const {
  constexpr double kStep = 1e-6;
  const Point goal{(pixel.x - centre_px.x) / focal_px.x, (pixel.y - centre_px.y) / focal_px.y};
  Point ray = goal;
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Point distorted = Distort(*this, ray);
    const Point error = goal - distorted;
    if (Norm(error) < 1e-8) return ray;
    const Point by_x = 1 / kStep * (Distort(*this, ray + Point{kStep, 0}) - distorted);
    const Point by_y = 1 / kStep * (Distort(*this, ray + Point{0, kStep}) - distorted);
    const double determinant = Cross(by_x, by_y);
    if (!(determinant > 1e-9 && by_x.x > 0)) break;
    ray = ray + 1 / determinant * Point{Cross(error, by_y), Cross(by_x, error)};
  }
  return std::nullopt;
}

}  // namespace aspire::robot
