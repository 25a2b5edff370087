#include "clients/robot/camera/tag_detector.h"

#include <apriltag/apriltag.h>
#include <apriltag/tag25h9.h>
#include <apriltag/tag36h11.h>
#include <apriltag/tagStandard41h12.h>

#include <opencv2/calib3d.hpp>

namespace aspire::robot {
namespace {

// Where the target is in the optical frame, from one tag's corners.
//
// A small flat tag fits two poses almost equally, tilted opposite ways. Their centres agree but
// their axes do not, and so neither do the offsets. Each is weighted by how well it fits, so an
// ambiguous tag puts the target between the two instead of jumping.
std::optional<Vector3> LocateTarget(const apriltag_detection_t& detection, const Tag& tag,
                                    const Lens& lens) {
  constexpr double kCornerStddevPx = 0.2;
  // The library's pixel centres lie at +0.5, and it knows nothing of distortion.
  std::vector<cv::Point2d> rays_px;
  for (const auto& corner : detection.p) {
    const std::optional<Point> ray = lens.Unproject({corner[0] - 0.5, corner[1] - 0.5});
    if (!ray) return std::nullopt;
    rays_px.emplace_back(ray->x * lens.focal_px.x, ray->y * lens.focal_px.x);
  }
  const double half = tag.size_m / 2;
  const std::vector<cv::Point3d> corners = {
      {-half, half, 0}, {half, half, 0}, {half, -half, 0}, {-half, -half, 0}};
  const cv::Matx33d pinhole(lens.focal_px.x, 0, 0, 0, lens.focal_px.x, 0, 0, 0, 1);
  std::vector<cv::Mat> rotations;
  std::vector<cv::Mat> translations;
  std::vector<double> errors_px;  // Root mean square of the eight coordinates, best first.
  cv::solvePnPGeneric(corners, rays_px, pinhole, cv::noArray(), rotations, translations, false,
                      cv::SOLVEPNP_IPPE, cv::noArray(), cv::noArray(), errors_px);

  Vector3 sum;
  double total_weight = 0;
  for (size_t i = 0; i < rotations.size(); ++i) {
    cv::Matx33d rotation;
    cv::Rodrigues(rotations[i], rotation);
    const auto& [x, y, z] = tag.target_in_tag;
    const cv::Vec3d centre = translations[i];
    const cv::Vec3d target = centre + rotation * cv::Vec3d(x, y, z);
    const double weight =
        std::exp(-4 * (Square(errors_px[i]) - Square(errors_px[0])) / Square(kCornerStddevPx));
    if (!std::isfinite(weight + cv::norm(target))) continue;
    sum = sum + weight * Vector3{target[0], target[1], target[2]};
    total_weight += weight;
  }
  if (total_weight == 0) return std::nullopt;
  return 1 / total_weight * sum;
}

}  // namespace

TagFamilyPtr MakeTagFamily(TagFamily family) {
  switch (family) {
    case TagFamily::k25h9:
      return {tag25h9_create(), tag25h9_destroy};
    case TagFamily::kStandard41h12:
      return {tagStandard41h12_create(), tagStandard41h12_destroy};
    case TagFamily::k36h11:
      break;
  }
  return {tag36h11_create(), tag36h11_destroy};
}

TagDetector::TagDetector(CameraOptions options)
    : options_(std::move(options)),
      family_(MakeTagFamily(options_.family)),
      detector_(apriltag_detector_create(), apriltag_detector_destroy) {
  // Correcting a second bit finds few more tags, and many more that are not there.
  apriltag_detector_add_family_bits(detector_.get(), family_.get(), 1);
  detector_->quad_decimate = static_cast<float>(options_.decimation);
  // Above sensor noise, which would otherwise be traced as thousands of edges.
  detector_->qtp.min_white_black_diff = 20;
}

SensorReading TagDetector::Detect(std::span<uint8_t> grey) {
  constexpr float kLeastDecisionMargin = 15;
  const Lens& lens = options_.lens;
  image_u8_t image{lens.width, lens.height, lens.width, grey.data()};
  const std::unique_ptr<zarray_t, void (*)(zarray_t*)> detections(
      apriltag_detector_detect(detector_.get(), &image), apriltag_detections_destroy);
  SensorReading reading;
  std::vector<LocatedTag> located;
  for (int i = 0; i < zarray_size(detections.get()); ++i) {
    apriltag_detection_t* detection = nullptr;
    zarray_get(detections.get(), i, &detection);
    if (detection->decision_margin < kLeastDecisionMargin) continue;
    reading.tag_ids.push_back(detection->id);
    const auto tag = options_.tags.find(detection->id);
    if (tag == options_.tags.end()) continue;
    if (const auto target = LocateTarget(*detection, tag->second, lens)) {
      located.push_back({detection->id, *target});
    }
  }
  reading.sightings = MergeSightings(located, options_.base_from_optical);
  return reading;
}

}  // namespace aspire::robot
