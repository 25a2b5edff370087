#include "clients/robot/camera/lens.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "aspire/v1/robot.pb.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/files/yaml_message.h"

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

absl::StatusOr<Lens> LoadLens(const std::filesystem::path& path) {
  v1::CameraInfoFile file;
  const auto source = client::ReadYamlMessage(path, file, {.ignore_unknown_keys = true});
  if (!source.ok()) return source.status();

  for (const auto& [key, size] : {std::pair{"image_width", file.image_width()},
                                  std::pair{"image_height", file.image_height()}}) {
    if (size < 16 || size > 8192) {
      return source->Error(key, absl::StrCat("is ", size, "; it must be from 16 to 8192"));
    }
  }
  const auto& k = file.camera_matrix().data();
  if (k.size() != 9 || k[0] <= 0 || k[4] <= 0 || k[2] <= 0 || k[2] >= file.image_width() ||
      k[5] <= 0 || k[5] >= file.image_height()) {
    return source->Error("camera_matrix.data",
                         "must be [fx, 0, cx, 0, fy, cy, 0, 0, 1], with fx and fy above 0 and cx "
                         "and cy inside the image; calibrate the camera");
  }
  const std::string& model = file.distortion_model();
  Lens lens{.width = static_cast<int>(file.image_width()),
            .height = static_cast<int>(file.image_height()),
            .focal_px = {k[0], k[4]},
            .centre_px = {k[2], k[5]},
            .fisheye = model == "equidistant"};
  if (!lens.fisheye && !model.empty() && model != "plumb_bob" && model != "rational_polynomial") {
    return source->Error(
        "distortion_model",
        absl::StrCat("is ", client::Quoted(model),
                     "; it must be plumb_bob, rational_polynomial or equidistant"));
  }
  const auto& d = file.distortion_coefficients().data();
  const int used = std::min(d.size(), lens.fisheye ? 4 : 8);
  if (used < 4 || std::any_of(d.begin() + used, d.end(), [](double value) { return value != 0; })) {
    return source->Error("distortion_coefficients.data",
                         absl::StrCat("has ", d.size(), " numbers; plumb_bob has 5, ",
                                      "rational_polynomial 8 and equidistant 4"));
  }
  std::copy_n(d.begin(), used, lens.distortion.begin());
  return lens;
}

}  // namespace aspire::robot
