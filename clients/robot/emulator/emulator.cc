#include "clients/robot/emulator/emulator.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/emulator/renderer.h"
#include "clients/robot/emulator/video_pipe.h"
#include "core/target/target_spec.h"

namespace aspire::robot {

absl::StatusOr<std::unique_ptr<Emulator>> Emulator::Create(const RobotConfig& config,
                                                           const EmulatorOptions& options) {
  const v1::RobotFile& file = config.file;
  if (!file.session().has_map() || !(file.pose().has_odometry() || file.pose().has_fixed())) {
    return absl::InvalidArgumentError(
        "the robot file needs a `map`, and pose.odometry or pose.fixed");
  }
  absl::StatusOr<Room> room = Room::Create(file.session().map());
  if (!room.ok()) return room.status();
  if (options.target && room->Clearance(*options.target) <= 0) {
    return absl::InvalidArgumentError("--target is not in the map's free space");
  }
  const v1::Pose& start =
      file.pose().has_fixed() ? file.pose().fixed() : file.pose().odometry().start();
  std::unique_ptr<Emulator> emulator(
      new Emulator(config, options, *std::move(room), client::FromProto(start)));
  absl::Status status = emulator->StartCameras();
  if (!options.serial.empty()) status.Update(emulator->Plug());
  if (!status.ok()) return status;
  return emulator;
}

Emulator::Emulator(const RobotConfig& config, const EmulatorOptions& options, Room room,
                   const Pose& start)
    : config_(config),
      options_(options),
      room_(std::move(room)),
      firmware_({config.file.base().chassis() == v1::RobotFile::CHASSIS_MECANUM,
                 config.limits.kinematics.min_turn_radius_m},
                start, options.seed),
      random_(options.seed, /*stream=*/2) {
  if (options.target) {
    const v1::Target& target = config.file.session().target();
    target_.emplace(room_, *options.target, options.target_speed_mps,
                    target.has_radius_m() ? target.radius_m() : TargetSpec{}.radius_m,
                    options.seed);
  }
  Tick(Now());
}

absl::Status Emulator::Plug() {
  terminal_.reset();
  auto terminal = PseudoTerminal::Open(options_.serial);
  if (!terminal.ok()) return terminal.status();
  terminal_ = *std::move(terminal);
  return absl::OkStatus();
}

absl::Status Emulator::StartCameras() {
  auto path = options_.cameras.begin();
  for (const Detector& detector : config_.detectors) {
    if (!detector.camera || path == options_.cameras.end()) continue;
    absl::Status status = StartCamera(*detector.camera, detector.tag_height_m, *path++);
    if (!status.ok()) return status;
  }
  if (path == options_.cameras.end()) return absl::OkStatus();
  return absl::InvalidArgumentError("each --camera needs a `camera` in the robot file");
}

#if ASPIRE_ROBOT_CAMERA
absl::Status Emulator::StartCamera(const CameraOptions& camera, double tag_height_m,
                                   const std::string& path) {
  constexpr int kFramesPerS = 30;
  auto pipe =
      VideoPipe::Create(path, VideoHeader(camera.lens.width, camera.lens.height, kFramesPerS));
  if (!pipe.ok()) return pipe.status();
  camera_threads_.emplace_back(
      [this, &camera, tag_height_m, pipe = *std::move(pipe)](const std::stop_token& stop) {
        Renderer renderer(camera, tag_height_m, room_);
        for (double due_s = Now(); !stop.stop_requested(); SleepFor(due_s - Now())) {
          due_s = std::max(due_s + 1.0 / kFramesPerS, Now());
          if (!camera_on_) continue;
          const Moment moment = MomentAt(Now() - camera.latency_s);
          pipe->Write(renderer.Render(moment.robot, moment.target), stop);
        }
      });
  return absl::OkStatus();
}
#else
absl::Status Emulator::StartCamera(const CameraOptions&, double, const std::string&) {
  return absl::UnimplementedError("this program was built without cameras");
}
#endif

void Emulator::Tick(double time_s) {
  constexpr size_t kHistoryTicks = 110;  // Beyond the longest camera latency.
  ExchangeBytes();
  firmware_.Tick();
  Moment moment{time_s, firmware_.pose()};
  if (target_) {
    target_->Advance(Firmware::kTickS, moment.robot.position(), config_.limits.kinematics.radius_m);
    moment.target = target_->pose();
  }
  const std::lock_guard lock(history_mutex_);
  if (history_.size() == kHistoryTicks) history_.pop_front();
  history_.push_back(moment);
}

void Emulator::ExchangeBytes() {
  constexpr int kTicksPerCycle = 5;
  if (!terminal_) return;
  std::vector<uint8_t> incoming = terminal_->Read();
  Corrupt(incoming);
  firmware_.Receive(incoming);

  const int phase = static_cast<int>(ticks_++ % kTicksPerCycle);
  if (phase == 0 && telemetry_on_) {
    outgoing_ = firmware_.Transmit();
    Corrupt(outgoing_);
  }
  // On a noisy link a cycle's bytes come in pieces.
  int count = static_cast<int>(outgoing_.size());
  if (noise_on_ && phase + 1 < kTicksPerCycle) count = random_.Below(count + 1);
  terminal_->Write(std::span(outgoing_).first(count));
  outgoing_.erase(outgoing_.begin(), outgoing_.begin() + count);
}

void Emulator::Corrupt(std::vector<uint8_t>& bytes) {
  constexpr double kChancePerByte = 0.003;
  if (!noise_on_) return;
  std::erase_if(bytes, [&](uint8_t) { return random_.Chance(kChancePerByte); });
  for (uint8_t& byte : bytes) {
    if (random_.Chance(kChancePerByte)) byte ^= 1 << random_.Below(8);
  }
}

absl::Status Emulator::Obey(const std::string& line) {
  const std::vector<std::string> words =
      absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
  if (words.empty()) return absl::OkStatus();
  const auto is_switch = [&](const char* name) {
    return words.size() == 2 && words[0] == name && (words[1] == "on" || words[1] == "off");
  };
  const bool on = words.back() == "on";
  double volts = 0;
  if (is_switch("stop-switch")) {
    firmware_.set_stop_switch(on);
  } else if (is_switch("motors")) {
    firmware_.set_motors_on(on);
  } else if (is_switch("noise")) {
    noise_on_ = on;
  } else if (is_switch("telemetry")) {
    telemetry_on_ = on;
  } else if (is_switch("camera")) {
    camera_on_ = on;
  } else if (is_switch("cable") && !options_.serial.empty()) {
    if (on) return Plug();
    terminal_.reset();
  } else if (words.size() == 2 && words[0] == "battery" && absl::SimpleAtod(words[1], &volts)) {
    firmware_.set_battery_v(volts);
  } else {
    return absl::InvalidArgumentError(client::Quoted(line) + " is not a command; see --help");
  }
  return absl::OkStatus();
}

Emulator::Moment Emulator::MomentAt(double time_s) const {
  const std::lock_guard lock(history_mutex_);
  return std::ranges::min(history_, {},
                          [&](const Moment& moment) { return std::abs(moment.time_s - time_s); });
}

bool Emulator::IsInView(const Pose& target) const {
  const auto covers = [&](const v1::Sensor& sensor) {
    const Pose eye = firmware_.pose() * client::FromProto(sensor.mount());
    const double range_m = Distance(eye.position(), target.position());
    return range_m >= sensor.min_range_m() && range_m <= sensor.max_range_m() &&
           std::abs(BearingTo(eye, target.position())) <= sensor.field_of_view_rad() / 2 &&
           room_.IsClear(eye.position(), target.position());
  };
  const v1::AddRobotRequest& robot = config_.file.robot();
  return covers(robot.sensor()) || std::ranges::any_of(robot.extra_sensors(), covers);
}

std::string Emulator::TruthJson() const {
  const auto& [time_s, robot, target] = history_.back();
  std::string json = absl::StrFormat(
      R"({"time_s":%.4f,"x_m":%.4f,"y_m":%.4f,"yaw_rad":%.4f,"linear_mps":%.3f,)"
      R"("angular_radps":%.3f,"commanded_linear_mps":%.3f,"commanded_angular_radps":%.3f,)"
      R"("lateral_mps":%.3f,"commanded_lateral_mps":%.3f,"commands":%d,"clearance_m":%.3f)",
      time_s, robot.x, robot.y, robot.yaw, firmware_.actual().forward_mps,
      firmware_.actual().yaw_radps, firmware_.commanded().forward_mps,
      firmware_.commanded().yaw_radps, firmware_.actual().left_mps, firmware_.commanded().left_mps,
      firmware_.commands_accepted(),
      room_.Clearance(robot.position()) - config_.limits.kinematics.radius_m);
  if (target) {
    absl::StrAppendFormat(&json, R"(,"target_x_m":%.4f,"target_y_m":%.4f,"in_view":%s)", target->x,
                          target->y, IsInView(*target) ? "true" : "false");
  }
  return json + "}";
}

std::string Emulator::TruthText() const {
  const auto& [time_s, robot, target] = history_.back();
  std::string text =
      absl::StrFormat("base at [%.2f, %.2f, %.2f]  %.2f m/s %.2f rad/s", robot.x, robot.y,
                      robot.yaw, firmware_.actual().forward_mps, firmware_.actual().yaw_radps);
  if (const double left_mps = firmware_.actual().left_mps; left_mps != 0) {
    absl::StrAppendFormat(&text, " %.2f m/s left", left_mps);
  }
  if (target) {
    absl::StrAppendFormat(&text, "  target at [%.2f, %.2f]%s", target->x, target->y,
                          IsInView(*target) ? ", in view" : "");
  }
  return text;
}

}  // namespace aspire::robot
