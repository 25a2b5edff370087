#include "core/planning/navigation/manoeuvre.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/common/fast_trig.h"
#include "core/planning/navigation/steering.h"

namespace aspire {
namespace {

constexpr int kMostExpansions = 1500;  // Bounds the time that a step spends on it.
constexpr size_t kVisitedSlots = 1 << 17;

// The lattice. A stride is short enough for a doorway, and long enough for a car's turn to show.
constexpr double kSpinRad = kPi / 6;
constexpr double kStrideRadii = 0.7;
constexpr double kStrideTurnRadii = 0.15;
// Cells are smaller than a stride's move and turn, so that each stride reaches a new one.
constexpr double kCellStrides = 0.7;
constexpr double kCellTurns = 0.9;
constexpr double kClearStrides = 1.1;  // Room to overshoot a leg.

// Costs, which favour few legs and driving forward.
constexpr double kGearChangeS = 1;
constexpr double kSteeringChangeShare = 0.3;  // Of the stride's time.
constexpr double kReverseFactor = 1.5;
constexpr double kHeuristicWeight = 2;     // Weighted A*: any way out soon beats the best one late.
constexpr double kSpinnerTurnShare = 0.2;  // Heading matters little to a base that can spin.

// Like legs are joined up to this turn, which leaves what remains of them plain to measure.
constexpr double kLongestLegRad = 1.5;
constexpr double kSpinToleranceRad = 0.03;

// The rest of a leg, in its shape's unit.
double LeftOf(const Leg& leg, const Pose& pose) {
  if (leg.shape.angular_radps != 0)
    return WrapAngle(leg.end.yaw - pose.yaw) / leg.shape.angular_radps;
  return Dot(leg.end.position() - pose.position(), CentreVelocity(pose.yaw, leg.shape));
}

bool Reverses(Velocity from, Velocity to) {
  return from.linear_mps * to.linear_mps + from.lateral_mps * to.lateral_mps < 0;
}

}  // namespace

bool ManoeuvreSearch::MarkVisited(const Pose& pose, double cell_m, double cell_rad) {
  const Pose& start = nodes_.front().leg.end;
  const auto index = [](double value, double cell) {
    return static_cast<uint64_t>(std::llround(value / cell));
  };
  const uint64_t key = index(pose.x - start.x, cell_m) * 73856093 +
                       index(pose.y - start.y, cell_m) * 19349663 +
                       index(WrapAngle(pose.yaw - start.yaw), cell_rad) * 83492791;
  if (visited_[key % kVisitedSlots]) return false;
  visited_[key % kVisitedSlots] = true;
  return true;
}

std::vector<Leg> ManoeuvreSearch::Find(const PlanningCall& call, const Toward& toward,
                                       absl::FunctionRef<bool(const Pose&)> is_done) {
  const Kinematics& limits = call.robot.spec.kinematics;
  const bool spins = call.robot.drive.turns_on_the_spot();
  const double stride_m =
      std::max({kStrideRadii * call.robot.padded_radius_m(), call.robot.drivable.resolution_m(),
                kStrideTurnRadii * limits.min_turn_radius_m});
  const double curvature = 1 / std::max(limits.min_turn_radius_m, stride_m / kSpinRad);
  const double cell_rad = std::min(kSpinRad, kCellTurns * stride_m * curvature);
  const double turn_radps = std::min(limits.max_angular_radps, curvature * limits.max_linear_mps);
  const auto estimate_s = [&](const Pose& pose) {
    const Point offset = toward.place - pose.position();
    const double turn_rad = AngleBetween(Direction(pose.yaw + toward.bearing_rad), offset);
    return kHeuristicWeight *
           (std::max(0.0, Norm(offset) - toward.within_m) / limits.max_linear_mps +
            std::abs(turn_rad) / turn_radps * (spins ? kSpinnerTurnShare : 1));
  };
  const double gear = call.snapshot.velocity.linear_mps < 0 ? -1 : 1;
  nodes_.assign(1, {{{gear, 0}, call.snapshot.pose}, -1, 0});
  frontier_.assign(1, {0, 0});
  visited_.assign(kVisitedSlots, false);
  MarkVisited(call.snapshot.pose, stride_m, cell_rad);
  for (int expansions = 0; expansions < kMostExpansions && !frontier_.empty(); ++expansions) {
    std::ranges::pop_heap(frontier_, std::greater<>());
    const int index = frontier_.back().second;
    frontier_.pop_back();
    const Node node = nodes_[index];
    if (index != 0 && is_done(node.leg.end)) return LegsTo(index);
    const auto extend = [&](Velocity shape, double amount, double time_s) {
      // Half a stride may fit where a whole one does not.
      if (!call.surroundings.IsArcClear(node.leg.end, shape, kClearStrides * amount)) {
        amount /= 2;
        if (!call.surroundings.IsArcClear(node.leg.end, shape, kClearStrides * amount)) return;
      }
      const Pose end = Advance(node.leg.end, shape, amount);
      if (!MarkVisited(end, kCellStrides * stride_m, cell_rad)) return;
      if (shape != node.leg.shape)
        time_s += Reverses(node.leg.shape, shape) ? kGearChangeS : kSteeringChangeShare * time_s;
      frontier_.emplace_back(node.cost_s + time_s + estimate_s(end), nodes_.size());
      std::ranges::push_heap(frontier_, std::greater<>());
      nodes_.push_back({{shape, end}, index, node.cost_s + time_s});
    };
    for (const double turn : {0.0, curvature, -curvature}) {
      extend({1, turn}, stride_m, stride_m / limits.max_linear_mps);
      if (limits.max_reverse_mps > 0 && !spins)
        extend({-1, turn}, stride_m, kReverseFactor * stride_m / limits.max_linear_mps);
      if (spins && turn != 0)
        extend({0, std::copysign(1.0, turn)}, kSpinRad, kSpinRad / limits.max_angular_radps);
    }
    for (const Velocity sidestep : call.robot.drive.Sidesteps())
      extend(sidestep, stride_m, stride_m / call.robot.drive.MaxScale(sidestep));
  }
  return {};
}

std::vector<Leg> ManoeuvreSearch::LegsTo(int node) const {
  std::vector<Leg> legs;
  for (; node != 0; node = nodes_[node].parent) {
    const Leg& leg = nodes_[node].leg;
    if (legs.empty() || legs.back().shape != leg.shape ||
        std::abs(WrapAngle(legs.back().end.yaw - leg.end.yaw)) > kLongestLegRad)
      legs.push_back(leg);
  }
  std::ranges::reverse(legs);
  return legs;
}

std::optional<Velocity> ContinueManoeuvre(const PlanningCall& call, std::vector<Leg>& legs) {
  const DriveModel& drive = call.robot.drive;
  const Pose& pose = call.snapshot.pose;
  const double period_s = call.robot.spec.control_period_s;
  for (; !legs.empty(); legs.erase(legs.begin())) {
    const Velocity shape = legs.front().shape;
    const Pose& end = legs.front().end;
    const double left = LeftOf(legs.front(), pose);
    if (left <
        (Translates(shape) ? kOnPointShare * call.robot.padded_radius_m() : kSpinToleranceRad))
      continue;
    const bool is_on_course = Distance(Advance(pose, shape, left).position(), end.position()) <
                              call.robot.padded_radius_m();
    if (!is_on_course || !call.surroundings.IsArcClear(pose, shape, left)) break;
    const double stoppable = std::sqrt(left / std::max(drive.BrakingTime(shape), 1e-9));
    return std::min({left / period_s, drive.MaxScale(shape), stoppable}) * shape;
  }
  legs.clear();
  return std::nullopt;
}

}  // namespace aspire
