#include "core/planning/following/mppi.h"

#include <algorithm>
#include <cmath>

namespace aspire::following {
namespace {

// Each rollout's noise has its own size, spread evenly in its logarithm, so that one batch both
// explores and polishes. These are shares of the axis's limit.
constexpr double kLeastNoise = 0.025;
constexpr double kMostNoise = 0.45;
// The temperature is the gap from the cheapest rollout to this rank, so it needs no unit.
constexpr int kTemperatureRank = 4;
// A challenger gets this many iterations to overtake the incumbent.
constexpr int kChallengerIterations = 3;
constexpr double kChallengerSpread = 1.5;  // Its noise is wider, since it is further from its best.
// A challenger must be cheaper by this much, or noise in the belief would swap them at every step.
constexpr double kHysteresis = 0.005;

// Drawing a batch's noise would take as long as rolling it out, so it is read from here.
struct NoiseTable {
  static constexpr int kSize = 2048;

  NoiseTable() {
    Random random(0);
    for (float& value : normal) value = random.Normal();
    for (float& value : size)
      value = kLeastNoise * std::pow(kMostNoise / kLeastNoise, random.Uniform());
  }

  std::array<float, kSize + kBatch> normal;
  std::array<float, kSize + kBatch> size;
};

}  // namespace

const Mppi::Plan& Mppi::Optimise(const FollowProblem& problem,
                                 std::span<const Critic* const> critics,
                                 const std::optional<Controls>& warm_start, BudgetMeter& meter,
                                 Random& random) {
  problem_ = &problem;
  random_ = &random;
  incumbent_.average = warm_start ? *warm_start : Pursue(problem).controls;
  incumbent_.best = {.controls = incumbent_.average};
  for (int iteration = 0; meter.Grant(); ++iteration) {
    const bool restarts = iteration % kChallengerIterations == 0;
    DrawAbout(incumbent_, 0, 1);
    if (restarts) {
      challenger_ = {};
      DrawAfresh(1, iteration == 0);
    } else {
      DrawAbout(challenger_, 1, kChallengerSpread);
    }
    RollOut(problem, perturbations_, rollouts_);
    Score(critics);
    Update(incumbent_, 0, true);
    Update(challenger_, 1, !restarts);
    if (challenger_.best.cost < incumbent_.best.cost - kHysteresis)
      std::swap(incumbent_, challenger_);
  }
  return incumbent_.best;
}

void Mppi::Draw(int group, const Guess& guess, double spread) {
  static const NoiseTable kNoise;
  const Kinematics& limits = problem_->limits;
  const int first = group * kGroup;
  for (int t = 0; t < problem_->horizon.steps; ++t) {
    Rollouts::Step& step = rollouts_.steps[t];
    const auto fill = [&](PerRollout& values, float value) {
      for (int i = 0; i < kGroup; ++i) values[first + i] = value;
    };
    fill(step.linear_mps, guess.controls[t].linear_mps);
    fill(step.angular_radps, guess.controls[t].angular_radps);
    fill(step.lateral_mps, guess.controls[t].lateral_mps);
  }
  std::fill_n(&perturbations_.faces_from[first], kGroup, guess.faces_from);
  const std::array tops{limits.max_linear_mps, limits.max_angular_radps, limits.max_lateral_mps};
  for (int axis = 0; axis < Perturbations::kAxes; ++axis) {
    const auto scale = static_cast<float>(spread * tops[axis]);
    const float* size = &kNoise.size[random_->Below(NoiseTable::kSize)];
    const float* normal = &kNoise.normal[random_->Below(NoiseTable::kSize)];
    for (PerRollout& knot : perturbations_.noise[axis]) {
      for (int i = 0; i < kGroup; ++i) knot[first + i] = scale * size[i] * normal[i];
      knot[first] = 0;
      normal += kGroup;
    }
  }
}

void Mppi::DrawAbout(const Search& search, int half, double spread) {
  const int steps = problem_->horizon.steps;
  const int first = half * kHalf / kGroup;
  Draw(first, {search.best.controls}, spread);
  Draw(first + 1, {search.average}, spread);
  Draw(first + 2, {search.average, random_->Below(steps + 1)}, spread);
  // Noise never straightens what it has bent, so one group starts from a smoothed plan.
  Guess smoothed;
  for (int t = 0; t < steps; ++t) {
    const Controls& controls = search.best.controls;
    const Velocity before = t == 0 ? problem_->velocity : controls[t - 1];
    smoothed.controls[t] =
        Blend(controls[t], Blend(before, controls[std::min(t + 1, steps - 1)], 0.5), 0.5);
  }
  Draw(first + 3, smoothed, spread);
}

void Mppi::DrawAfresh(int half, bool is_first) {
  const int first = half * kHalf / kGroup;
  Draw(first, Pursue(*problem_, RandomPursuit(*random_)), 1);
  Draw(first + 1, is_first ? StandAndWatch() : Dodge(*problem_, *random_), 1);
  Draw(first + 2, is_first ? Guess{} : Dodge(*problem_, *random_), 1);
  Draw(first + 3, Dodge(*problem_, *random_), 1);
}

void Mppi::Score(std::span<const Critic* const> critics) {
  costs_.fill(0);
  for (size_t k = 0; k < critics.size(); ++k) {
    critics[k]->Score(*problem_, rollouts_, terms_[k]);
    for (int i = 0; i < kBatch; ++i) costs_[i] += terms_[k][i];
  }
}

void Mppi::Update(Search& search, int half, bool averages) const {
  const int steps = problem_->horizon.steps;
  const int first = half * kHalf;
  const int cheapest =
      static_cast<int>(std::min_element(&costs_[first], &costs_[first] + kHalf) - costs_.data());
  if (costs_[cheapest] < search.best.cost) {
    search.best.cost = costs_[cheapest];
    for (int t = 0; t < steps; ++t) search.best.controls[t] = rollouts_.velocity(t, cheapest);
    for (int k = 0; k < kMostCritics; ++k) search.best.terms[k] = terms_[k][cheapest];
  }
  search.average = search.best.controls;
  if (!averages) return;

  std::array<float, kHalf> ranked;
  std::copy_n(&costs_[first], kHalf, ranked.begin());
  std::nth_element(ranked.begin(), ranked.begin() + kTemperatureRank, ranked.end());
  const double temperature = ranked[kTemperatureRank] - costs_[cheapest] + 1e-9;
  double total = 0;
  for (int i = first; i < first + kHalf; ++i) {
    constexpr double kNegligibleExponent = 3;
    const double exponent = (costs_[i] - costs_[cheapest]) / temperature;
    if (!(exponent < kNegligibleExponent)) continue;
    const double weight = std::exp(-exponent);
    const double share = weight / (total += weight);
    for (int t = 0; t < steps; ++t)
      search.average[t] = Blend(search.average[t], rollouts_.velocity(t, i), share);
  }
}

}  // namespace aspire::following
