#include "server/sessions/update_allowance.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/api/server_limits.h"

namespace aspire::server {

absl::StatusOr<std::shared_ptr<void>> UpdateAllowance::Admit(const v1::UpdateMapRequest& request,
                                                             Clock::time_point now) {
  std::atomic<int>& under_way = request.has_map() ? with_map_ : without_map_;
  const int ahead = under_way++;
  std::shared_ptr<void> place(this, [&under_way](void*) { --under_way; });
  if (ahead >= limits::kUpdatesUnderWay) {
    return absl::ResourceExhaustedError(
        absl::StrCat("a session may have at most ", limits::kUpdatesUnderWay,
                     " such updates under way; wait for their answers"));
  }
  const int64_t cells = std::max<int64_t>(
      std::ssize(request.map().cells()), limits::kUpdateCellsPerSecond / limits::kUpdatesPerSecond);
  if (!request.has_map() || cells_.TryTake(limits::kUpdateCellsPerSecond, now, cells)) return place;
  return absl::ResourceExhaustedError(
      absl::StrCat("a session may be sent at most ", limits::kUpdatesPerSecond, " maps and ",
                   limits::kUpdateCellsPerSecond, " cells a second; send the map less often"));
}

}  // namespace aspire::server
