#include "core/planning/following/standoff.h"

#include <algorithm>
#include <cmath>

#include "core/planning/following/shaping.h"

namespace aspire::following {
namespace {

constexpr double kWidestHalfViewRad = 1.5;  // Keeps its tangent finite.
constexpr double kFarthestSpreadRanges =
    0.25;  // A future further off than this counts as this far.

double MeanOpenness(const FollowProblem& problem) {
  double sum = 0;
  for (size_t k = 0; k < problem.viewsheds.size(); ++k)
    sum += problem.target.all()[k].probability * problem.viewsheds[k].Openness();
  return sum / problem.horizon.steps;
}

// The chance that an occluder hides the target from where the robot is.
double HiddenShare(const FollowProblem& problem) {
  const std::span<const Future> futures = problem.target.at(0);
  double hidden = 0;
  for (size_t k = 0; k < futures.size(); ++k)
    hidden +=
        futures[k].probability * (1 - problem.viewsheds[k].ClearShare(problem.start.position()));
  return hidden;
}

// How surely someone is about who could come between the robot and the target.
double Company(const FollowProblem& problem) {
  double presence = 0;
  for (const BystanderWalk& walk : problem.bystanders) presence += walk.presence;
  return Saturate(presence);
}

double Spread(const FollowProblem& problem) {
  const double most_m2 = Square(kFarthestSpreadRanges * problem.aimed->max_range_m());
  double sum_m2 = 0;
  for (const Future& future : problem.target.at(0))
    sum_m2 += future.probability *
              std::min(SquaredNorm(future.position - problem.target.mean[0]), most_m2);
  return std::sqrt(sum_m2);
}

// How much further back the robot must be, for a target whose place is in doubt to stay in view.
double RoomForDoubt(const FollowProblem& problem, double since_sighting_s, double hidden,
                    const StandoffOptions& options) {
  const SensorModel& sensor = *problem.aimed;
  const double spread_m = Spread(problem);
  const double missed_s = sensor.period_s() * (1 - sensor.detection_probability());
  // In this order, so that a target that has never been seen, or cannot move, gives no NaN.
  const double unseen_m =
      std::min(options.most_unseen_spreads * spread_m,
               options.unseen_walks * problem.target_speed_mps * since_sighting_s);
  const double half_width_m = options.spreads * spread_m +
                              options.missed_walks * problem.target_speed_mps * missed_s +
                              (1 - hidden) * unseen_m;
  return half_width_m / std::tan(std::min(sensor.field_of_view_rad() / 2, kWidestHalfViewRad));
}

}  // namespace

double Standoff::Update(const FollowProblem& problem, const Circumstances& now,
                        const StandoffOptions& options) {
  const double openness = MeanOpenness(problem);
  openness_ = std::lerp(openness, openness_.value_or(openness),
                        std::exp(-now.elapsed_s / options.openness_memory_s));
  const double hidden = HiddenShare(problem);

  // The robot must be able to stop short of a target that stops dead.
  const SensorModel& sensor = *problem.aimed;
  const double braking_m =
      SquaredNorm(problem.target.velocity_mps) / (2 * problem.limits.max_linear_accel_mps2);
  const double nearest_m = std::max(sensor.min_range_m(), problem.contact_m() + braking_m);
  const auto at = [&](double spans) {
    return nearest_m + spans * Excess(sensor.max_range_m() - nearest_m);
  };

  double distance_m = 0;
  if (now.given_m) {
    distance_m = std::max(*now.given_m, problem.contact_m());
  } else if (!sensor.measures_range()) {
    distance_m = at(options.without_range);
  } else {
    const double open = Saturate((*openness_ - options.covered_openness) /
                                 (options.open_openness - options.covered_openness));
    const double spans = (std::lerp(options.near_cover, options.in_the_open, open) +
                          options.more_while_standing * (1 - problem.target.moving_share)) *
                         (1 - options.closing_in_company * Company(problem));
    distance_m = std::min(at(spans) + RoomForDoubt(problem, now.since_sighting_s, hidden, options),
                          at(options.most));
  }
  distance_m -= options.closing_when_hidden * hidden * Excess(distance_m - nearest_m);
  return now.is_backup ? std::max(distance_m, at(options.backup)) : distance_m;
}

}  // namespace aspire::following
