#include <gtest/gtest.h>

#include <cmath>

#include "core/estimation/appearance.h"
#include "core/estimation/association.h"
#include "core/estimation/person_filter.h"

namespace aspire {
namespace {

// The exact marginals, by listing every set of pairings that uses nothing twice.
std::vector<double> ExactMarginals(std::span<const Pairing> pairings) {
  std::vector<double> marginals(pairings.size());
  double total = 0;
  for (unsigned chosen = 0; chosen < 1U << pairings.size(); ++chosen) {
    double weight = 1;
    unsigned used = 0;
    for (size_t k = 0; k < pairings.size(); ++k) {
      if ((chosen >> k & 1) == 0) continue;
      const unsigned uses = 1U << pairings[k].track | 256U << pairings[k].detection;
      weight *= (used & uses) == 0 ? pairings[k].odds : 0;
      used |= uses;
    }
    total += weight;
    for (size_t k = 0; k < pairings.size(); ++k) marginals[k] += (chosen >> k & 1) * weight;
  }
  for (double& marginal : marginals) marginal /= total;
  return marginals;
}

TEST(Association, IsExactOnAChainAndCloseOnLoops) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const bool is_chain = trial % 2 == 0;
    std::vector<Pairing> pairings;
    for (int i = 0; i < 9; ++i) {
      const int ahead = i % 3 - i / 3;
      if (!is_chain || ahead == 0 || ahead == 1)
        pairings.push_back({i / 3, i % 3, std::exp((is_chain ? 3 : 1) * random.Normal())});
    }
    Associate(3, 3, pairings);
    std::array<double, 3> totals{1, 1, 1};
    for (const Pairing& p : pairings) totals[p.track] += p.odds * p.availability;
    const std::vector<double> exact = ExactMarginals(pairings);
    for (size_t k = 0; k < pairings.size(); ++k) {
      const Pairing& p = pairings[k];
      ASSERT_NEAR(p.odds * p.availability / totals[p.track], exact[k], is_chain ? 0.01 : 0.15);
    }
  }
}

TEST(PersonFilter, TheLikelihoodIsADensityWhateverIsMeasured) {
  const PersonFilter filter({}, 1);
  PersonState state = filter.Start({0, 0}, {0.04, 0.02, 0.03});
  filter.Predict(0.3, std::array{&state});
  double plane = 0;
  double line = 0;
  const Point axis = Direction(0.5);
  for (int x = -40; x <= 40; ++x) {
    line += 0.05 * filter.Likelihood(state, {0.05 * x * axis, axis, 0.01});
    for (int y = -40; y <= 40; ++y)
      plane += 0.0025 * filter.Likelihood(state, {{0.05 * x, 0.05 * y}, axis, 0.01, 0.002, 0.1});
  }
  EXPECT_NEAR(plane, 1, 0.01);
  EXPECT_NEAR(line, 1, 0.01);
}

TEST(PersonFilter, FollowsAWalkAndAStopAndDrawsWhatItReports) {
  const PersonFilter filter({}, 1);
  Random random(1);
  PersonState state = filter.Start({0, 0}, {0.01, 0, 0.01});
  for (int step = 1; step <= 60; ++step) {
    const Point truth{0.1 * std::min(step, 40), 0};
    filter.Predict(0.1, std::array{&state});
    filter.Update({truth + 0.03 * Point{random.Normal(), random.Normal()}, {1, 0}, 0.0025, 0.0025},
                  state);
    if (step % 20 != 0) continue;
    EXPECT_LT(Distance(MomentsOf(state).velocity_mps, {step <= 40 ? 1.0 : 0.0, 0}), 0.2);
  }
  filter.Predict(1, std::array{&state});
  const PersonMoments moments = MomentsOf(state);
  double variance_m2 = 0;
  for (int i = 0; i < 20000; ++i)
    variance_m2 += Square(DrawPerson(state, random).position.x - moments.position.x) / 20000;
  EXPECT_NEAR(variance_m2 / moments.covariance.xx, 1, 0.1);

  PersonState moved = state;
  EXPECT_NEAR(Divergence(state, moved), 0, 1e-9);
  Transform({3, 1, 2}, moved);
  EXPECT_GT(Divergence(state, moved), 10);
  Transform(Inverse({3, 1, 2}), moved);
  EXPECT_NEAR(Divergence(state, moved), 0, 1e-9);
}

// Of people with scores whose errors repeat, those given 90% should be the target that often.
TEST(Appearance, IsCalibratedForScoresOfAnyQualityAndMemory) {
  for (const auto& [mean, memory_s] : {std::pair(0.5, 0.4), {1.0, 2.5}, {2.0, 1.0}}) {
    const AppearanceOptions options;
    LooksStatistics learned;
    Appearance appearance(options, learned);
    Random random(1);
    const double kept = std::exp(-0.1 / memory_s);
    double said = 0;
    double right = 0;
    constexpr int kPeople = 3000;
    for (int person = 0; person < kPeople; ++person) {
      const double sign = person % 2 == 0 ? 1 : -1;
      std::vector<IdentityCue> cues;
      double error = random.Normal();
      double odds = 1;
      for (int frame = 0; frame < 20; ++frame) {
        error = kept * error + std::sqrt(1 - kept * kept) * random.Normal();
        const double chance = 1 / (1 + std::exp(-sign * mean - std::sqrt(2 * mean) * error));
        const IdentityCue cue = appearance.CueOf({.match_probability = chance}, 1, 0.1 * frame);
        const CueLikelihood likelihood = appearance.Weigh(cue, cues);
        odds *= likelihood.as_target / likelihood.as_bystander;
        appearance.Record(cue, cues);
      }
      said += std::max(odds, 1.0) / (1 + odds) / kPeople;
      right += ((odds > 1) == (sign > 0) ? 1.0 : 0.0) / kPeople;
    }
    EXPECT_NEAR(said, right, 0.03) << mean;
    EXPECT_NEAR(learned.change_rate * memory_s, 1, 0.3) << mean;
  }
}

}  // namespace
}  // namespace aspire
