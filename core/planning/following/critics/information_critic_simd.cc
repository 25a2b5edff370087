#include <Eigen/Core>
#include <Eigen/LU>
#include <numbers>

#include "core/information/simd_targets.h"
#include "core/planning/following/critics/information_critic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/planning/following/critics/information_critic_simd.cc"
#include <hwy/foreach_target.h>

#include "core/planning/following/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {
namespace {

// The symmetric covariance of position p and velocity v, as three blocks.
struct Covariances {
  Floats pp_xx, pp_xy, pp_yy;
  Points pv_x;  // Of the velocity's x with the position.
  Points pv_y;
  Floats vv_xx, vv_xy, vv_yy;

  HWY_INLINE explicit Covariances(const std::array<double, 16>& c)
      : pp_xx(All(c[0])),
        pp_xy(All(c[1])),
        pp_yy(All(c[5])),
        pv_x(All(Point{c[2], c[6]})),
        pv_y(All(Point{c[3], c[7]})),
        vv_xx(All(c[10])),
        vv_xy(All(c[11])),
        vv_yy(All(c[15])) {}

  HWY_INLINE void Predict(Floats step_s, const InformationCritic::Model& model) {
    const Floats position_m2 = All(model.position_m2);
    const Point pace = model.speed_change_mps;
    const Points next_x = pv_x + step_s * Points{vv_xx, vv_xy};
    const Points next_y = pv_y + step_s * Points{vv_xy, vv_yy};
    pp_xx += step_s * (pv_x.x + next_x.x) + position_m2;
    pp_xy += step_s * (pv_x.y + next_y.x);
    pp_yy += step_s * (pv_y.y + next_y.y) + position_m2;
    pv_x = next_x;
    pv_y = next_y;
    vv_xx += All(model.velocity_m2ps2 + pace.x * pace.x);
    vv_xy += All(pace.x * pace.y);
    vv_yy += All(model.velocity_m2ps2 + pace.y * pace.y);
  }

  // By a measurement of the position along a unit vector, whose inverse variance is `precision`.
  HWY_INLINE void Correct(Points along, Floats precision) {
    const Points p{Dot({pp_xx, pp_xy}, along), Dot({pp_xy, pp_yy}, along)};
    const Points v{Dot(pv_x, along), Dot(pv_y, along)};
    const Floats gain = precision / hn::MulAdd(precision, Dot(p, along), All(1));
    const Points gained = gain * p;
    pp_xx -= gained.x * p.x;
    pp_xy -= gained.x * p.y;
    pp_yy -= gained.y * p.y;
    pv_x = pv_x - v.x * gained;
    pv_y = pv_y - v.y * gained;
    vv_xx -= gain * v.x * v.x;
    vv_xy -= gain * v.x * v.y;
    vv_yy -= gain * v.y * v.y;
  }

