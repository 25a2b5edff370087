#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/bench/load.h"
#include "clients/cpp/connection/client.h"
#include "clients/sim/sensors/detector.h"
#include "clients/sim/sensors/laser.h"
#include "clients/sim/stage.h"

namespace aspire::cli {

// With its bystanders' walks worked out beforehand, so that they cost the generator little.
struct LoadStage : sim::Stage {
  double walk_s = 0;  // Everyone walks for this long, and then retraces their way.
  std::vector<std::vector<sim::RoundBody>> bystanders;  // At each tick of the crowd.
};

enum class LoadKind { kLight, kHeavy, kMapped };

// A robot that obeys its commands and looks for a walking target, at a few microseconds a step
// without a laser.
// Times are on the run's clock.
class LoadRobot {
 public:
  // `stage` must outlive the robot.
  LoadRobot(const LoadStage& stage, int index, const std::string& session_id, double period_s,
            Random random);

  // Valid until the next call.
  const v1::StepRequest& NextStep(double time_s);
  void Obey(const v1::StepResponse& response, double time_s);

 private:
  void DriveUntil(double time_s);

  const LoadStage& stage_;
  double radius_m_;
  sim::Detector camera_;
  std::optional<sim::Laser> laser_;
  Pose pose_;
  Velocity command_;
  double now_s_ = 0;
  double expiry_s_ = 0;
  double first_step_s_ = 0;
  v1::StepRequest request_;
};

struct LoadSession {
  std::string id;
  LoadKind kind;
  std::vector<LoadRobot> robots;
};

// Makes sessions on the server, and deletes each once nothing holds it. That is done on a thread
// of its own, so that it never delays a step. It must outlive its sessions. Thread-safe.
class LoadFleet {
 public:
  // Both arguments must outlive the fleet.
  static absl::StatusOr<std::unique_ptr<LoadFleet>> Create(const LoadOptions& options,
                                                           const client::Client& server);
  ~LoadFleet();

  absl::StatusOr<std::shared_ptr<LoadSession>> Make(LoadKind kind);

  const client::Client& server() const { return server_; }
  // The first map of the session of kind kMapped.
  const v1::OccupancyGrid& large_map() const { return stages_.back().world->grid(); }

  struct Delivery {
    int place;
    absl::StatusOr<std::shared_ptr<LoadSession>> session;
  };
  // Returns at once. The session comes from a later Collect.
  void Order(int place);
  std::vector<Delivery> Collect();

  int64_t sessions_made() const { return made_; }

 private:
  LoadFleet(const LoadOptions& options, const client::Client& server);

  absl::Status SetStages();
  v1::Scenario ScenarioFor(int number, LoadKind kind) const;
  void Delete(const std::string& session_id);
  void Post(std::function<void()> errand);
  void RunErrands();

  const LoadOptions& options_;
  const client::Client& server_;
  std::string id_prefix_;
  // The light ones, and then the heavy and the mapped session's, if there are such.
  std::vector<LoadStage> stages_;
  int light_stages_ = 0;
  std::atomic<int64_t> made_ = 0;
  bool server_has_gone_ = false;  // Only errands use it.

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> errands_;
  std::vector<Delivery> deliveries_;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace aspire::cli
