#pragma once

#include <atomic>
#include <memory>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "server/scheduling/rate_meter.h"

namespace aspire::server {

// Rations one session's UpdateMap calls. Those without a map are counted apart and have no rate, so
// that a SLAM system's flood cannot keep an operator from closing off a zone. Thread-safe.
class UpdateAllowance {
 public:
  // ResourceExhausted, or a place among the calls under way, which must not outlive this.
  absl::StatusOr<std::shared_ptr<void>> Admit(const v1::UpdateMapRequest& request,
                                              Clock::time_point now);

 private:
  std::atomic<int> with_map_ = 0;
  std::atomic<int> without_map_ = 0;
  RateMeter cells_;
};

}  // namespace aspire::server
