#include "clients/robot/config/detection_config.h"

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "clients/robot/camera/view.h"

namespace aspire::robot {
namespace {

int HighestId(const v1::RobotFile::DetectionSource& detections) {
  if (!detections.has_camera()) return 65535;  // The family is apriltag_ros's affair.
  if (detections.camera().family() == v1::RobotFile::TAG_FAMILY_TAG25H9) return 34;
  return detections.camera().family() == v1::RobotFile::TAG_FAMILY_TAGSTANDARD41H12 ? 2114 : 586;
}

void ReadTags(RobotConfig& config, Rules& rules) {
  const auto& tags = config.file.detections().tags();
  rules.Require(!tags.empty(), "detections.tags",
                "is missing; list the tags that the target carries");
  for (int i = 0; i < tags.size(); ++i) {
    const std::string key = absl::StrCat("detections.tags[", i, "]");
    const auto& offset = tags[i].offset();
    const Tag tag{tags[i].size_m(), {offset.right_m(), -offset.up_m(), offset.behind_m()}};
    rules.Within(key + ".size_m", tag.size_m, 0.01, 2);
    rules.Within(key + ".id", tags[i].id(), 0, HighestId(config.file.detections()));
    rules.Require(Dot3(tag.target_in_tag, tag.target_in_tag) <= Square(3), key + ".offset",
                  "is longer than 3 m; its unit is the metre");
    rules.Require(config.tags.emplace(tags[i].id(), tag).second, key + ".id",
                  absl::StrCat("is ", tags[i].id(), " again; each tag needs its own id"));
  }
}

TagFamily ToFamily(v1::RobotFile::TagFamily family) {
  if (family == v1::RobotFile::TAG_FAMILY_TAG25H9) return TagFamily::k25h9;
  if (family == v1::RobotFile::TAG_FAMILY_TAGSTANDARD41H12) return TagFamily::kStandard41h12;
  return TagFamily::k36h11;
}

void ReadCamera(RobotConfig& config, const Overrides& overrides, Rules& rules) {
  const v1::RobotFile::Camera& camera = config.file.detections().camera();
  rules.Require(ASPIRE_ROBOT_CAMERA != 0, "detections.camera",
                "needs OpenCV and AprilTag, and this program was built without them; build with "
                "-DASPIRE_ROBOT_CAMERA=ON, or use detections.apriltag_ros");
  rules.Require(!camera.source().empty() || !overrides.camera.empty(), "detections.camera.source",
                "is missing; name a device such as /dev/video0, or a video file");
  rules.Require(!camera.calibration().empty(), "detections.camera.calibration",
                "is missing; name the camera's ROS camera_info file");
  rules.Within("detections.camera.latency_s", camera.latency_s(), 0, 1);
  const uint32_t decimation = camera.has_decimation() ? camera.decimation() : 1;
  rules.Within("detections.camera.decimation", decimation, 1, 4);
  if (!rules.status().ok()) return;
  const absl::StatusOr<Lens> lens = LoadLens(rules.source().Resolve(camera.calibration()));
  rules.Add(lens.status());
  if (!lens.ok()) return;

  const std::string source = absl::StrContains(camera.source(), "://")
                                 ? camera.source()
                                 : rules.source().Resolve(camera.source()).string();
  config.camera = {.source = overrides.camera.empty() ? source : overrides.camera,
                   .lens = *lens,
                   .base_from_optical = config.base_from_optical,
                   .tags = config.tags,
                   .family = ToFamily(camera.family()),
                   .decimation = static_cast<int>(decimation),
                   .latency_s = camera.latency_s()};
}

void FitFieldOfView(RobotConfig& config, const Frustum& frustum, Rules& rules) {
  constexpr double kNarrowestFanRad = 0.1;
  v1::Sensor& sensor = *config.file.mutable_robot()->mutable_sensor();
  ViewQuery query{frustum, config.base_from_optical, sensor.min_range_m(), sensor.max_range_m(),
                  config.tag_height_m};
  for (const auto& [id, tag] : config.tags)
    query.tag_size_m = std::max(query.tag_size_m, tag.size_m);
  const double covered_rad = CoveredFieldOfView(query);
  if (covered_rad < kNarrowestFanRad) {
    while (query.min_range_m < query.max_range_m &&
           CoveredFieldOfView(query) < 3 * kNarrowestFanRad) {
      query.min_range_m += std::max(0.05, query.max_range_m / 200);
    }
    rules.Require(
        query.min_range_m >= query.max_range_m, "robot.sensor.min_range_m",
        absl::StrFormat("is %g, where the mounted camera cannot see a whole tag; raise it "
                        "to %.2f or more",
                        sensor.min_range_m(), query.min_range_m));
    rules.Require(false, "detections.mount",
                  absl::StrFormat("does not let the camera see a tag %g m straight ahead and %g m "
                                  "high, and the server knows only views about the robot's x axis; "
                                  "turn the camera forward, or correct tag_height_m or "
                                  "robot.sensor.max_range_m",
                                  query.max_range_m, query.tag_height_m));
  }
  rules.Require(sensor.field_of_view_rad() <= covered_rad, "robot.sensor.field_of_view_rad",
                absl::StrFormat("is %g, but from the robot's centre the mounted camera covers only "
                                "%.3f; leave it out, or raise min_range_m",
                                sensor.field_of_view_rad(), covered_rad));
  if (rules.Lacks("robot.sensor.field_of_view_rad")) sensor.set_field_of_view_rad(covered_rad);
}

}  // namespace

Transform BaseFromMount(const v1::RobotFile::Mount& mount) {
  return {{mount.x_m(), mount.y_m(), mount.z_m()},
          Rotation::FromRollPitchYaw(mount.roll_rad(), mount.pitch_rad(), mount.yaw_rad())};
}

void ConfigureDetections(RobotConfig& config, const Overrides& overrides, Rules& rules) {
  const auto& detections = config.file.detections();
  const v1::Sensor& sensor = config.file.robot().sensor();
  config.base_from_optical = BaseFromOptical(BaseFromMount(detections.mount()));
  config.tag_height_m =
      detections.has_tag_height_m() ? detections.tag_height_m() : detections.mount().z_m();
  rules.Within("robot.sensor.max_range_m", sensor.max_range_m(), 0.1, 1000);
  rules.Within("robot.sensor.min_range_m", sensor.min_range_m(), 0, sensor.max_range_m());
  rules.Require(overrides.camera.empty() || detections.has_camera(), "detections.camera",
                "is missing, so --camera has nothing to replace");

  if (detections.has_camera()) {
    ReadTags(config, rules);
    ReadCamera(config, overrides, rules);
    if (config.camera) FitFieldOfView(config, FrustumOf(config.camera->lens), rules);
  } else if (detections.has_apriltag_ros()) {
    const double lens_rad = detections.apriltag_ros().lens_field_of_view_rad();
    ReadTags(config, rules);
    rules.Require(!detections.apriltag_ros().topic().empty(), "detections.apriltag_ros.topic",
                  "is missing; it is usually /tag_detections in ROS 1 and /detections in ROS 2");
    rules.Within("detections.apriltag_ros.lens_field_of_view_rad", lens_rad, 0.1, 3);
    if (rules.status().ok()) FitFieldOfView(config, FrustumOf(lens_rad), rules);
  } else if (detections.has_poses()) {
    rules.Require(!detections.poses().topic().empty(), "detections.poses.topic", "is missing");
    rules.Require(detections.poses().frame() != v1::RobotFile::POSE_FRAME_UNSPECIFIED,
                  "detections.poses.frame", "is missing; it must be base, camera or map");
  } else {
    rules.Require(!config.file.has_detections(), "detections",
                  "needs one of camera, apriltag_ros and poses");
  }
  rules.Within("robot.sensor.field_of_view_rad", sensor.field_of_view_rad(), 0.01, 6.2832);
}

}  // namespace aspire::robot
