#include "clients/robot/config/detection_config.h"

#include <algorithm>
#include <set>

#include "absl/strings/match.h"
#include "clients/cpp/files/files.h"
#include "clients/robot/camera/calibration.h"
#include "clients/robot/camera/view.h"
#include "clients/robot/config/mounts.h"
#include "clients/robot/config/sensor_view.h"

namespace aspire::robot {
namespace {

using Source = v1::RobotFile::DetectionSource;

int HighestId(const Source& source) {
  if (!source.has_camera()) return 65535;  // The family is apriltag_ros's affair.
  if (source.camera().family() == v1::RobotFile::TAG_FAMILY_TAG25H9) return 34;
  return source.camera().family() == v1::RobotFile::TAG_FAMILY_TAGSTANDARD41H12 ? 2114 : 586;
}

void ReadTags(Detector& detector, const v1::Target& target, Rules& rules) {
  const auto& tags = detector.source.tags();
  const auto& worn = target.tag_ids();
  rules.Require(!tags.empty(), detector.key + ".tags",
                "is missing; list the tags that the target carries");
  for (int i = 0; i < tags.size(); ++i) {
    const std::string key = absl::StrCat(detector.key, ".tags[", i, "]");
    const uint32_t id = tags[i].id();
    const auto& offset = tags[i].offset();
    const Tag tag{
        tags[i].size_m(), {offset.right_m(), -offset.up_m(), offset.behind_m()}, tags[i].frame()};
    rules.Within(key + ".size_m", tag.size_m, 0.01, 2);
    rules.Within(key + ".id", id, 0, HighestId(detector.source));
    rules.Require(Dot3(tag.target_in_tag, tag.target_in_tag) <= Square(3), key + ".offset",
                  "is longer than 3 m; its unit is the metre");
    rules.Require(detector.tags.emplace(id, tag).second, key + ".id",
                  absl::StrCat("is ", id, " again; each tag needs its own id"));
    rules.Require(worn.empty() || std::ranges::count(worn, id) > 0, key + ".id",
                  absl::StrCat("is ", id, ", which session.target.tag_ids lacks, so the server ",
                               "would take it for someone else"));
  }
}

TagFamily ToFamily(v1::RobotFile::TagFamily family) {
  if (family == v1::RobotFile::TAG_FAMILY_TAG25H9) return TagFamily::k25h9;
  if (family == v1::RobotFile::TAG_FAMILY_TAGSTANDARD41H12) return TagFamily::kStandard41h12;
  return TagFamily::k36h11;
}

void ReadLens(Detector& detector, const std::string& key, const std::string& path, Rules& rules) {
  rules.Require(!path.empty(), key, "is missing; name the camera's calibration file");
  if (!rules.status().ok()) return;
  const absl::StatusOr<Lens> lens = LoadLens(rules.source().Resolve(path), rules.notices());
  rules.Add(lens.status());
  if (lens.ok()) detector.lens = *lens;
}

void ReadCamera(Detector& detector, const std::string& source_override, Rules& rules) {
  const v1::RobotFile::Camera& camera = detector.source.camera();
  const std::string key = detector.key + ".camera";
  rules.Require(ASPIRE_ROBOT_CAMERA != 0, key,
                "needs OpenCV and AprilTag, and this program was built without them; build with "
                "-DASPIRE_ROBOT_CAMERA=ON, or use apriltag_ros");
  rules.Require(!camera.source().empty() || !source_override.empty(), key + ".source",
                "is missing; name a device such as /dev/video0, or a video file");
  rules.Within(key + ".latency_s", camera.latency_s(), 0, 1);
  const uint32_t decimation = camera.has_decimation() ? camera.decimation() : 1;
  rules.Within(key + ".decimation", decimation, 1, 4);
  ReadLens(detector, key + ".calibration", camera.calibration(), rules);

  const std::string source = absl::StrContains(camera.source(), "://")
                                 ? camera.source()
                                 : rules.source().Resolve(camera.source()).string();
  detector.camera = {.source = source_override.empty() ? source : source_override,
                     .lens = detector.lens,
                     .base_from_optical = detector.base_from_optical,
                     .tags = detector.tags,
                     .family = ToFamily(camera.family()),
                     .decimation = static_cast<int>(decimation),
                     .latency_s = camera.latency_s()};
}

// A topic with a message a frame is asked first, for a detector may be silent until it sees
// someone.
void AskForSourceMount(Detector& detector, const RosFacts& facts, RobotConfig& config) {
  Source& source = detector.source;
  detector.is_mounted_by_tf =
      config.file.mounts_from_tf() && !source.has_mount() && !source.has_camera();
  if (!detector.is_mounted_by_tf) return;
  for (const std::string& topic :
       {source.apriltag_ros().camera_info(), source.apriltag_ros().topic(),
        source.boxes().camera_info(), source.boxes().topic(), source.poses().frame_topic(),
        source.poses().topic(), source.range().topic()}) {
    if (topic.empty()) continue;
    const auto kind =
        source.has_poses() ? RosQuestion::Kind::kMountIfAny : RosQuestion::Kind::kMount;
    if (const RosMount* mount =
            AskForMount({kind, topic, detector.key + ".mount"}, facts, config)) {
      *source.mutable_mount() = ToMount(BaseFromCameraBody(*mount));
    }
    return;
  }
}

// apriltag_ros reads the rectified image, and boxes are in the raw one.
void AskForLens(Detector& detector, const RosFacts& facts, RobotConfig& config, Rules& rules) {
  const Source& source = detector.source;
  const bool is_tags = source.has_apriltag_ros();
  const std::string& topic =
      is_tags ? source.apriltag_ros().camera_info() : source.boxes().camera_info();
  if (topic.empty()) return;
  const std::string key = detector.key + (is_tags ? ".apriltag_ros" : ".boxes");
  const std::string other_key = key + (is_tags ? ".lens_field_of_view_rad" : ".calibration");
  rules.Require(rules.Lacks(other_key), other_key, "cannot go with camera_info; leave one out");
  const auto found = facts.cameras.find(topic);
  if (found == facts.cameras.end()) {
    return config.questions.push_back({RosQuestion::Kind::kCalibration, topic, other_key});
  }
  const absl::StatusOr<Lens> lens = LensOf(found->second, /*rectified=*/is_tags);
  rules.Require(lens.ok(), key + ".camera_info",
                absl::StrCat("is ", topic, ", which ", lens.status().message()));
  if (lens.ok()) detector.lens = *lens;
}

void ReadSource(Detector& detector, const v1::Target& target, const std::string& camera_override,
                Rules& rules) {
  const Source& source = detector.source;
  const std::string& key = detector.key;
  detector.base_from_optical = BaseFromOptical(BaseFromMount(source.mount()));
  detector.tag_height_m = source.has_tag_height_m() ? source.tag_height_m() : source.mount().z_m();
  if (source.has_camera()) {
    ReadTags(detector, target, rules);
    ReadCamera(detector, camera_override, rules);
  } else if (source.has_apriltag_ros()) {
    ReadTags(detector, target, rules);
    rules.Require(!source.apriltag_ros().topic().empty(), key + ".apriltag_ros.topic",
                  "is missing; it is usually /tag_detections in ROS 1 and /detections in ROS 2");
    if (source.apriltag_ros().camera_info().empty()) {
      rules.Within(key + ".apriltag_ros.lens_field_of_view_rad",
                   source.apriltag_ros().lens_field_of_view_rad(), 0.1, 3);
    }
  } else if (source.has_poses()) {
    rules.Require(!source.poses().topic().empty(), key + ".poses.topic", "is missing");
    rules.Require(source.poses().frame() != v1::RobotFile::POSE_FRAME_UNSPECIFIED,
                  key + ".poses.frame", "is missing; it must be base, camera, map or tf");
    rules.Within(key + ".poses.min_score", source.poses().min_score(), 0, 1);
  } else if (source.has_boxes()) {
    rules.Require(!source.boxes().topic().empty(), key + ".boxes.topic", "is missing");
    rules.Within(key + ".boxes.min_score", source.boxes().min_score(), 0, 1);
    if (source.boxes().camera_info().empty()) {
      ReadLens(detector, key + ".boxes.calibration", source.boxes().calibration(), rules);
    }
  } else if (source.has_range()) {
    rules.Require(!source.range().topic().empty(), key + ".range.topic", "is missing");
  } else {
    rules.Require(false, key, "needs one of camera, apriltag_ros, poses, boxes and range");
  }
}

void ListDetectors(RobotConfig& config, Rules& rules) {
  constexpr int kMostExtraSources = 7;  // The server's limit.
  const v1::RobotFile& file = config.file;
  const auto& extras = file.extra_detections();
  rules.Require(file.robot().extra_sensors().empty(), "robot.extra_sensors",
                "belong under extra_detections, each as the `sensor` of its source");
  rules.Require(!file.detections().has_sensor(), "detections.sensor", "belongs in robot.sensor");
  rules.Require(extras.empty() || file.has_detections(), "extra_detections",
                "needs `detections`, which is the first source");
  rules.Require(extras.size() <= kMostExtraSources, "extra_detections",
                absl::StrCat("has ", extras.size(), " sources; the most is ", kMostExtraSources));
  if (!file.has_detections() || !rules.status().ok()) return;

  config.detectors.push_back({"detections", file.detections()});
  *config.detectors[0].source.mutable_sensor() = file.robot().sensor();
  std::set<std::string> ids = {file.robot().sensor().sensor_id()};
  for (int i = 0; i < extras.size(); ++i) {
    const std::string key = absl::StrCat("extra_detections[", i, "]");
    const std::string& id = extras[i].sensor().sensor_id();
    rules.Require(!id.empty(), key + ".sensor.sensor_id", "is missing; name it, as in `rear`");
    rules.Require(ids.insert(id).second, key + ".sensor.sensor_id",
                  absl::StrCat("is ", client::Quoted(id), " again; each sensor needs its own"));
    config.detectors.push_back({key, extras[i]});
  }
}

}  // namespace

void ConfigureDetections(RobotConfig& config, const Overrides& overrides, Rules& rules) {
  v1::AddRobotRequest& robot = *config.file.mutable_robot();
  ListDetectors(config, rules);
  size_t cameras = 0;
  for (Detector& detector : config.detectors) {
    AskForSourceMount(detector, overrides.ros, config);
    AskForLens(detector, overrides.ros, config, rules);
    const bool is_overridden = detector.source.has_camera() && cameras < overrides.cameras.size();
    ReadSource(detector, config.file.session().target(),
               is_overridden ? overrides.cameras[cameras++] : "", rules);
  }
  rules.Require(cameras == overrides.cameras.size(),
                cameras == 0 ? "detections.camera" : "extra_detections",
                cameras == 0 ? "is missing, so --camera has nothing to replace"
                             : "has too few cameras, so a --camera has nothing to replace");
  const bool sees_people = std::ranges::any_of(config.detectors, [](const Detector& detector) {
    return detector.source.sensor().detects_bystanders();
  });
  rules.Require(sees_people || !config.file.follow_in_front(), "follow_in_front",
                "needs a source of detections whose sensor has detects_bystanders");
  if (config.detectors.empty()) return CheckView(robot.sensor(), "robot.sensor", rules);
  if (!config.questions.empty()) return;

  for (size_t i = 0; i < config.detectors.size() && rules.status().ok(); ++i) {
    Detector& detector = config.detectors[i];
    if (i == 0) {
      config.centred_sensor = FitFirstSensor(detector, rules);
      *robot.mutable_sensor() = detector.source.sensor();
    } else {
      FitExtraSensor(detector, rules);
      *robot.add_extra_sensors() = detector.source.sensor();
    }
  }
}

}  // namespace aspire::robot
