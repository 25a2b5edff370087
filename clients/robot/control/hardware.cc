#include "clients/robot/control/hardware.h"

#include "clients/cpp/geometry.h"
#include "clients/robot/sensing/ros_senses.h"

namespace aspire::robot {
namespace {

std::vector<std::string> SupervisorLink(const RobotConfig& config) {
  if (config.file.base().has_serial()) return {"wheeltec", config.file.base().serial()};
  const auto& ros = config.file.base().ros();
  const char* stated_type = ros.stamped() ? "stamped" : "plain";
  return {"ros",
          config.ros_address,
          ros.command_topic(),
          ros.odometry_topic(),
          ros.battery_topic(),
          ros.has_stamped() ? stated_type : "either"};
}

std::filesystem::path SupervisorProgram() {
  std::error_code ignored;
  return std::filesystem::read_symlink("/proc/self/exe", ignored)
      .replace_filename("aspire-base-supervisor");
}

std::optional<Pose> FixedPose(const v1::RobotFile& file) {
  if (!file.pose().has_fixed()) return std::nullopt;
  return client::FromProto(file.pose().fixed());
}

}  // namespace

Hardware::Hardware(const RobotConfig& config)
    : moves_sideways_(config.file.base().chassis() == v1::RobotFile::CHASSIS_MECANUM),
      senses_(config.file.safety().max_pose_age_s(), FixedPose(config.file)) {
  const v1::RobotFile& file = config.file;
  if (file.pose().has_odometry()) {
    odometry_.emplace(OdometryOptions{.start = client::FromProto(file.pose().odometry().start()),
                                      .use_gyro = !file.pose().odometry().ignore_gyro(),
                                      .moves_sideways = moves_sideways_});
    senses_.SetDiagnosis(Sense::kPose, "odometry is waiting for the base's telemetry");
  }
#if ASPIRE_ROBOT_CAMERA
  for (int i = 0; i < std::ssize(config.detectors); ++i) {
    if (const auto& camera = config.detectors[i].camera) cameras_.emplace_back(*camera, senses_, i);
  }
#endif
  if (file.has_live_map()) live_map_ = std::make_unique<LiveMap>(config);
  if (RosSenses::IsWanted(config)) {
    ros_thread_ = std::jthread([this, &config](const std::stop_token& stop) {
      RosSenses ros(config, senses_);
      while (!stop.stop_requested()) ros.Poll(0.02);
    });
  }
}

absl::StatusOr<std::unique_ptr<Hardware>> Hardware::Start(const RobotConfig& config,
                                                          bool listen_only) {
  std::unique_ptr<Hardware> hardware(new Hardware(config));
  if (config.file.has_base()) {
    auto base = SupervisedBase::Start(SupervisorProgram(), SupervisorLink(config),
                                      {.limits = config.limits, .listen_only = listen_only});
    if (!base.ok()) return base.status();
    hardware->base_ = *std::move(base);
  }
  return hardware;
}

std::vector<BaseStatus> Hardware::Poll(double wait_s) {
  if (!base_) {
    SleepFor(wait_s);
    return {};
  }
  std::vector<BaseStatus> statuses = base_->Receive(wait_s);
  for (const BaseStatus& status : statuses) {
    const BaseReading& reading = status.reading;
    if (reading.time_s == kNever) continue;
    Velocity velocity = reading.wheels;
    if (!moves_sideways_) velocity.lateral_mps = 0;
    senses_.SetVelocity(velocity);
    if (!odometry_) continue;
    if (const auto pose = odometry_->Update(reading)) senses_.AddPose(reading.time_s, *pose);
  }
  return statuses;
}

}  // namespace aspire::robot
