#include "core/planning/following/bystander_walks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "core/common/fast_trig.h"

namespace aspire::following {
namespace {

// A straight line's error grows by this share of the way walked, since people turn and stop.
constexpr double kDoubtShare = 0.25;
// Beyond this, a wider berth would only freeze the robot.
constexpr double kMostDoubtM = 0.6;
// A track that nothing shows is this soon too vague to steer by.
constexpr double kUnseenMemoryS = 5;
// Someone who stays further than this from the robot and the target cannot come between them.
constexpr double kNearbyM = 3;

// The least turn that lets a stride keep clear of walls, or a stop.
Point Deflected(const Map& map, Point from, Point stride, double radius_m) {
  const double least_m = std::min(radius_m, map.Clearance(from));
  for (const double turn_rad : {0.0, 0.35, -0.35, 0.7, -0.7}) {
    const Point turned = Rotate(stride, FastDirection(turn_rad));
    if (map.Clearance(from + turned) >= least_m) return turned;
  }
  return {};
}

}  // namespace

void PredictBystanders(const RobotContext& robot, const Snapshot& snapshot, const Horizon& horizon,
                       const PerStep<Point>& target, std::vector<BystanderWalk>& walks) {
  walks.clear();
  const double lead_s = std::max(snapshot.time_s - snapshot.belief_time_s, 0.0);
  // Nearest first. The last place is for the one who drops out.
  std::array<std::pair<double, const Track*>, kMostBystanderWalks + 1> nearest;
  nearest.fill({kNearbyM, nullptr});
  for (const Track& track : snapshot.bystanders) {
    double gap_m = kInfinity;
    for (int t = 0; t < horizon.steps; t += 3) {
      const Point place = track.position + (lead_s + horizon.end_of_s(t)) * track.velocity_mps;
      gap_m =
          std::min({gap_m, Distance(place, snapshot.pose.position()), Distance(place, target[t])});
    }
    nearest.back() = {gap_m, &track};
    for (int k = kMostBystanderWalks; k > 0 && nearest[k].first < nearest[k - 1].first; --k)
      std::swap(nearest[k], nearest[k - 1]);
  }

  for (const auto& [gap_m, track] : std::span(nearest).first(kMostBystanderWalks)) {
    if (track == nullptr) break;
    BystanderWalk& walk = walks.emplace_back();
    walk.presence = (1 - track->target_probability) * std::exp(-track->unseen_s / kUnseenMemoryS);
    Point place = track->position + lead_s * track->velocity_mps;
    Point stride = horizon.step_s * track->velocity_mps;
    for (int t = 0; t < horizon.steps; ++t) {
      stride = Deflected(robot.target.map(), place, stride, robot.target.radius_m());
      walk.positions[t] = place = place + stride;
      const double walked_m = Norm(track->velocity_mps) * horizon.end_of_s(t);
      walk.doubt_m[t] = std::min(track->stddev_m + kDoubtShare * walked_m, kMostDoubtM);
    }
  }
}

}  // namespace aspire::following
