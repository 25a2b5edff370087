#include "core/planning/after_loss.h"

#include <algorithm>
#include <vector>

#include "core/common/shapes.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace {

// A search never takes the belief to zero. An area is clear when it holds less than this share of
// the belief, and also less than this share of what an even spread over the map would give it.
constexpr double kClearShare = 0.02;
constexpr double kClearDensity = 0.25;
// The search resumes when this many times as much has come back, so that the robot does not dither.
constexpr double kResumeFactor = 2.5;

Proposal Hold(const Snapshot& snapshot) { return {.path = {{0, snapshot.pose}}, .holds = true}; }

double AreaOf(const Polygon& polygon) {
  double twice_m2 = 0;
  for (size_t i = 0, j = polygon.size() - 1; i < polygon.size(); j = i++)
    twice_m2 += Cross(polygon[j], polygon[i]);
  return std::abs(twice_m2) / 2;
}

// Drops the belief that is outside the search area, or that no route leads near.
void KeepSearchable(const PlanningCall& call, std::vector<TargetState>& sample) {
  const Roadmap& roadmap = *call.robot.roadmap;
  const int home = roadmap.NodeNear(call.snapshot.pose.position());
  const int component = home == kNoNode ? 0 : roadmap.component(home);
  std::erase_if(sample, [&](const TargetState& state) {
    const int node = roadmap.NodeNear(state.position);
    return node == kNoNode || roadmap.component(node) != component ||
           !Contains(call.snapshot.follow.search_area, state.position);
  });
}

// Repeats each state about equally often, in order.
void Stretch(std::vector<TargetState>& sample, size_t size) {
  const size_t count = sample.size();
  sample.resize(size);
  for (size_t i = size; i-- > 0;) sample[i] = sample[i * count / size];
}

}  // namespace

Proposal AfterLossPlanner::Plan(const PlanningCall& call) {
  const Snapshot& snapshot = call.snapshot;
  const FollowOptions& follow = snapshot.follow;
  if (snapshot.mode == Mode::kLost) {
    if (follow.after_loss == AfterLoss::kHold ||
        snapshot.lost_for_s >= follow.search_time_s.value_or(kInfinity)) {
      return Hold(snapshot);
    }
    if (!follow.search_area.empty()) return SearchWithinArea(call);
  }
  area_is_clear_ = false;
  return planner_->Plan(call);
}

Proposal AfterLossPlanner::SearchWithinArea(const PlanningCall& call) {
  Snapshot& confined = call.scratch.confined = call.snapshot;
  KeepSearchable(call, confined.sample);
  const size_t size = call.snapshot.sample.size();
  const double even_share = AreaOf(confined.follow.search_area) / call.robot.map.free_area_m2();
  const double least_share =
      std::min(kClearShare, kClearDensity * even_share) * (area_is_clear_ ? kResumeFactor : 1);
  area_is_clear_ = static_cast<double>(confined.sample.size()) <= least_share * size;
  if (area_is_clear_) return Hold(confined);
  Stretch(confined.sample, size);
  return planner_->Plan(
      {call.robot, confined, call.surroundings, call.meter, call.scratch, call.random});
}

}  // namespace aspire
