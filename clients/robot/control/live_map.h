#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "clients/cpp/connection/client.h"
#include "clients/robot/config/robot_config.h"

namespace aspire::robot {

// Carries a SLAM system's grids to the session. It has a thread, a link to ROS and a connection to
// the server of its own, so that a large grid holds up neither a pose nor a step. Thread-safe.
class LiveMap {
 public:
  explicit LiveMap(const RobotConfig& config);

  // Null until a usable grid has come.
  std::shared_ptr<const v1::OccupancyGrid> newest() const;
  // Why there is none, or why the last one was of no use. Empty if all is well.
  std::string problem() const;

  // Sends the newest grid, unless the session is known to have it, and waits for the answer.
  absl::Status Send();
  // From now on each grid that differs from the last is sent, no oftener than min_period_s.
  // `held` is the one that the session has just been made from, if any.
  void KeepSending(std::shared_ptr<const v1::OccupancyGrid> held);

 private:
  void Run(const std::stop_token& stop);
  void Accept(RosGrid grid, const std::string& frame);

  const RobotConfig& config_;
  const client::Client client_;
  std::atomic<bool> is_sending_ = false;

  mutable std::mutex mutex_;
  std::shared_ptr<const v1::OccupancyGrid> newest_;
  std::shared_ptr<const v1::OccupancyGrid> sent_;  // Taken, or refused for good.
  double sent_s_ = kNever;
  std::string grid_problem_ = "nothing has come yet";
  std::string refusal_;
  std::jthread thread_;
};

// The file's session, with the newest grid for its map if there is one. `grid` may be null.
v1::CreateSessionRequest SessionWith(const RobotConfig& config, const v1::OccupancyGrid* grid);

}  // namespace aspire::robot
