#include "clients/cli/starter_robot.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cpp/files/files.h"
#include "clients/sim/scenario.h"

namespace aspire::cli {
namespace {

constexpr char kRobotHeading[] =
    R"(# A real robot. Set the lines marked EDIT, start aspire-server, and then:
#   aspire-robot check robot.yaml       tests each part without moving
#   aspire-robot robot.yaml --dry-run   plans, and sends nothing to the base
#   aspire-robot robot.yaml             drives
# robot.proto has every key.

version: 1
server: 127.0.0.1:50051
)";

constexpr char kTagLines[] = R"(  tags:
    - {id: 0, size_m: 0.12}  # EDIT: the target's tags, and the sides of their black squares.
)";

constexpr char kMountLine[] =
    "  mount: {x_m: 0.1, z_m: 0.1}  # EDIT: the lens's place on the base.\n";

absl::Status CheckChoice(const char* flag, const std::string& value,
                         std::initializer_list<const char*> choices) {
  if (std::ranges::find(choices, value) != choices.end()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      flag, " is ", client::Quoted(value), "; it must be one of ", absl::StrJoin(choices, ", ")));
}

class RobotFileWriter {
 public:
  RobotFileWriter(const StarterFacts& facts, const RobotSetUp& set_up, const Discovered& found)
      : facts_(facts), set_up_(set_up), found_(found) {}

  std::string Text() const {
    return absl::StrCat(kRobotHeading, RosLines(), MapLines(), "\n", SessionLines(), "\n",
                        RobotLines(), "\n", BaseLines(), "\n", PoseLines(), "\n", DetectionLines(),
                        LaserLines());
  }

 private:
  bool uses_ros() const { return set_up_.link != "serial"; }
  bool sees_people() const { return set_up_.detector == "people"; }

  // The rest of a line: what was discovered, or else the usual value for the user to confirm.
  std::string Value(const char* key, const std::string& usual) const {
    if (found_.contains(key)) return YamlString(found_.at(key)) + "\n";
    const bool is_topic = std::string_view(key).ends_with("_topic");
    return absl::StrCat(is_topic && set_up_.ros_namespace.empty() ? "/" : "", usual,
                        set_up_.discover ? "  # EDIT: none was found.\n" : "  # EDIT\n");
  }

  std::string RosLines() const {
    if (!uses_ros()) return "";
    std::string text =
        set_up_.link == "ros2"
            ? "dds: {}  # ROS 2, in the domain of ROS_DOMAIN_ID.\n"
            : "rosbridge: ws://127.0.0.1:9090\nmounts_from_tf: true\n"
              "ros_interface: {}  # Displays for RViz, diagnostics, hints and pauses.\n";
    if (found_.contains("domain_id") && found_.at("domain_id") != "0") {
      text = "dds: {domain_id: " + found_.at("domain_id") + "}\n";
    }
    if (!set_up_.ros_namespace.empty()) {
      absl::StrAppend(&text, "ros_namespace: ", YamlString(set_up_.ros_namespace), "\n");
    }
    if (found_.contains("tf_topic")) {
      absl::StrAppend(&text, "tf_topic: ", Value("tf_topic", ""),
                      "tf_static_topic: ", YamlString(found_.at("tf_topic") + "_static"), "\n");
    }
    return absl::StrCat(text, "base_frame: ", Value("base_frame", "base_footprint"));
  }

  std::string MapLines() const {
    std::string text;
    if (!facts_.scenario.map().empty()) {
      text =
          absl::StrCat("map: ", YamlString(facts_.scenario.map()),
                       "\ngrey_is_unknown: ", facts_.scenario.grey_is_unknown() ? "true" : "false",
                       "  # True keeps grey 205 unknown, whatever the map's thresholds say.\n");
    }
    if (set_up_.live_map) absl::StrAppend(&text, "live_map:\n  topic: ", Value("map_topic", "map"));
    return text +
           "# keep_out_mask: keepout.yaml  # A Nav2 mask.\n"
           "# low_obstacles: low.yaml  # What blocks driving but not sight, such as glass.\n";
  }

  // A small map slows a real robot down, but shrinks neither it, its target nor its margins.
  std::string SessionLines() const {
    constexpr char kPerson[] =
        "    max_speed_mps: 1.5\n    radius_m: 0.25\n"
        "    shows_in_scans: true  # The laser hits their legs.\n"
        "  follow:\n    personal_space_m: 0.3  # Between the robot and a bystander.\n";
    return absl::StrCat(
        "session:\n  session_id: search  # Robots that give the same id share one belief.\n",
        facts_.scenario.map().empty() ? "  unknown_space: open  # It may hold the target.\n" : "",
        "  target:\n",
        sees_people()
            ? kPerson
            : absl::StrFormat("    max_speed_mps: %g\n    radius_m: %g\n",
                              usual_.target().max_speed_mps(), usual_.target().radius_m()),
        "  planner:\n    safety_margin_m: 0.08  # Room for the error in the robot's pose.\n");
  }

  std::string RobotLines() const {
    const v1::Sensor& sensor = usual_.robots(0).sensor();
    std::string view;
    if (set_up_.detector == "none" || set_up_.detector == "poses" || sees_people()) {
      view = found_.contains("field_of_view_rad")
                 ? "    field_of_view_rad: " + found_.at("field_of_view_rad") + "\n"
                 : absl::StrFormat(
                       "    field_of_view_rad: %g  # EDIT: or, with a calibration, "
                       "leave it out.\n",
                       sensor.field_of_view_rad());
    }
    return absl::StrFormat(
        "robot:\n  robot_id: robot\n  kinematics:\n"
        "    radius_m: %g  # EDIT: of a circle about the base's centre that holds the whole "
        "robot.\n"
        "    max_linear_mps: %g  # Slow, for a first run.\n    max_angular_radps: 1\n"
        "  sensor:\n    min_range_m: %g\n    max_range_m: %g\n%s"
        "    range_stddev_m: %g\n    bearing_stddev_rad: %g\n%s",
        usual_.robots(0).kinematics().radius_m(), 0.3 * facts_.scale, sensor.min_range_m(),
        sensor.max_range_m(), view, sensor.range_stddev_m(), sensor.bearing_stddev_rad(),
        sees_people() || set_up_.detector == "boxes" ? "    detects_bystanders: true\n" : "");
  }

