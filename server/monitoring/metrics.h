#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "absl/status/status.h"
#include "server/monitoring/instruments.h"

namespace aspire::v1 {
class StepResponse;
enum Mode : int;
}  // namespace aspire::v1

namespace aspire::server {

struct StepTimes {
  double queue_s = 0;
  double filter_s = 0;
  double planning_s = 0;
  double store_s = 0;  // Waiting for the journal, after planning.
  // How long the step could take before its answer was too late: the robot's control period, or
  // the call's timeout if that is shorter. 0 if unknown.
  double allowed_s = 0;
};

// What the server holds at one instant.
struct Census {
  int sessions = 0;
  int robots = 0;
  int maps = 0;
  int streams = 0;
  int queued_steps = 0;
  int queued_builds = 0;
  int queued_controls = 0;
};

// The metrics of requests and steps, to which other parts add their own. Thread-safe.
class Metrics : public Instruments {
 public:
  Metrics();
  ~Metrics();

  // `method` is the name of an RPC that the server has.
  void RecordRequest(const std::string& method, absl::StatusCode code, double duration_s);
  void RecordStep(const v1::StepResponse& response, const StepTimes& times);
  void RecordRepeatedStep();

  // In Prometheus's text format.
  std::string Render(const Census& census);

 private:
  friend class ModeMeter;
  struct Series;
  std::unique_ptr<Series> series_;
};

// One session's share of the robots in each mode, for as long as it lives, and its findings and
// losses of the target. It starts as searching, with no robots. Thread-safe.
class ModeMeter {
 public:
  explicit ModeMeter(Metrics& metrics);
  ~ModeMeter();

  void SetRobots(int robots);
  // For a mode that a step led to. A change counts as a finding or a loss.
  void StepTo(v1::Mode mode);
  // For a mode that was restored, or that the operator brought about.
  void SetMode(v1::Mode mode);

 private:
  void Move(v1::Mode mode, int robots);

  Metrics::Series& series_;
  std::mutex mutex_;
  v1::Mode mode_;
  int robots_ = 0;
};

}  // namespace aspire::server
