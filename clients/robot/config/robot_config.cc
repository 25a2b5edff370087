#include "clients/robot/config/robot_config.h"

#include "absl/strings/str_cat.h"
#include "clients/robot/config/detection_config.h"
#include "clients/robot/config/map_config.h"
#include "clients/robot/config/mounts.h"
#include "clients/robot/config/ros_config.h"

namespace aspire::robot {
namespace {

using File = v1::RobotFile;

// The larger of the firmware's limit and the vendor's navigation setting.
double MinTurnRadiusM(File::Chassis chassis) {
  switch (chassis) {
    case File::CHASSIS_ACKERMANN_MINI:
      return 0.35;
    case File::CHASSIS_ACKERMANN_SENIOR:
      return 0.80;
    case File::CHASSIS_ACKERMANN_TOP_BS:
      return 1.65;
    case File::CHASSIS_ACKERMANN_TOP_DL:
      return 1.78;
    default:
      return 0;
  }
}

void ConfigureSession(File& file, const Overrides& overrides, Rules& rules) {
  if (!overrides.server.empty()) file.set_server(overrides.server);
  rules.DefaultTo("server", *file.mutable_server(), "127.0.0.1:50051");
  rules.Require(!file.session().session_id().empty(), "session.session_id",
                "is missing; a restarted robot finds its session by it");
  rules.Require(rules.Lacks("session.label"), "session.label",
                "is set by this program; leave it out");

  v1::AddRobotRequest& robot = *file.mutable_robot();
  rules.Require(!robot.robot_id().empty(), "robot.robot_id", "is missing");
  rules.Require(robot.session_id().empty(), "robot.session_id", "belongs under `session`");
  rules.Require(!robot.has_pose(), "robot.pose", "belongs in pose.odometry.start or pose.fixed");
  rules.Require(rules.Lacks("robot.rejoin"), "robot.rejoin", "is always on; leave it out");
  robot.set_session_id(file.session().session_id());
  robot.set_rejoin(true);
  if (rules.Lacks("robot.control_period_s")) robot.set_control_period_s(0.05);
  if (!robot.has_command_grace_s()) robot.set_command_grace_s(0.25);
  rules.Within("robot.control_period_s", robot.control_period_s(), 0.02, 1);
  rules.Within("robot.command_grace_s", robot.command_grace_s(), 0, 1);
}

Kinematics ConfigureKinematics(v1::Kinematics& given, File::Chassis chassis, Rules& rules) {
  constexpr double kFirmwareMaxSpeed = 3.5;  // In m/s and in rad/s.
  constexpr double kFirmwareRamp = 2;        // In m/s^2 and in rad/s^2.
  const std::string key = "robot.kinematics.";
  if (rules.Lacks(key + "max_linear_mps")) given.set_max_linear_mps(0.3);
  if (rules.Lacks(key + "max_angular_radps")) given.set_max_angular_radps(1);
  if (rules.Lacks(key + "min_turn_radius_m")) given.set_min_turn_radius_m(MinTurnRadiusM(chassis));
  if (!given.has_max_linear_accel_mps2()) given.set_max_linear_accel_mps2(1);
  if (!given.has_max_angular_accel_radps2()) given.set_max_angular_accel_radps2(kFirmwareRamp);
  rules.Within(key + "radius_m", given.radius_m(), 0.02, 5);
  rules.Within(key + "max_linear_mps", given.max_linear_mps(), 0.01, kFirmwareMaxSpeed);
  rules.Within(key + "max_angular_radps", given.max_angular_radps(), 0.01, kFirmwareMaxSpeed);
  rules.Within(key + "max_reverse_mps", given.max_reverse_mps(), 0, kFirmwareMaxSpeed);
  rules.Within(key + "max_lateral_mps", given.max_lateral_mps(), 0, kFirmwareMaxSpeed);
  rules.Require(
      given.max_lateral_mps() == 0 ||
          (chassis == File::CHASSIS_MECANUM && given.min_turn_radius_m() == 0),
      key + "max_lateral_mps",
      absl::StrCat("is ", given.max_lateral_mps(),
                   "; only base.chassis mecanum, with no min_turn_radius_m, can drive sideways"));
  rules.Within(key + "min_turn_radius_m", given.min_turn_radius_m(), MinTurnRadiusM(chassis), 20);
  // The planner must not count on harder braking than the base has.
  rules.Within(key + "max_linear_accel_mps2", given.max_linear_accel_mps2(), 0.01, kFirmwareRamp);
  rules.Within(key + "max_angular_accel_radps2", given.max_angular_accel_radps2(), 0.01, 100);
  return {given.radius_m(),
          given.max_linear_mps(),
          given.max_angular_radps(),
          given.min_turn_radius_m(),
          given.max_reverse_mps(),
          given.max_linear_accel_mps2(),
          given.max_angular_accel_radps2(),
          given.max_lateral_mps()};
}

void ConfigureBase(RobotConfig& config, const Overrides& overrides, Rules& rules) {
  File& file = config.file;
  rules.Require(overrides.serial.empty() || file.base().has_serial(), "base.serial",
                "is missing, so --serial has nothing to replace");
  if (!file.has_base()) {
    rules.Require(file.robot().observer(), "base",
                  "is missing; for a camera that is never driven, set robot.observer to true");
    return;
  }
  File::Base& base = *file.mutable_base();
  rules.Require(base.chassis() != File::CHASSIS_UNSPECIFIED, "base.chassis",
                "is missing, and the base does not tell; it must be differential, mecanum or "
                "ackermann-mini, -senior, -top-bs or -top-dl");
  rules.Require(base.has_ros() || !base.serial().empty(), "base",
                "needs `serial: DEVICE` or `ros: {}`");
  if (!base.has_ros()) {
    base.set_serial(overrides.serial.empty() ? rules.source().Resolve(base.serial()).string()
                                             : overrides.serial);
  }
  config.limits.is_shared = base.has_ros();
  config.limits.kinematics =
      ConfigureKinematics(*file.mutable_robot()->mutable_kinematics(), base.chassis(), rules);
  constexpr double kC30dMecanumRampMps2 = 1;
  if (base.chassis() == File::CHASSIS_MECANUM &&
      config.limits.kinematics.max_linear_accel_mps2 > kC30dMecanumRampMps2) {
    config.notices.emplace_back(
        "WARNING: a mecanum base with a C30D board brakes at only 1 m/s^2. On such a base, lower "
        "robot.kinematics.max_linear_accel_mps2 to 1, or it will not stop in time.");
  }
}

void ConfigurePose(File& file, Rules& rules) {
  File::PoseSource& pose = *file.mutable_pose();
  rules.Require(pose.has_odometry() || pose.has_tf() || !pose.topic().empty() || pose.has_fixed(),
                "pose", "needs one of odometry, tf, topic and fixed");
  rules.Require(!pose.has_fixed() || !file.has_base(), "pose.fixed", "cannot go with a base");
  if (pose.has_odometry()) {
    rules.Require(file.has_base(), "pose.odometry", "needs a base");
    rules.Require(pose.odometry().has_start(), "pose.odometry.start",
                  "is missing; give the robot's place on the map as [x_m, y_m, yaw_rad]");
  }
}

void ConfigureLaser(RobotConfig& config, const RosFacts& facts, Rules& rules) {
  const File& file = config.file;
  File::Laser& laser = *config.file.mutable_laser();
  if (!laser.has_send_scan()) {
    laser.set_send_scan(file.session().target().shows_in_scans() || file.has_live_map() ||
                        file.session().unknown_space() == v1::UNKNOWN_SPACE_OPEN);
  }
  config.is_laser_mounted_by_tf = file.mounts_from_tf() && !laser.has_mount();
  if (config.is_laser_mounted_by_tf) {
    const RosMount* mount =
        AskForMount({RosQuestion::Kind::kMount, laser.topic(), "laser.mount"}, facts, config);
    if (mount == nullptr) return;
    *laser.mutable_mount() = ToMount(mount->base_from_frame);
  }
  if (!laser.has_stop_margin_m()) laser.set_stop_margin_m(0.03);
  if (!laser.has_max_age_s()) laser.set_max_age_s(0.5);
  rules.Within(
      "laser.min_range_m", laser.min_range_m(), 0,
      config.limits.kinematics.radius_m + std::hypot(laser.mount().x_m(), laser.mount().y_m()));
  rules.Within("laser.stop_margin_m", laser.stop_margin_m(), 0, 1);
  rules.Within("laser.max_age_s", laser.max_age_s(), 0.05, 2);
  config.base_from_laser = BaseFromMount(laser.mount());
  // The server takes the rays to lie in the plane.
  constexpr double kMostTiltRad = 0.05;
  const Vector3 axis = config.base_from_laser.rotation * Vector3{0, 0, 1};
  const double tilt_rad = std::atan2(Norm(axis.planar()), std::abs(axis.z));
  rules.Require(!laser.send_scan() || tilt_rad <= kMostTiltRad, "laser.mount",
                absl::StrCat("is tilted by ", tilt_rad, " rad; it must be level to ", kMostTiltRad,
                             " rad, either way up, unless laser.send_scan is false"));

  v1::PlannerOptions& planner = *config.file.mutable_session()->mutable_planner();
  if (!planner.has_safety_margin_m()) planner.set_safety_margin_m(laser.stop_margin_m() + 0.05);
  rules.Require(
      planner.safety_margin_m() > laser.stop_margin_m(), "session.planner.safety_margin_m",
      absl::StrCat("is ", planner.safety_margin_m(), "; it must exceed laser.stop_margin_m (",
                   laser.stop_margin_m(), "), or plans would end in emergency stops"));
}

void ConfigureSafety(RobotConfig& config, Rules& rules) {
  File::Safety& safety = *config.file.mutable_safety();
  if (!safety.has_max_reply_delay_s()) safety.set_max_reply_delay_s(0.3);
  if (!safety.has_max_pose_age_s()) safety.set_max_pose_age_s(0.3);
  rules.Within("safety.max_reply_delay_s", safety.max_reply_delay_s(), 0.01, 1);
  rules.Within("safety.max_pose_age_s", safety.max_pose_age_s(), 0.1, 2);
  rules.Within("safety.min_battery_v", safety.min_battery_v(), 0, 65);
  const v1::AddRobotRequest& robot = config.file.robot();
  config.limits.max_command_s = robot.control_period_s() + robot.command_grace_s();
  config.limits.max_reading_age_s = safety.max_pose_age_s();
  if (safety.has_min_battery_v()) config.limits.min_battery_v = safety.min_battery_v();
}

}  // namespace

absl::StatusOr<RobotConfig> LoadRobotConfig(const std::filesystem::path& path,
                                            const Overrides& overrides) {
  RobotConfig config;
  const auto source = client::ReadYamlMessage(path, config.file);
  if (!source.ok()) return source.status();
  Rules rules(*source, config.notices);
  ConfigureSession(config.file, overrides, rules);
  ConfigureRos(config, overrides, rules);
  ConfigureBase(config, overrides, rules);
  ConfigurePose(config.file, rules);
  ConfigureDetections(config, overrides, rules);
  if (config.file.has_laser()) ConfigureLaser(config, overrides.ros, rules);
  ConfigureMap(config, rules);
  ConfigureSafety(config, rules);
  if (!rules.status().ok()) return rules.status();

  std::string folder = overrides.credentials;
  if (folder.empty() && !config.file.credentials().empty()) {
    folder = source->Resolve(config.file.credentials());
  }
  absl::StatusOr<client::Credentials> credentials = client::LoadCredentials(folder);
  if (!credentials.ok()) return credentials.status();
  config.credentials = *std::move(credentials);

  if (absl::Status status = LoadMaps(config, *source); !status.ok()) return status;
  return config;
}

}  // namespace aspire::robot
