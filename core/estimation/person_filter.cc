#include "core/estimation/person_filter.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

using Vector4 = Eigen::Vector4d;
using Matrix4 = Eigen::Matrix4d;

constexpr int kModes = 3;
constexpr double kLeastModeChance = 1e-6;
constexpr double kLeastPivot = 1e-9;

Eigen::Map<Vector4> MeanOf(MotionMode& mode) { return Eigen::Map<Vector4>(mode.mean.data()); }
Eigen::Map<const Vector4> MeanOf(const MotionMode& mode) {
  return Eigen::Map<const Vector4>(mode.mean.data());
}
Eigen::Map<Matrix4> SpreadOf(MotionMode& mode) {
  return Eigen::Map<Matrix4>(mode.covariance.data());
}
Eigen::Map<const Matrix4> SpreadOf(const MotionMode& mode) {
  return Eigen::Map<const Matrix4>(mode.covariance.data());
}

// The Gaussian with the moments of the modes, each taken with a weight.
MotionMode Merged(const PersonState& state, const std::array<double, kModes>& weights) {
  MotionMode merged{.probability = weights[0] + weights[1] + weights[2]};
  for (int i = 0; i < kModes; ++i)
    MeanOf(merged) += weights[i] / merged.probability * MeanOf(state[i]);
  for (int i = 0; i < kModes; ++i) {
    const Vector4 offset = MeanOf(state[i]) - MeanOf(merged);
    SpreadOf(merged) +=
        weights[i] / merged.probability * (SpreadOf(state[i]) + offset * offset.transpose());
  }
  return merged;
}

MotionMode Merged(const PersonState& state) {
  return Merged(state, {state[0].probability, state[1].probability, state[2].probability});
}

// Cholesky's factor. Unlike Eigen's it cannot fail, whatever rounding or a store did to the matrix.
Matrix4 RootOf(const MotionMode& mode) {
  Matrix4 root = Matrix4::Zero();
  for (int column = 0; column < 4; ++column) {
    const Vector4 rest = SpreadOf(mode).col(column) - root * root.row(column).transpose();
    root(column, column) = std::sqrt(std::max(rest(column), kLeastPivot));
    for (int row = column + 1; row < 4; ++row)
      root(row, column) = rest(column) > kLeastPivot ? rest(row) / root(column, column) : 0;
  }
  return root;
}

// The exact step of an integrated Ornstein-Uhlenbeck process.
struct GaitStep {
  GaitStep(const GaitOptions& gait, double scale, double duration_s) {
    const double memory_s = gait.velocity_memory_s;
    const double lost = -std::expm1(-duration_s / memory_s);
    const double density = scale * gait.acceleration_m2ps3;
    const double velocity_s = memory_s / 2 * lost * (2 - lost);
    const double position_m2 =
        density * Square(memory_s) * std::max(0.0, duration_s - 2 * memory_s * lost + velocity_s);
    for (int axis = 0; axis < 2; ++axis) {
      transition(axis, axis + 2) = memory_s * lost;
      transition(axis + 2, axis + 2) = 1 - lost;
      noise(axis, axis) = position_m2;
      noise(axis, axis + 2) = noise(axis + 2, axis) = density * Square(memory_s * lost) / 2;
      noise(axis + 2, axis + 2) = density * velocity_s;
    }
  }

  Matrix4 transition = Matrix4::Identity();
  Matrix4 noise = Matrix4::Zero();
};

// One measured axis of a fix, as a linear function of the present state.
struct MeasuredAxis {
  MeasuredAxis(const PositionFix& fix, Point axis, double noise_m2)
      : row(axis.x, axis.y, -fix.age_s * axis.x, -fix.age_s * axis.y),
        value_m(Dot(axis, fix.position)),
        variance_m2(noise_m2) {}

  Vector4 row;
  double value_m;
  double variance_m2;
};

// `extra_m2` is added to each variance.
std::array<MeasuredAxis, 2> AxesOf(const PositionFix& fix, double extra_m2) {
  return {MeasuredAxis(fix, fix.axis, fix.along_m2 + extra_m2),
          MeasuredAxis(fix, {-fix.axis.y, fix.axis.x}, fix.across_m2 + extra_m2)};
}

