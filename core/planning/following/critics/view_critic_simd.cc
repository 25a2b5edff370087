#include "core/information/simd_targets.h"
#include "core/planning/following/critics/view_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/view_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

// Viewshed::ClearShare.
HWY_INLINE Floats ClearShare(const Viewshed& viewshed, Points offset, Floats range_m) {
  const Floats x = offset.x / hn::Max(hn::Abs(offset.x) + hn::Abs(offset.y), All(kTinyM));
  const Floats ray =
      All(Viewshed::kRays / 4.0F) * hn::IfThenElse(offset.y < All(0), All(3) + x, All(1) - x);
  const Ints first = hn::ConvertTo(kInts, ray);
  const Floats past = ray - hn::ConvertTo(kFloats, first);
  const Ints lengths = GatherBytes(viewshed.lengths.data(), first);
  const Ints needed = hn::ConvertTo(
      kInts, hn::Min(range_m * All(1 / viewshed.metres_per_unit), All(Viewshed::kFullLength - 1)));
  const auto tap = [&](Ints shifted, Floats blend) HWY_ATTR {
    return hn::IfThenElseZero(hn::RebindMask(kFloats, hn::And(shifted, AllInts(0xff)) > needed),
                              blend);
  };
  return (tap(lengths, All(1) - past) + tap(hn::ShiftRight<8>(lengths), All(1)) +
          tap(hn::ShiftRight<16>(lengths), All(1)) + tap(hn::ShiftRight<24>(lengths), past)) *
         All(1.0F / (Viewshed::kTaps - 1));
}

void ScoreView(const ViewCritic::Options& options, const FollowProblem& problem,
               const Rollouts& rollouts, PerRollout& costs) {
  costs.fill(0);
  std::array<PerRollout, TargetFutures::kMostFutures> missed;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const std::span<const Future> futures = problem.target.at(t);
    const int first = problem.target.first_index(t);
    for (const SensorModel& sensor : problem.sensors) {
      const ViewCritic::Edges edges(options, problem, sensor, t);
      const bool is_first = &sensor == problem.sensors.data();
      const Points mount_axis = All(Direction(sensor.mount().yaw));
      const Floats nearest_m = All(sensor.min_range_m());
      const Floats farthest_m = All(sensor.max_range_m());
      const Floats per_near_m = All(1 / edges.near_m);
      const Floats per_far_m = All(1 / edges.far_m);
      const Floats widest = All(edges.widest_chord);
      const Floats per_chord = All(1 / edges.chord);
      const Floats worth = All(edges.worth);
      for (int i = 0; i < kBatch; i += kLanes) {
        const Points heading = HeadingAt(rollouts.steps[t], i);
        const Points eye =
            PositionAt(rollouts.steps[t], i) + Rotate(All(sensor.mount().position()), heading);
        const Points axis = Rotate(mount_axis, heading);
        for (size_t k = 0; k < futures.size(); ++k) {
          const Viewshed& viewshed = problem.viewsheds[first + k];
          const Points offset = eye - All(viewshed.place);
          const Floats range_m = Length(offset);
          const Floats in_range = Saturate(
              hn::Min((range_m - nearest_m) * per_near_m, (farthest_m - range_m) * per_far_m));
          const Floats in_bearing =
              Saturate((widest - ChordOfCosine(hn::Neg(Dot(axis, offset)) / range_m)) * per_chord);
          const Floats miss = hn::NegMulAdd(
              worth * in_range * in_bearing,
              Excess(hn::MulSub(ClearShare(viewshed, offset, range_m),
                                All(1 + options.grazing_doubt), All(options.grazing_doubt))),
              All(1));
          Store(is_first ? miss : hn::Min(miss, Load(missed[k], i)), missed[k], i);
        }
      }
    }
    for (size_t k = 0; k < futures.size(); ++k) {
      const Floats weight = All(options.weight * problem.horizon.weight[t] *
                                futures[k].probability * problem.worths[first + k]);
      for (int i = 0; i < kBatch; i += kLanes)
        Store(hn::MulAdd(weight, Load(missed[k], i), Load(costs, i)), costs, i);
    }
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreView);

}  // namespace

ViewCritic::Edges::Edges(const Options& options, const FollowProblem& problem,
                         const SensorModel& sensor, int step)
    : near_m(std::max(options.near_edge * problem.contact_m(), kTinyM)),
      far_m(std::max(options.far_edge * (sensor.max_range_m() - sensor.min_range_m()), kTinyM)) {
  const double half_rad = sensor.field_of_view_rad() / 2;
  const double widest_rad =
      half_rad + options.steering_share * problem.limits.max_angular_radps *
                     Excess(problem.horizon.end_of_s(step) - options.reaction_s);
  chord = std::max(Chord(half_rad) - Chord((1 - options.bearing_edge) * half_rad), kTinyM);
  // A view all round has no edge.
  widest_chord = widest_rad < kPi - kTinyM ? Chord(widest_rad) : Chord(kPi) + chord;
  const bool is_outdone = !sensor.measures_bearing() &&
                          std::ranges::any_of(problem.sensors, &SensorModel::measures_bearing);
  worth = is_outdone ? options.range_only_worth : 1;
}

double ViewCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                int i) const {
  double cost = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    const std::span<const Future> futures = problem.target.at(t);
    const int first = problem.target.first_index(t);
    std::array<double, TargetFutures::kMostFutures> seen{};
    for (const SensorModel& sensor : problem.sensors) {
      const Edges edges(options_, problem, sensor, t);
      const Pose eye = rollouts.pose(t, i) * sensor.mount();
      for (size_t k = 0; k < futures.size(); ++k) {
        const double range_m = Distance(eye.position(), futures[k].position);
        const double in_range = Saturate(std::min((range_m - sensor.min_range_m()) / edges.near_m,
                                                  (sensor.max_range_m() - range_m) / edges.far_m));
        const double in_bearing = Saturate(
            (edges.widest_chord - Chord(BearingTo(eye, futures[k].position))) / edges.chord);
        const double clear = Excess((1 + options_.grazing_doubt) *
                                        problem.viewsheds[first + k].ClearShare(eye.position()) -
                                    options_.grazing_doubt);
        seen[k] = std::max(seen[k], edges.worth * in_range * in_bearing * clear);
      }
    }
    for (size_t k = 0; k < futures.size(); ++k) {
      cost += problem.horizon.weight[t] * futures[k].probability * problem.worths[first + k] *
              (1 - seen[k]);
    }
  }
  return options_.weight * cost;
}

void ViewCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                       PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreView)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
