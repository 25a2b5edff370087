#include "core/planning/navigation/manoeuvre.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

constexpr int kMostExpansions = 1500;
constexpr size_t kVisitedSlots = 1 << 17;
constexpr double kSpinRad = kPi / 6;
constexpr double kGearChangeS = 1;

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

std::vector<Leg> ManoeuvreSearch::Find(const PlanningCall& call, Point aim,
                                       absl::FunctionRef<bool(const Pose&)> is_done) {
  const Kinematics& limits = call.robot.spec.kinematics;
  const bool spins = call.robot.drive.turns_on_the_spot();
  const double stride_m =
      std::max({0.7 * call.robot.padded_radius_m(), call.robot.drivable.resolution_m(),
                0.15 * limits.min_turn_radius_m});
  const double curvature = 1 / std::max(limits.min_turn_radius_m, stride_m / kSpinRad);
  const double cell_rad = std::min(kSpinRad, 0.9 * stride_m * curvature);
  const double turn_radps = std::min(limits.max_angular_radps, curvature * limits.max_linear_mps);
  const auto estimate_s = [&](const Pose& pose) {
    return 2 * (Distance(pose.position(), aim) / limits.max_linear_mps +
                std::abs(AngleBetween(Direction(pose.yaw), aim - pose.position())) / turn_radps *
                    (spins ? 0.2 : 1));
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
      if (!call.surroundings.IsArcClear(node.leg.end, shape, 1.1 * amount)) {
        amount /= 2;
        if (!call.surroundings.IsArcClear(node.leg.end, shape, 1.1 * amount)) return;
      }
      const Pose end = Advance(node.leg.end, shape, amount);
      if (!MarkVisited(end, 0.7 * stride_m, cell_rad)) return;
      if (shape != node.leg.shape)
        time_s += shape.linear_mps * node.leg.shape.linear_mps < 0 ? kGearChangeS : 0.3 * time_s;
      frontier_.emplace_back(node.cost_s + time_s + estimate_s(end), nodes_.size());
      std::ranges::push_heap(frontier_, std::greater<>());
      nodes_.push_back({{shape, end}, index, node.cost_s + time_s});
    };
    for (const double turn : {0.0, curvature, -curvature}) {
      extend({1, turn}, stride_m, stride_m / limits.max_linear_mps);
      if (limits.max_reverse_mps > 0 && !spins)
        extend({-1, turn}, stride_m, 1.5 * stride_m / limits.max_linear_mps);
      if (spins && turn != 0)
        extend({0, std::copysign(1.0, turn)}, kSpinRad, kSpinRad / limits.max_angular_radps);
    }
  }
  return {};
}

std::vector<Leg> ManoeuvreSearch::LegsTo(int node) const {
  std::vector<Leg> legs;
  for (; node != 0; node = nodes_[node].parent) {
    // Like legs are joined, up to a turn that leaves what remains of them plain to measure.
    const Leg& leg = nodes_[node].leg;
    if (legs.empty() || legs.back().shape != leg.shape ||
        std::abs(WrapAngle(legs.back().end.yaw - leg.end.yaw)) > 1.5)
      legs.push_back(leg);
  }
  std::ranges::reverse(legs);
  return legs;
}

std::optional<Velocity> ContinueManoeuvre(const PlanningCall& call, std::vector<Leg>& legs) {
  const Kinematics& limits = call.robot.spec.kinematics;
  const Pose& pose = call.snapshot.pose;
  const double period_s = call.robot.spec.control_period_s;
  for (; !legs.empty(); legs.erase(legs.begin())) {
    const Velocity shape = legs.front().shape;
    const Pose& end = legs.front().end;
    const double turn_rad = WrapAngle(end.yaw - pose.yaw);
    const double left =
        shape.angular_radps != 0
            ? turn_rad / shape.angular_radps
            : shape.linear_mps * Dot(end.position() - pose.position(), Direction(pose.yaw));
    if (left < (shape.linear_mps == 0 ? 0.03 : 0.05 * call.robot.padded_radius_m())) continue;
    const bool is_on_course = Distance(Advance(pose, shape, left).position(), end.position()) <
                              call.robot.padded_radius_m();
    if (!is_on_course || !call.surroundings.IsArcClear(pose, shape, left)) break;
    double rate = std::min(
        left / period_s, limits.max_angular_radps / std::max(std::abs(shape.angular_radps), 1e-9));
    if (shape.linear_mps != 0)
      rate = std::min(rate, shape.linear_mps > 0 ? limits.max_linear_mps : limits.max_reverse_mps);
    rate = std::min(rate, std::sqrt(left / std::max(call.robot.drive.BrakingTime(shape), 1e-9)));
    return Velocity{rate * shape.linear_mps, rate * shape.angular_radps};
  }
  legs.clear();
  return std::nullopt;
}

}  // namespace aspire