  std::string BaseLines() const {
    const std::string chassis =
        "base:\n  chassis: differential  # EDIT: or mecanum, or ackermann-mini, -senior, -top-bs "
        "or -top-dl.\n";
    if (!uses_ros()) return chassis + "  serial: /dev/wheeltec_controller  # EDIT\n";
    return absl::StrCat(
        chassis, "  ros:\n    command_topic: ", Value("command_topic", "cmd_vel"),
        "    odometry_topic: ", Value("odometry_topic", "odom"),
        found_.contains("battery_topic") ? "    battery_topic: " + Value("battery_topic", "") : "");
  }

  std::string PoseLines() const {
    const bool lacks_localiser = set_up_.no_map && !found_.contains("map_frame");
    if (uses_ros() && !lacks_localiser) {
      return "pose:\n  tf:\n    map_frame: " + Value("map_frame", "map");
    }
    return absl::StrFormat(
        "pose:  # Odometry drifts. With ROS localisation, replace it with `tf: {}`.\n"
        "  odometry:\n    start: [%.2f, %.2f, 0]  # EDIT: where you put the robot: x_m, y_m, "
        "yaw_rad.\n",
        facts_.start.x, facts_.start.y);
  }

  std::string DetectionLines() const {
    const std::string& detector = set_up_.detector;
    if (detector == "none") {
      return "# It has no `detections`, so it searches and sees nothing. See `aspire init "
             "--detector`.\n";
    }
    if (detector == "camera") {
      return absl::StrCat(
          "detections:\n  camera: {source: /dev/video0, calibration: "
          "camera-info.yaml}  # EDIT\n",
          kMountLine, kTagLines);
    }
    const bool is_found = found_.contains("detector") && found_.at("detector") == detector;
    const std::string topic =
        "    topic: " + Value(is_found ? "detections_topic" : "other_topic", "detections");
    const std::string info = Value("camera_info_topic", "camera/camera_info");
    if (detector == "apriltag") {
      return absl::StrCat("detections:\n  apriltag_ros:\n", topic, "    camera_info: ", info,
                          kTagLines);
    }
    constexpr char kClassLines[] =
        "    class_id: person  # EDIT: as your detector names it.\n    min_score: 0.4\n";
    if (detector == "boxes") {
      return absl::StrCat("detections:\n  boxes:\n", topic, "    camera_info: ", info, kClassLines);
    }
    const bool lacks_camera = set_up_.discover && !found_.contains("camera_info_topic");
    return absl::StrCat(
        "detections:\n  poses:\n", topic, lacks_camera ? "" : "    frame_topic: " + info,
        sees_people() ? kClassLines : "",
        sees_people() ? "# follow_in_front: true  # Wait at the start for someone to follow.\n"
                      : "");
  }

  std::string LaserLines() const {
    if (!uses_ros() || (set_up_.discover && !set_up_.no_map && !found_.contains("scan_topic"))) {
      return "";
    }
    return "\nlaser:\n  topic: " + Value("scan_topic", "scan");
  }

  const StarterFacts& facts_;
  const RobotSetUp& set_up_;
  const Discovered& found_;
  const v1::Scenario usual_ = sim::IndoorScenario();
};

}  // namespace

absl::StatusOr<RobotSetUp> CompleteSetUp(RobotSetUp set_up, bool has_map, const Discovered& found) {
  if (set_up.detector.empty()) {
    set_up.detector = found.contains("detector") ? found.at("detector") : "none";
  }
  if (set_up.discover && !has_map && !set_up.live_map && !set_up.no_map) {
    (found.contains("map_topic") ? set_up.live_map : set_up.no_map) = true;
  }
  const bool needs_ros = set_up.discover || set_up.live_map || set_up.no_map ||
                         !set_up.ros_namespace.empty() ||
                         (set_up.detector != "none" && set_up.detector != "camera");
  if (set_up.link.empty()) set_up.link = needs_ros ? "ros2" : "serial";

  absl::Status status = CheckChoice("--link", set_up.link, {"serial", "ros2", "rosbridge"});
  status.Update(CheckChoice("--detector", set_up.detector,
                            {"none", "camera", "apriltag", "boxes", "poses", "people"}));
  const auto require = [&](bool holds, const char* rule) {
    if (!holds) status.Update(absl::InvalidArgumentError(rule));
  };
  require(has_map || set_up.live_map || set_up.no_map,
          "map is required, unless you give --live-map, --no-map or --discover");
  require(!set_up.no_map || !(has_map || set_up.live_map),
          "--no-map cannot go with a map or with --live-map");
  require(!needs_ros || set_up.link != "serial",
          "--link serial has no ROS, which the other flags need; choose ros2 or rosbridge");
  require(!set_up.discover || set_up.link == "ros2", "--discover needs --link ros2");
  require(client::IsUtf8(set_up.ros_namespace), "--ros-namespace is not UTF-8");
  if (!status.ok()) return status;
  return set_up;
}

std::string StarterRobotFile(const StarterFacts& facts, const RobotSetUp& set_up,
                             const Discovered& found) {
  return RobotFileWriter(facts, set_up, found).Text();
}

}  // namespace aspire::cli
