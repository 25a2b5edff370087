#pragma once

#include <list>
#include <memory>
#include <optional>
#include <thread>

#include "absl/status/statusor.h"
#include "clients/robot/base/supervised_base.h"
#include "clients/robot/config/robot_config.h"
#include "clients/robot/control/live_map.h"
#include "clients/robot/sensing/odometry.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

// The base and the sensors that a robot file names. Parts that are absent are waited for.
class Hardware {
 public:
  // With `listen_only` nothing is ever written to the base. `config` must outlive the result.
  static absl::StatusOr<std::unique_ptr<Hardware>> Start(const RobotConfig& config,
                                                         bool listen_only);

  // Waits up to `wait_s` for the base's reports, and updates the senses from them.
  std::vector<BaseStatus> Poll(double wait_s);

  Senses& senses() { return senses_; }
  // Null without a base.
  SupervisedBase* base() { return base_.get(); }
  // Null unless the file has one.
  LiveMap* live_map() { return live_map_.get(); }

 private:
  explicit Hardware(const RobotConfig& config);

  const bool moves_sideways_;  // Whether the wheels can, whatever the file allows.
  Senses senses_;
  std::optional<Odometry> odometry_;
  std::unique_ptr<SupervisedBase> base_;
  std::unique_ptr<LiveMap> live_map_;
#if ASPIRE_ROBOT_CAMERA
  std::list<Camera> cameras_;
#endif
  std::jthread ros_thread_;
};

}  // namespace aspire::robot