// The densities of a fix under one mode: as usual, and as an outlier.
std::array<double, 2> Densities(const MotionMode& mode, const std::array<MeasuredAxis, 2>& axes,
                                double outlier_m2) {
  const MeasuredAxis& a = axes[0];
  const MeasuredAxis& b = axes[1];
  const Vector4 toward_a = SpreadOf(mode) * a.row;
  const double a_error = a.value_m - a.row.dot(MeanOf(mode));
  const double b_error = b.value_m - b.row.dot(MeanOf(mode));
  const double aa = std::max(0.0, a.row.dot(toward_a)) + a.variance_m2;
  const double bb = std::max(0.0, b.row.dot(SpreadOf(mode) * b.row)) + b.variance_m2;
  const double ab = b.row.dot(toward_a);
  const auto density = [&](double extra_m2) {
    if (aa == kInfinity || bb == kInfinity) {
      const double variance = std::min(aa, bb) + extra_m2;
      return std::exp(-Square(aa < bb ? a_error : b_error) / (2 * variance)) /
             std::sqrt(2 * kPi * variance);
    }
    const double first = aa + extra_m2;
    const double second = std::max(bb + extra_m2 - ab * ab / first, b.variance_m2);
    return std::exp(-(Square(a_error) / first + Square(b_error - ab / first * a_error) / second) /
                    2) /
           (2 * kPi * std::sqrt(first * second));
  };
  return {density(0), density(outlier_m2)};
}

void KalmanUpdate(const MeasuredAxis& axis, MotionMode& mode) {
  if (axis.variance_m2 == kInfinity) return;
  const Vector4 toward = SpreadOf(mode) * axis.row;
  const double variance_m2 = std::max(0.0, axis.row.dot(toward)) + axis.variance_m2;
  MeanOf(mode) += (axis.value_m - axis.row.dot(MeanOf(mode))) / variance_m2 * toward;
  SpreadOf(mode) -= toward * toward.transpose() / variance_m2;
}

// What the person's own accelerations add to the error of a late fix.
double LatenessM2(const GaitOptions& gait, double scale, double age_s) {
  return scale * gait.acceleration_m2ps3 * age_s * age_s * age_s / 3;
}

}  // namespace

PersonFilter::PersonFilter(const PersonFilterOptions& options, double max_speed_mps)
    : options_(options), scale_(Square(std::max(1.0, max_speed_mps / options.walking_speed_mps))) {}

PersonState PersonFilter::Start(Point position, const Covariance& covariance) const {
  PersonState state;
  for (int i = 0; i < kModes; ++i) {
    const GaitOptions& gait = options_.gaits[i];
    const double speed_m2ps2 =
        scale_ * (i == 0 ? gait.acceleration_m2ps3 * gait.velocity_memory_s / 2
                         : Square(options_.first_speed_stddev_mps));
    state[i] = {gait.first_probability, {position.x, position.y, 0, 0}};
    SpreadOf(state[i]).diagonal() = Vector4(covariance.xx, covariance.yy, speed_m2ps2, speed_m2ps2);
    SpreadOf(state[i])(0, 1) = SpreadOf(state[i])(1, 0) = covariance.xy;
  }
  return state;
}

void PersonFilter::Predict(double duration_s, std::span<PersonState* const> states) const {
  const std::array steps{GaitStep(options_.gaits[0], scale_, duration_s),
                         GaitStep(options_.gaits[1], scale_, duration_s),
                         GaitStep(options_.gaits[2], scale_, duration_s)};
  std::array<std::array<double, kModes>, kModes> chances{};  // From, and then to.
  for (int from = 0; from < kModes; ++from) {
    const std::array<double, kModes>& rates = options_.gaits[from].switch_rates;
    const double total = rates[0] + rates[1] + rates[2];
    const double leaves = -std::expm1(-total * duration_s);
    for (int to = 0; to < kModes; ++to)
      chances[from][to] = to == from ? 1 - leaves : leaves * rates[to] / total;
  }
  for (PersonState* state : states) {
    const PersonState before = *state;
    for (int to = 0; to < kModes; ++to) {
      std::array<double, kModes> weights{};
      for (int from = 0; from < kModes; ++from)
        weights[from] = before[from].probability * chances[from][to] + 1e-300;
      const MotionMode mixed = Merged(before, weights);
      const Matrix4& transition = steps[to].transition;
      MotionMode& mode = (*state)[to];
      mode.probability = mixed.probability;
      MeanOf(mode) = transition * MeanOf(mixed);
      const Matrix4 spread = transition * SpreadOf(mixed) * transition.transpose();
      SpreadOf(mode) = (spread + spread.transpose()) / 2 + steps[to].noise;
    }
  }
}

