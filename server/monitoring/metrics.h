#pragma once

#include <memory>
#include <string>

#include "absl/status/status.h"

namespace aspire::v1 {
class StepResponse;
}  // namespace aspire::v1

namespace aspire::server {

struct StepTimes {
  double queue_s = 0;
  double filter_s = 0;
  double planning_s = 0;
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

// The aspire_* metrics. Labels come from planner.proto, never from a client. Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  // `method` is the name of one of PlannerService's.
  void RecordRequest(const std::string& method, absl::StatusCode code, double duration_s);
  void RecordStep(const v1::StepResponse& response, const StepTimes& times);
  void RecordRepeatedStep();

  // In Prometheus's text format.
  std::string Render(const Census& census);

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace aspire::server
