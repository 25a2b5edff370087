#include "core/planning/following/target_futures.h"

#include <algorithm>
#include <numeric>

namespace aspire::following {
namespace {

// Slower than this, a target is standing: a person sways about as fast.
constexpr double kStandingMps = 0.08;
// Splitting stops when no cluster adds more than this to the error of the futures.
constexpr double kFinestScatterM = 0.02;

// A run of particles in `order`, and their moments.
struct Cluster {
  Cluster() = default;
  Cluster(const Forecast& forecast, int slice, std::span<int> members) : members(members) {
    const Point origin = forecast.position(slice, members[0]);
    Point sum;
    Point squares;
    for (const int i : members) {
      const double weight = forecast.weights()[i];
      const Point p = forecast.position(slice, i) - origin;
      mass += weight;
      sum = sum + weight * p;
      squares = squares + weight * Point{p.x * p.x, p.y * p.y};
    }
    mean = origin + (1 / mass) * sum;
    scatter = {squares.x - sum.x * sum.x / mass, squares.y - sum.y * sum.y / mass};
  }

  std::span<int> members;
  double mass = 1e-30;
  Point mean;
  Point scatter;  // Weighted squared distances from the mean, along each axis.
};

}  // namespace

void TargetFutures::Summarise(const Forecast& forecast, const Horizon& horizon, int count,
                              double stray_m) {
  FindMean(forecast, horizon, stray_m);
  FindMotion(forecast, horizon);
  futures_.clear();
  futures_.reserve(kMostSteps * kMostFutures);
  for (int step = 0; step < horizon.steps; ++step) {
    PickFutures(forecast, step + 1, std::min(count, kMostFutures));
    first_[step + 1] = static_cast<int>(futures_.size());
  }
}

void TargetFutures::FindMean(const Forecast& forecast, const Horizon& horizon, double stray_m) {
  constexpr int kPasses = 3;
  core_weights_.assign(forecast.weights().begin(), forecast.weights().end());
  for (int pass = 0; pass < kPasses; ++pass) {
    const Point centre = forecast.Mean(0, core_weights_);
    for (int i = 0; i < forecast.size(); ++i) {
      core_weights_[i] =
          forecast.weights()[i] /
          Square(1 + SquaredNorm(forecast.position(0, i) - centre) / Square(stray_m));
    }
  }
  start = forecast.Mean(0, core_weights_);
  for (int step = 0; step < horizon.steps; ++step)
    mean[step] = forecast.Mean(step + 1, core_weights_);

  int nearest = 0;
  double least_m2 = kInfinity;
  for (int i = 0; i < forecast.size(); ++i) {
    double sum_m2 = 0;
    for (int step = horizon.steps - 1; step >= 0; step -= 3)
      sum_m2 += SquaredNorm(forecast.position(step + 1, i) - mean[step]);
    if (sum_m2 < least_m2) std::tie(nearest, least_m2) = std::pair(i, sum_m2);
  }
  for (int step = 0; step < horizon.steps; ++step)
    typical[step] = forecast.position(step + 1, nearest);
}

void TargetFutures::FindMotion(const Forecast& forecast, const Horizon& horizon) {
  velocity_mps = (1 / horizon.step_s) * (mean[0] - start);
  const double total = std::accumulate(core_weights_.begin(), core_weights_.end(), 1e-30);
  moving_share = 0;
  covariance = {};
  for (int i = 0; i < forecast.size(); ++i) {
    const double weight = core_weights_[i] / total;
    const Point offset = forecast.position(0, i) - start;
    const Point rate = (1 / horizon.step_s) * (forecast.position(1, i) - forecast.position(0, i));
    if (SquaredNorm(rate) > Square(kStandingMps)) moving_share += weight;
    const std::array error{offset.x, offset.y, rate.x - velocity_mps.x, rate.y - velocity_mps.y};
    for (int k = 0; k < 16; ++k) covariance[k] += weight * error[k / 4] * error[k % 4];
  }
}

// Splits the most scattered cluster in two until there are enough, and takes the particle in the
// middle of each. These stand for the forecast far better than as many random draws, and change
// less from step to step.
void TargetFutures::PickFutures(const Forecast& forecast, int slice, int count) {
  order_.resize(forecast.size());
  std::iota(order_.begin(), order_.end(), 0);
  std::array<Cluster, kMostFutures> clusters;
  clusters[0] = {forecast, slice, order_};
  int used = 1;
  for (; used < count; ++used) {
    Cluster& widest = *std::ranges::max_element(
        std::span(clusters).first(used), {},
        [](const Cluster& cluster) { return cluster.scatter.x + cluster.scatter.y; });
    if (widest.scatter.x + widest.scatter.y < Square(kFinestScatterM)) break;
    const bool along_x = widest.scatter.x > widest.scatter.y;
    const std::span<const float> values = along_x ? forecast.x(slice) : forecast.y(slice);
    const double middle = along_x ? widest.mean.x : widest.mean.y;
    const std::span<int> members = widest.members;
    size_t lower = 0;
    for (int& member : members) {
      std::swap(member, members[lower]);
      lower += values[members[lower]] < middle ? 1 : 0;
    }
    if (lower == 0 || lower == members.size()) break;
    widest = {forecast, slice, members.first(lower)};
    clusters[used] = {forecast, slice, members.subspan(lower)};
  }
  for (const Cluster& cluster : std::span(clusters).first(used)) {
    int middle = 0;
    double least_m2 = kInfinity;
    for (const int i : cluster.members) {
      const double distance_m2 = SquaredNorm(forecast.position(slice, i) - cluster.mean);
      middle = distance_m2 < least_m2 ? i : middle;
      least_m2 = std::min(least_m2, distance_m2);
    }
    futures_.push_back(
        {forecast.position(slice, middle), static_cast<float>(cluster.mass), middle});
  }
}

}  // namespace aspire::following
