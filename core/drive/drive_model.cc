#include "core/drive/drive_model.h"

#include <array>
#include <numbers>

namespace aspire {
namespace {

// A car seldom has the room to hold full lock at full speed.
constexpr double kCarSteeringShare = 0.6;

constexpr double kRoundingShare = 1e-3;  // Covers an angle that was written to three decimals.

constexpr double kDiagonal = std::numbers::sqrt2 / 2;
// Those that need reverse come last.
constexpr std::array<Velocity, 6> kSidesteps{{{0, 0, 1},
                                              {0, 0, -1},
                                              {kDiagonal, 0, kDiagonal},
                                              {kDiagonal, 0, -kDiagonal},
                                              {-kDiagonal, 0, kDiagonal},
                                              {-kDiagonal, 0, -kDiagonal}}};

DriveKind KindOf(const Kinematics& limits) {
  if (limits.min_turn_radius_m > 0) return DriveKind::kAckermann;
  return limits.max_lateral_mps > 0 ? DriveKind::kHolonomic : DriveKind::kDifferential;
}

double StepToward(double wanted, double current, double most_change) {
  return std::clamp(wanted, current - most_change, current + most_change);
}

}  // namespace

DriveModel::DriveModel(const Kinematics& limits) : limits_(limits), kind_(KindOf(limits)) {
  if (!moves_sideways()) limits_.max_lateral_mps = 0;
}

double DriveModel::TopSpeed() const {
  return Norm({std::max(limits_.max_linear_mps, limits_.max_reverse_mps), limits_.max_lateral_mps});
}

double DriveModel::TopSpeedToward(double bearing_rad) const {
  // Rounding must not make a way that is straight sideways need reverse, or the like.
  const auto snapped = [](double share) { return std::abs(share) < kRoundingShare ? 0 : share; };
  const Point way = Direction(bearing_rad);
  return MaxScale({snapped(way.x), 0, snapped(way.y)});
}

double DriveModel::SteeringRate() const {
  return turns_on_the_spot() ? limits_.max_angular_radps
                             : kCarSteeringShare * MaxTurnRate(limits_.max_linear_mps);
}

double DriveModel::MaxScale(Velocity motion) const {
  const auto ratio = [](double limit, double value) {
    return value == 0 ? kInfinity : limit / std::abs(value);
  };
  return std::min({ratio(motion.linear_mps > 0 ? limits_.max_linear_mps : limits_.max_reverse_mps,
                         motion.linear_mps),
                   ratio(limits_.max_angular_radps, motion.angular_radps),
                   ratio(limits_.max_lateral_mps, motion.lateral_mps)});
}

Velocity DriveModel::Reachable(Velocity wanted, Velocity current, double time_s) const {
  wanted = Clamp(wanted);
  const double change_mps = limits_.max_linear_accel_mps2 * time_s;
  const double change_radps = limits_.max_angular_accel_radps2 * time_s;
  Velocity next{StepToward(wanted.linear_mps, current.linear_mps, change_mps),
                StepToward(wanted.angular_radps, current.angular_radps, change_radps),
                StepToward(wanted.lateral_mps, current.lateral_mps, change_mps)};
  if (kind_ == DriveKind::kAckermann) {
    // A car cannot slow faster than its turn can be unwound.
    const double least_mps =
        (std::abs(current.angular_radps) - change_radps) * limits_.min_turn_radius_m;
    if (least_mps > 0 && std::copysign(1.0, current.linear_mps) * next.linear_mps < least_mps)
      next.linear_mps = std::copysign(least_mps, current.linear_mps);
  }
  return Clamp(next);
}

Velocity DriveModel::Braked(Velocity velocity, double time_s) const {
  const double braking_s = BrakingTime(velocity);
  return braking_s > time_s ? (1 - time_s / braking_s) * velocity : Velocity{};
}

double DriveModel::SweptBy(Velocity command, double held_s, double time_s) const {
  if (time_s <= held_s) return time_s;
  const double braking_s = BrakingTime(command);
  const double braked_s = time_s - held_s;
  if (braked_s >= braking_s) return held_s + braking_s / 2;
  return time_s - Square(braked_s) / (2 * braking_s);
}

void DriveModel::AddArcs(std::initializer_list<double> speed_shares, double turn_share,
                         std::vector<Velocity>& motions) const {
  for (const double share : speed_shares) {
    const double linear_mps =
        share * (share < 0 ? limits_.max_reverse_mps : limits_.max_linear_mps);
    for (const double turn : {0.0, 0.5, -0.5, 1.0, -1.0}) {
      const Velocity arc = Clamp({linear_mps, turn * turn_share * limits_.max_angular_radps});
      if (arc != Velocity{} && std::ranges::count(motions, arc) == 0) motions.push_back(arc);
    }
  }
}

std::span<const Velocity> DriveModel::Sidesteps() const {
  if (!moves_sideways()) return {};
  return std::span(kSidesteps).first(kSidesteps.size() - (limits_.max_reverse_mps > 0 ? 0 : 2));
}

}  // namespace aspire
