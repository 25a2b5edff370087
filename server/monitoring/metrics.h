#pragma once

#include <map>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/monitoring/instruments.h"

namespace aspire::v1 {
class JournalMapChange;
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
  std::map<v1::Mode, int> robots;  // By their session's mode.
  int bystanders = 0;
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
  // A session's, around a step. A change may be a finding or a loss of the target.
  void RecordModes(v1::Mode before, v1::Mode after);

  void RecordMapChange(const v1::JournalMapChange& change, double duration_s);

  // In Prometheus's text format.
  std::string Render(const Census& census);

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace aspire::server
