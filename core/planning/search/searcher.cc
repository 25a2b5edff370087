#include "core/planning/search/searcher.h"

#include "core/planning/scratch.h"
#include "core/planning/search/search_problem.h"

namespace aspire {

Proposal Searcher::Plan(const PlanningCall& call, Navigator& navigator) {
  if (interruptions_ != navigator.interruptions() || !call.robot.options.additions.commitment)
    warm_start_.Clear();
  interruptions_ = navigator.interruptions();
  warm_start_.Elapse(call.snapshot.elapsed_s, call.scratch.aiming.look_interval_s());

  SearchProblem problem(call, warm_start_);
  BeliefTree& tree = call.scratch.tree;
  const auto [plan, stats] = tree.Search(problem, {call.snapshot.pose, call.snapshot.velocity},
                                         call.scratch.root_weights, call.meter, call.random);
  Proposal proposal{{}, tree.Trace(problem, plan), stats};
  warm_start_.Store(plan);

  if (const std::optional<Velocity> velocity = navigator.ContinueManoeuvre(call)) {
    proposal.command = *velocity;
  } else if (!plan.empty() && plan.front().look_at) {
    const Proposal trip = navigator.DriveTo(call, *plan.front().look_at, Arrival::kInView);
    proposal.command = trip.command;
    proposal.blocked = trip.blocked;
  } else if (!plan.empty()) {
    proposal.command = plan.front().velocity;
  }
  return proposal;
}

}  // namespace aspire
