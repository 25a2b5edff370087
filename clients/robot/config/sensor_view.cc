#include "clients/robot/config/sensor_view.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/cpp/names.h"
#include "clients/robot/camera/view.h"

namespace aspire::robot {
namespace {

constexpr double kNarrowestViewRad = 0.1;
constexpr double kFullTurnRad = 6.28;  // As people write it.

Pose PlanarMount(const Detector& detector) {
  const v1::RobotFile::Mount& mount = detector.source.mount();
  return {mount.x_m(), mount.y_m(), WrapAngle(mount.yaw_rad())};
}

void CheckRanges(const v1::Sensor& sensor, const std::string& key, Rules& rules) {
  rules.Within(key + ".max_range_m", sensor.max_range_m(), 0.1, 1000);
  rules.Within(key + ".min_range_m", sensor.min_range_m(), 0, sensor.max_range_m());
}

// What is the same wherever the view is measured from.
void FitKind(Detector& detector, const std::string& key, Rules& rules) {
  v1::Sensor& sensor = *detector.source.mutable_sensor();
  CheckRanges(sensor, key, rules);
  rules.Require(!sensor.has_mount(), key + ".mount",
                absl::StrCat("follows from ", detector.key, ".mount; leave it out"));
  const bool is_range = detector.source.has_range();
  if (!is_range && !detector.source.has_boxes()) return;
  const v1::SensorKind kind = is_range ? v1::SENSOR_KIND_RANGE_ONLY : v1::SENSOR_KIND_BEARING_ONLY;
  rules.Require(rules.Lacks(key + ".kind") || sensor.kind() == kind, key + ".kind",
                absl::StrCat("is ", client::ShortName(sensor.kind()), ", but this source is ",
                             client::ShortName(kind), "; leave it out"));
  sensor.set_kind(kind);
  if (is_range && rules.Lacks(key + ".field_of_view_rad")) sensor.set_field_of_view_rad(2 * kPi);
}

// A tagStandard41h12 has bits outside the square that its size is measured on.
double WholeTagPerSize(const v1::RobotFile::DetectionSource& source) {
  const v1::RobotFile::TagFamily family =
      source.has_camera() ? source.camera().family() : source.apriltag_ros().family();
  return family == v1::RobotFile::TAG_FAMILY_TAGSTANDARD41H12 ? 9.0 / 5 : 1;
}

// Nothing for a source whose lens is unknown.
std::optional<ViewQuery> QueryFor(const Detector& detector, const Pose& apex, double tag_scale) {
  const v1::RobotFile::DetectionSource& source = detector.source;
  if (source.has_poses() || source.has_range()) return std::nullopt;
  ViewQuery query{.frustum = detector.lens.width == 0
                                 ? FrustumOf(source.apriltag_ros().lens_field_of_view_rad())
                                 : FrustumOf(detector.lens),
                  .base_from_optical = detector.base_from_optical,
                  .min_range_m = source.sensor().min_range_m(),
                  .max_range_m = source.sensor().max_range_m(),
                  .tag_height_m = detector.tag_height_m,
                  .apex = apex};
  for (const auto& [id, tag] : detector.tags) {
    query.tag_size_m = std::max(query.tag_size_m, tag_scale * tag.size_m);
  }
  return query;
}

// The least range from which the view is of some use, if there is one.
std::optional<double> UsableMinRangeM(ViewQuery query) {
  const double step_m = std::max(0.05, query.max_range_m / 200);
  for (; query.min_range_m < query.max_range_m; query.min_range_m += step_m) {
    if (CoveredFieldOfView(query) >= 3 * kNarrowestViewRad) return query.min_range_m;
  }
  return std::nullopt;
}

// The detector's sensor, with its ranges and bearings measured from `apex`.
absl::StatusOr<v1::Sensor> SensorAt(const Pose& apex, double tag_scale, const Detector& detector,
                                    const std::string& key, const Rules& rules) {
  v1::Sensor sensor = detector.source.sensor();
  if (apex != Pose{}) *sensor.mutable_mount() = client::ToProto(apex);
  const std::optional<ViewQuery> query = QueryFor(detector, apex, tag_scale);
  if (!query) return sensor;

  const double covered_rad = CoveredFieldOfView(*query);
  const client::YamlSource& file = rules.source();
  if (covered_rad < kNarrowestViewRad) {
    if (const std::optional<double> usable_m = UsableMinRangeM(*query)) {
      return file.Error(key + ".min_range_m",
                        absl::StrFormat("is %g, where the mounted camera cannot see a whole "
                                        "target; raise it to %.2f or more",
                                        sensor.min_range_m(), *usable_m));
    }
    return file.Error(detector.key + ".mount",
                      absl::StrFormat("does not let the camera see a target %g m away and %g m "
                                      "high; correct its pitch_rad, tag_height_m or %s.max_range_m",
                                      query->max_range_m, query->tag_height_m, key));
  }
  if (sensor.field_of_view_rad() > covered_rad) {
    return file.Error(key + ".field_of_view_rad",
                      absl::StrFormat("is %g, but the mounted camera covers only %.3f; leave it "
                                      "out, or raise min_range_m",
                                      sensor.field_of_view_rad(), covered_rad));
  }
  if (rules.Lacks(key + ".field_of_view_rad")) sensor.set_field_of_view_rad(covered_rad);
  return sensor;
}

// A range and a bearing can be moved to the robot's centre. Either one alone cannot.
std::optional<v1::Sensor> CentredSensor(double tag_scale, const Detector& detector,
                                        const Rules& rules) {
  const v1::SensorKind kind = detector.source.sensor().kind();
  if (kind == v1::SENSOR_KIND_BEARING_ONLY || kind == v1::SENSOR_KIND_RANGE_ONLY) return {};
  absl::StatusOr<v1::Sensor> sensor = SensorAt({}, tag_scale, detector, "robot.sensor", rules);
  if (!sensor.ok()) return std::nullopt;
  const double yaw_rad = PlanarMount(detector).yaw;
  if (detector.source.has_poses() && yaw_rad != 0 && sensor->field_of_view_rad() < kFullTurnRad) {
    sensor->set_field_of_view_rad(sensor->field_of_view_rad() - 2 * std::abs(yaw_rad));
    if (sensor->field_of_view_rad() < kNarrowestViewRad) return std::nullopt;
  }
  return *std::move(sensor);
}

void Adopt(const absl::StatusOr<v1::Sensor>& sensor, Detector& detector, const std::string& key,
           Rules& rules) {
  rules.Add(sensor.status());
  if (sensor.ok()) *detector.source.mutable_sensor() = *sensor;
  CheckView(detector.source.sensor(), key, rules);
}

}  // namespace

void CheckView(const v1::Sensor& sensor, const std::string& key, Rules& rules) {
  CheckRanges(sensor, key, rules);
  rules.Within(key + ".field_of_view_rad", sensor.field_of_view_rad(), 0.01, 6.2832);
}

std::optional<v1::Sensor> FitFirstSensor(Detector& detector, Rules& rules) {
  const std::string key = "robot.sensor";
  FitKind(detector, key, rules);
  if (!rules.status().ok()) return std::nullopt;
  const double tag_scale = WholeTagPerSize(detector.source);
  std::optional<v1::Sensor> centred = CentredSensor(tag_scale, detector, rules);
  absl::StatusOr<v1::Sensor> sensor =
      SensorAt(PlanarMount(detector), tag_scale, detector, key, rules);
  // Release 0.1.0 measured the view from the centre, and for a tag no larger than its size. Some of
  // its files hold only so.
  if (!centred && tag_scale > 1) {
    centred = CentredSensor(1, detector, rules);
    if (centred && !sensor.ok()) {
      rules.notices().push_back(absl::StrCat("WARNING: tags will be missed at the view's edges. ",
                                             sensor.status().message()));
    }
  }
  if (!sensor.ok() && centred) sensor = *centred;
  Adopt(sensor, detector, key, rules);
  return centred;
}

void FitExtraSensor(Detector& detector, Rules& rules) {
  const std::string key = detector.key + ".sensor";
  FitKind(detector, key, rules);
  if (!rules.status().ok()) return;
  Adopt(SensorAt(PlanarMount(detector), WholeTagPerSize(detector.source), detector, key, rules),
        detector, key, rules);
}

}  // namespace aspire::robot
