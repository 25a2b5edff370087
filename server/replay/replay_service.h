#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "server/watch/watcher_progress.h"

namespace aspire::v1 {
class PlanAgainRequest;
class PlanAgainResponse;
class RunReport;
class WatchSessionResponse;
}  // namespace aspire::v1

namespace aspire::server {

class MemoryBudget;
class Recording;
class RpcTable;

// What each call in recording.proto does, and the moments that the page shows. Thread-safe. The
// calls that run the filter block, and take turns.
class ReplayService {
 public:
  // Slow, since it explains the losses. InvalidArgument if no checkpoint can be used. `memory` may
  // be null, for no limit.
  static absl::StatusOr<std::unique_ptr<ReplayService>> Open(std::unique_ptr<Recording> recording,
                                                             MemoryBudget* memory);
  ~ReplayService();

  void AddRpcs(RpcTable& table);

  const v1::RunReport& report() const;
  // Fills in what the watcher lacks of that moment, if anything. False if the belief could not be
  // computed exactly as it was; the estimate, the mode and the people are then the recorded ones.
  absl::StatusOr<bool> ShowMoment(double time_s, WatcherProgress& progress,
                                  v1::WatchSessionResponse& response);
  absl::StatusOr<v1::PlanAgainResponse> PlanAgain(const v1::PlanAgainRequest& request);

 private:
  struct Parts;

  explicit ReplayService(std::unique_ptr<Parts> parts);

  const std::unique_ptr<Parts> parts_;
};

}  // namespace aspire::server
