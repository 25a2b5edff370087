#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "core/mission/mission.h"
#include "server/api/requests.h"
#include "server/monitoring/metrics.h"
#include "server/scheduling/caller.h"
#include "server/sessions/session_clock.h"

namespace aspire::server {

// A Mission with what the API adds to it: sequence numbers, a clock and budgets.
//
// Thread-safe, but AddRobot, RemoveRobot and Step must not overlap for one robot id. Only
// FindRobot, Close and the accessors are sure to be quick.
class Session {
 public:
  // A robot from one AddRobot until it is removed or replaced.
  struct Robot {
    double control_period_s = 0;
    std::atomic<uint64_t> last_sequence = 0;
    absl::StatusOr<v1::StepResponse> last_answer;
    // Calls that wait to remove or replace it. While there is one, its planning is cut short.
    std::atomic<int> notices = 0;
  };

  Session(SessionSetup setup, std::shared_ptr<const Map> map, Metrics& metrics);

  const std::string& id() const { return setup_.id; }
  int robot_count() const;

  // For the operator's calls, which need nothing added.
  Mission& mission() { return mission_; }

  absl::StatusOr<std::shared_ptr<Robot>> FindRobot(const std::string& robot_id) const;
  absl::Status AddRobot(const RobotSetup& setup);
  absl::Status RemoveRobot(const std::string& robot_id);

  // `robot` is whom the request named when it arrived. Once the frame is fused the answer is kept
  // for a retry, whether or not the caller still waits.
  absl::StatusOr<v1::StepResponse> Step(Robot& robot, const v1::StepRequest& request,
                                        const Caller& caller, Workspace& workspace);

  v1::GetSessionResponse Describe() const;
  v1::SessionSummary Summarise() const;

  // Ends planning. Steps that are under way, and later calls for robots, fail with `reason`.
  void Close(const absl::Status& reason);

 private:
  absl::Status CloseReason() const;
  absl::StatusOr<v1::StepResponse> Apply(const Robot& robot, const v1::StepRequest& request,
                                         const Report& report, const Caller& caller,
                                         Clock::time_point start, Workspace& workspace);
  absl::StatusOr<Decision> Plan(const Robot& robot, const std::string& robot_id,
                                const Caller& caller, Clock::time_point start,
                                Workspace& workspace);

  const SessionSetup setup_;
  const std::shared_ptr<const Map> map_;  // Keeps it in the cache, whatever the mission keeps.
  Metrics& metrics_;
  Mission mission_;
  std::atomic<uint64_t> steps_ = 0;
  std::atomic<bool> closed_ = false;

  mutable std::mutex mutex_;  // Never held while the mission is called.
  absl::Status close_reason_;
  SessionClock clock_;
  std::map<std::string, std::shared_ptr<Robot>> robots_;
  int joining_ = 0;
};

}  // namespace aspire::server