double PersonFilter::Likelihood(const PersonState& state, const PositionFix& fix) const {
  double total = 0;
  for (int i = 0; i < kModes; ++i) {
    const auto [usual, outlier] =
        Densities(state[i], AxesOf(fix, LatenessM2(options_.gaits[i], scale_, fix.age_s)),
                  options_.outlier_m2);
    total += state[i].probability * std::lerp(usual, outlier, options_.outlier_share);
  }
  return total;
}

void PersonFilter::Update(const PositionFix& fix, PersonState& state) const {
  double total = 0;
  for (int i = 0; i < kModes; ++i) {
    MotionMode& mode = state[i];
    const double lateness_m2 = LatenessM2(options_.gaits[i], scale_, fix.age_s);
    const auto [usual, outlier] = Densities(mode, AxesOf(fix, lateness_m2), options_.outlier_m2);
    const double likelihood = std::lerp(usual, outlier, options_.outlier_share) + 1e-300;
    const double outlier_chance = options_.outlier_share * outlier / likelihood;
    for (const MeasuredAxis& axis :
         AxesOf(fix, lateness_m2 + Square(outlier_chance) * options_.outlier_m2))
      KalmanUpdate(axis, mode);
    total += mode.probability *= likelihood;
  }
  for (MotionMode& mode : state)
    mode.probability = std::lerp(mode.probability / total, 1.0 / kModes, kLeastModeChance);
}

PersonMoments MomentsOf(const PersonState& state) {
  PersonMoments moments;
  for (const MotionMode& mode : state) {
    moments.position = moments.position + mode.probability * Point{mode.mean[0], mode.mean[1]};
    moments.velocity_mps =
        moments.velocity_mps + mode.probability * Point{mode.mean[2], mode.mean[3]};
  }
  for (const MotionMode& mode : state) {
    const Point offset = Point{mode.mean[0], mode.mean[1]} - moments.position;
    moments.covariance.xx += mode.probability * (SpreadOf(mode)(0, 0) + offset.x * offset.x);
    moments.covariance.xy += mode.probability * (SpreadOf(mode)(0, 1) + offset.x * offset.y);
    moments.covariance.yy += mode.probability * (SpreadOf(mode)(1, 1) + offset.y * offset.y);
  }
  return moments;
}

double Divergence(const PersonState& truth, const PersonState& model) {
  const MotionMode from = Merged(truth);
  const MotionMode to = Merged(model);
  const Matrix4 to_root = RootOf(to);
  // Both become what they are in the frame where the model is a unit Gaussian.
  Matrix4 spread = RootOf(from);
  Vector4 offset = MeanOf(from) - MeanOf(to);
  for (int row = 0; row < 4; ++row) {
    for (int earlier = 0; earlier < row; ++earlier) {
      spread.row(row) -= to_root(row, earlier) * spread.row(earlier);
      offset(row) -= to_root(row, earlier) * offset(earlier);
    }
    spread.row(row) /= to_root(row, row);
    offset(row) /= to_root(row, row);
  }
  return (spread.squaredNorm() + offset.squaredNorm() - 4) / 2 - std::log(spread.diagonal().prod());
}

PersonDraw DrawPerson(const PersonState& state, Random& random) {
  const double pick = random.Uniform();
  const int i = pick < state[0].probability ? 0 : pick < 1 - state[2].probability ? 1 : 2;
  Vector4 normal;
  for (int axis = 0; axis < 4; ++axis) normal(axis) = random.Normal();
  const Vector4 drawn = MeanOf(state[i]) + RootOf(state[i]) * normal;
  return {{drawn(0), drawn(1)}, {drawn(2), drawn(3)}, i == 0, i == 1};
}

void Transform(const Pose& new_from_old, PersonState& state) {
  const Point axis = Direction(new_from_old.yaw);
  Matrix4 turn = Matrix4::Identity() * axis.x;
  turn(1, 0) = turn(3, 2) = axis.y;
  turn(0, 1) = turn(2, 3) = -axis.y;
  for (MotionMode& mode : state) {
    MeanOf(mode) = turn * Vector4(MeanOf(mode)) + Vector4(new_from_old.x, new_from_old.y, 0, 0);
    SpreadOf(mode) = Matrix4(turn * SpreadOf(mode) * turn.transpose());
  }
}

}  // namespace aspire
