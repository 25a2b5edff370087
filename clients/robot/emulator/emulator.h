#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "clients/robot/config/robot_config.h"
#include "clients/robot/emulator/firmware.h"
#include "clients/robot/emulator/pseudo_terminal.h"
#include "clients/robot/emulator/scene.h"

namespace aspire::robot {

struct EmulatorOptions {
  std::string serial;                // Where the base's port appears. Empty: no base.
  std::vector<std::string> cameras;  // Where the pipes of the file's cameras appear, in order.
  std::optional<Point> target;
  double target_speed_mps = 0.15;
  uint64_t seed = 1;
};

// The hardware of a robot file, in its map, with a target.
class Emulator {
 public:
  static absl::StatusOr<std::unique_ptr<Emulator>> Create(const RobotConfig& config,
                                                          const EmulatorOptions& options);

  // Moves on by Firmware::kTickS, to `time_s`.
  void Tick(double time_s);

  // A fault, as `aspire-emulator --help` lists them.
  absl::Status Obey(const std::string& line);

  // The truth, which the client never sees.
  std::string TruthJson() const;
  std::string TruthText() const;

 private:
  struct Moment {
    double time_s;
    Pose robot;
    std::optional<Pose> target;
  };

  Emulator(const RobotConfig& config, const EmulatorOptions& options, Room room, const Pose& start);

  absl::Status Plug();
  absl::Status StartCameras();
  absl::Status StartCamera(const CameraOptions& camera, double tag_height_m,
                           const std::string& path);
  void ExchangeBytes();
  void Corrupt(std::vector<uint8_t>& bytes);
  Moment MomentAt(double time_s) const;
  bool IsInView(const Pose& target) const;

  const RobotConfig& config_;
  const EmulatorOptions options_;
  const Room room_;
  Firmware firmware_;
  std::optional<WanderingTarget> target_;
  std::unique_ptr<PseudoTerminal> terminal_;
  std::vector<uint8_t> outgoing_;
  Random random_;
  int64_t ticks_ = 0;
  bool noise_on_ = false;
  bool telemetry_on_ = true;
  std::atomic<bool> camera_on_ = true;

  mutable std::mutex history_mutex_;  // The cameras' threads read the history.
  std::deque<Moment> history_;
  std::vector<std::jthread> camera_threads_;
};

}  // namespace aspire::robot
