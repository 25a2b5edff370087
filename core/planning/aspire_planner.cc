#include "core/planning/aspire_planner.h"

#include <optional>
#include <utility>

namespace aspire {

Proposal AspirePlanner::Plan(const PlanningCall& call) {
  navigator_.BeginStep(call);
  const bool tracking = call.snapshot.mode == Mode::kTracking;
  if (tracking != tracking_) navigator_.Interrupt();
  tracking_ = tracking;
  std::optional<Proposal> proposal = give_way_.Plan(call, navigator_);
  if (!proposal && tracking) return follower_.Plan(call, navigator_);
  if (!proposal) proposal = searcher_.Plan(call, navigator_);
  proposal->command = Smoothed(call, proposal->command);
  return *std::move(proposal);
}

}  // namespace aspire