  HWY_INLINE Floats Log2Determinant() const {
    return Log2(hn::Max(pp_xx * pp_yy - Square(pp_xy), All(1e-30F)));
  }
};

void ScoreInformation(const InformationCritic::Options& options, const FollowProblem& problem,
                      const Rollouts& rollouts, PerRollout& costs) {
  const InformationCritic::Model model(options, problem);
  const Floats step_s = All(problem.horizon.step_s);
  Covariances unmeasured(model.covariance);
  Floats prior = All(0);
  for (int t = 0; t < problem.horizon.steps; ++t) {
    unmeasured.Predict(step_s, model);
    prior += All(problem.horizon.weight[t]) * unmeasured.Log2Determinant();
  }
  for (int i = 0; i < kBatch; i += kLanes) {
    Covariances belief(model.covariance);
    Floats posterior = All(0);
    for (int t = 0; t < problem.horizon.steps; ++t) {
      belief.Predict(step_s, model);
      const Points heading = HeadingAt(rollouts.steps[t], i);
      for (size_t k = 0; k < problem.sensors.size(); ++k) {
        const InformationCritic::Model::Gauge& gauge = model.gauges[k];
        const Points sight = All(problem.target.mean[t]) - PositionAt(rollouts.steps[t], i) -
                             Rotate(All(problem.sensors[k].mount().position()), heading);
        const Floats range_m = Length(sight);
        const Points along = (All(1) / range_m) * sight;
        const Floats in_view =
            Saturate((Dot(Rotate(All(gauge.axis), heading), along) - All(gauge.least_cosine)) *
                     All(gauge.per_cosine));
        if (gauge.per_m2 > 0) belief.Correct(along, in_view * All(gauge.per_m2));
        if (gauge.per_rad2 > 0) {
          belief.Correct(
              {hn::Neg(along.y), along.x},
              in_view * All(gauge.per_rad2) / Square(hn::Max(range_m, All(model.nearest_m))));
        }
      }
      posterior += All(problem.horizon.weight[t]) * belief.Log2Determinant();
    }
    Store(All(model.weight_per_nat * std::numbers::ln2 / 2) * (posterior - prior), costs, i);
  }
}

}  // namespace
}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::following {
namespace {

HWY_EXPORT(ScoreInformation);

}  // namespace

InformationCritic::Model::Model(const Options& options, const FollowProblem& problem)
    : velocity_m2ps2(Square(options.velocity_drift * problem.target_speed_mps) *
                     problem.horizon.step_s),
      position_m2(velocity_m2ps2 * Square(problem.horizon.step_s) / 3 + Square(kTinyM)),
      speed_change_mps(options.speed_drift * std::sqrt(problem.horizon.step_s) *
                       problem.target.velocity_mps),
      nearest_m(problem.distance_m) {
  const bool has_both = std::ranges::any_of(problem.sensors, &SensorModel::measures_range) &&
                        std::ranges::any_of(problem.sensors, &SensorModel::measures_bearing);
  for (size_t k = 0; k < problem.sensors.size(); ++k) {
    const SensorModel& sensor = problem.sensors[k];
    const double detections =
        sensor.detection_probability() * problem.horizon.step_s / sensor.period_s();
    const double half_rad = sensor.field_of_view_rad() / 2;
    const bool sees_all_round = half_rad > kPi - kTinyM;
    // The floors keep a very sharp sensor from cancelling a float's digits away.
    const double floor_m2 = position_m2 / 100;
    gauges[k] = {.axis = Direction(sensor.mount().yaw),
                 .least_cosine = sees_all_round ? -2 : std::cos(half_rad),
                 .per_cosine = sees_all_round
                                   ? 1
                                   : 1 / (std::cos(kFullViewShare * half_rad) - std::cos(half_rad)),
                 .per_m2 = 1 / (Square(sensor.noise().range_stddev_m) / detections + floor_m2),
                 .per_rad2 = 1 / (Square(sensor.noise().bearing_stddev_rad) / detections +
                                  floor_m2 / Square(nearest_m))};
  }
  weight_per_nat = has_both ? options.weight_per_nat : options.parallax_weight_per_nat;
  covariance = problem.target.covariance;
  if (has_both) return;
  const Point sight = problem.target.start - problem.start.position();
  const Point along = Direction(Heading(sight) + (problem.aimed->measures_range() ? kPi / 2 : 0));
  const Point position = options.unmeasured_position * Norm(sight) * along;
  const Point velocity = options.unmeasured_velocity * problem.target_speed_mps * along;
  for (const std::array<double, 4>& error : {std::array{position.x, position.y, 0.0, 0.0},
                                             std::array{0.0, 0.0, velocity.x, velocity.y}}) {
    for (int k = 0; k < 16; ++k) covariance[k] += error[k / 4] * error[k % 4];
  }
}

double InformationCritic::ScorePlainly(const FollowProblem& problem, const Rollouts& rollouts,
                                       int i) const {
  const Model model(options_, problem);
  Eigen::Matrix4d transition = Eigen::Matrix4d::Identity();
  transition.topRightCorner<2, 2>().diagonal().setConstant(problem.horizon.step_s);
  Eigen::Matrix4d noise = Eigen::Vector4d(model.position_m2, model.position_m2,
                                          model.velocity_m2ps2, model.velocity_m2ps2)
                              .asDiagonal();
  const Eigen::Vector4d pace(0, 0, model.speed_change_mps.x, model.speed_change_mps.y);
  noise += pace * pace.transpose();
  Eigen::Matrix4d prior(model.covariance.data());
  Eigen::Matrix4d posterior = prior;
  const auto correct = [&posterior](Point along, double precision) {
    const Eigen::Vector4d row(along.x, along.y, 0, 0);
    const Eigen::Vector4d spread = posterior * row;
    posterior -= precision / (1 + precision * row.dot(spread)) * spread * spread.transpose();
  };
  double nats = 0;
  for (int t = 0; t < problem.horizon.steps; ++t) {
    prior = transition * prior * transition.transpose() + noise;
    posterior = transition * posterior * transition.transpose() + noise;
    for (size_t k = 0; k < problem.sensors.size(); ++k) {
      const Model::Gauge& gauge = model.gauges[k];
      const Pose eye = problem.sensors[k].PoseOn(rollouts.pose(t, i));
      const Point sight = problem.target.mean[t] - eye.position();
      const double in_view =
          Saturate((std::cos(BearingTo(eye, problem.target.mean[t])) - gauge.least_cosine) *
                   gauge.per_cosine);
      correct(Direction(Heading(sight)), in_view * gauge.per_m2);
      correct(Direction(Heading(sight) + kPi / 2),
              in_view * gauge.per_rad2 / Square(std::max(Norm(sight), model.nearest_m)));
    }
    nats += problem.horizon.weight[t] / 2 *
            std::log(prior.topLeftCorner<2, 2>().determinant() /
                     posterior.topLeftCorner<2, 2>().determinant());
  }
  return -model.weight_per_nat * nats;
}

void InformationCritic::Score(const FollowProblem& problem, const Rollouts& rollouts,
                              PerRollout& costs) const {
  HWY_DYNAMIC_DISPATCH(ScoreInformation)(options_, problem, rollouts, costs);
}

}  // namespace aspire::following
#endif
