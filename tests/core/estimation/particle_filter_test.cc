#include "core/estimation/particle_filter.h"

#include <gtest/gtest.h>

#include <numeric>

#include "core/common/low_variance.h"
#include "tests/core/estimation/filter_rig.h"

namespace aspire::testing {
namespace {

const Sensor kCamera{0.5, 4, 1.05, 0.1, 0.02, 0.7, 0.01};
const Sensor kPerfect{0.5, 6, kPi / 2, 0.1, 0.02, 1, 0};
const Floor kHall{20, 20, {}, 0.1};

TEST(LowVarianceSample, PicksEachWithinOneOfItsShareAndNeverAZero) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<double> weights(1 + random.Below(20));
    for (double& weight : weights) weight = random.Chance(0.4) ? 0 : random.Uniform();
    weights[random.Below(static_cast<int>(weights.size()))] = 0.5;
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    std::vector<int> picks(weights.size());
    LowVarianceSample(
        static_cast<int>(weights.size()), [&](int i) { return weights[i]; }, 50,
        trial == 0 ? 0 : random.Uniform(), [&](int i) { ++picks[i]; });
    EXPECT_EQ(std::accumulate(picks.begin(), picks.end(), 0), 50);
    for (size_t i = 0; i < weights.size(); ++i)
      EXPECT_NEAR(picks[i], 50 * weights[i] / total, weights[i] > 0 ? 1 : 0);
  }
}

TEST(ParticleFilter, ReportsAMixturePriorsModes) {
  const FilterRig rig(kHall, StillTarget({PriorAt({5, 5}, 1, 3), PriorAt({15, 12}, 0.25, 1)}),
                      kCamera);
  const TargetEstimate estimate = rig.filter.Estimate();
  EXPECT_NEAR(estimate.mean.x, 7.5, 0.1);
  ASSERT_EQ(estimate.modes.size(), 2);
  EXPECT_NEAR(estimate.modes[0].probability, 0.75, 0.01);
  EXPECT_NEAR(estimate.modes[0].covariance.xx, 1, 0.15);
  EXPECT_LT(Distance(estimate.modes[1].mean, {15, 12}), 0.1);
}

TEST(ParticleFilter, AgreesWithTheKalmanFilterOnANearlyLinearProblem) {
  FilterRig rig(kHall, StillTarget({PriorAt({10, 10}, 0.01)}), kPerfect, {.particles = 20000});
  rig.See(0, {5, 10, 0}, {{5.1, 0}});
  const TargetEstimate estimate = rig.filter.Estimate();
  EXPECT_NEAR(estimate.mean.x, 10.05, 0.005);
  EXPECT_NEAR(estimate.covariance.xx, 0.005, 0.0006);
  EXPECT_NEAR(estimate.covariance.yy, 0.005, 0.0006);
}

TEST(ParticleFilter, AnEmptyFrameIsEvidenceOnlyWhereItCouldSee) {
  const TargetSpec target = StillTarget({PriorAt({4, 1}, 0.01), PriorAt({7, 1}, 0.01)});
  FilterRig rig(TwoRooms(1), target, kCamera);
  rig.See(0, {3.2, 1, 0});  // Both are in the fan, and the second is behind the wall.
  EXPECT_NEAR(rig.MassNear({4, 1}, 1), 0.3 / 1.3, 0.02);
}

TEST(ParticleFilter, ABurstOfMissesCountsForLessThanIndependentOnes) {
  const auto mass_left = [](bool sensor_model) {
    FilterRig rig(kHall, StillTarget({PriorAt({5, 5}, 0.01), PriorAt({15, 15}, 0.01)}), kCamera,
                  {.sensor_model = sensor_model});
    for (int frame = 0; frame < 6; ++frame) rig.See(0.1 * frame, {3, 5, 0});
    return rig.MassNear({5, 5}, 1);
  };
  EXPECT_LT(mass_left(false), 0.001);
  EXPECT_GT(mass_left(true), 0.02);
}

TEST(ParticleFilter, RecoversFromADetectionFarFromEveryParticle) {
  FilterRig rig(kHall, StillTarget({PriorAt({2, 2}, 0.01)}), kPerfect);
  rig.See(0, {12, 15, 0}, {{3, 0}});
  EXPECT_LT(Distance(rig.Mean(), {15, 15}), 0.05);
  EXPECT_EQ(rig.filter.mode(), Mode::kTracking);
}

TEST(ParticleFilter, ASharpSensorOnAHugeMapLeavesADiverseSet) {
  FilterRig rig({400, 400, {}, 1}, {}, {0.5, 6, 1, 0.002, 0.0005, 0.9, 0.001});
  for (int frame = 0; frame < 5; ++frame)
    rig.See(0.1 * frame, {100, 100, 0}, {{3 + 0.05 * frame, 0}});
  EXPECT_LT(Distance(rig.Mean(), {103.2, 100}), 0.005);
  EXPECT_NEAR(std::sqrt(rig.filter.Estimate().modes[0].covariance.xx), 0.002, 0.001);
}

TEST(ParticleFilter, OneFalseAlarmNeitherEndsASearchNorCapturesTheBelief) {
  FilterRig rig(kHall, {.max_speed_mps = 0.3}, kCamera);
  const Pose pose{10, 10, 0};
  rig.See(0, pose, {{3, 0}});
  EXPECT_EQ(rig.filter.mode(), Mode::kSearching);
  EXPECT_GT(rig.MassNear({13, 10}, 0.5), 0.3);  // Enough to be worth a look.
  for (int frame = 1; frame <= 8; ++frame) rig.See(0.5 * frame, pose);
  EXPECT_LT(rig.MassNear({13, 10}, 2), 0.3);
  for (const Point corner : {Point{4, 4}, {4, 16}, {16, 4}, {16, 16}})
    EXPECT_GT(rig.MassNear(corner, 4), 0.05);
}

TEST(ParticleFilter, ModeGoesFromSearchingToTrackingToLost) {
  FilterRig rig(kHall, {}, kCamera);
  for (int frame = 0; frame < 3; ++frame) rig.See(0.5 * frame, {10, 10, 0}, {{3, 0}});
  EXPECT_EQ(rig.filter.mode(), Mode::kTracking);
  rig.See(10, {10, 10, kPi});
  EXPECT_EQ(rig.filter.mode(), Mode::kLost);
}

TEST(ParticleFilter, HoldsItsTrackThroughOutliersAndCrowdedFrames) {
  FilterRig rig(kHall, {.max_speed_mps = 0.5, .prior = {PriorAt({12, 10}, 0.04)}}, kCamera);
  Random random(2);
  const auto clutter = [&] { return Detection{random.Uniform(2.8, 4), random.Uniform(-0.5, 0.5)}; };
  for (int frame = 0; frame < 60; ++frame) {
    const Detection seen{2 + 0.1 * random.Normal(), 0.02 * random.Normal()};
    rig.See(0.1 * frame, {10, 10, 0},
            frame % 10 == 9 ? std::vector{clutter()} : std::vector{clutter(), seen, clutter()});
    ASSERT_LT(Distance(rig.Mean(), {12, 10}), 0.25) << "frame " << frame;
  }
}

TEST(ParticleFilter, StaysHonestWhenErrorsRepeat) {
  const auto coverage = [](bool sensor_model) {
    int inside = 0;
    Random random(3);
    for (uint64_t seed = 0; seed < 20; ++seed) {
      FilterRig rig({6, 6}, {.max_speed_mps = 0.1, .prior = {PriorAt({4, 3}, 0.25)}}, kCamera,
                    {.particles = 1000, .sensor_model = sensor_model, .seed = seed});
      const double bias_m = 0.1 * random.Normal();
      for (int frame = 0; frame < 40; ++frame) {
        rig.See(0.2 * frame, {1, 3, 0},
                {{3 + bias_m + 0.01 * random.Normal(), 0.02 * random.Normal()}});
      }
      inside += InsideEllipse95(rig.filter.Estimate().covariance, rig.Mean() - Point{4, 3}) ? 1 : 0;
    }
    return inside / 20.0;
  };
  EXPECT_GE(coverage(true), 0.85);
  EXPECT_LT(coverage(false), 0.85);
}

TEST(ParticleFilter, GivesUpAWrongPriorForTheWholeMap) {
  FilterRig rig(kHall, StillTarget({PriorAt({5, 5}, 0.01)}), kCamera);
  for (int frame = 0; frame < 100; ++frame) rig.See(0.5 * frame, {3, 5, 0});
  EXPECT_LT(rig.MassNear({5, 5}, 1), 0.05);
  EXPECT_GT(rig.MassNear({15, 15}, 5), 0.1);
}

TEST(ParticleFilter, WeighsALateFrameAgainstWhereTheTargetWasThen) {
  const TargetSpec target{.motion = TargetMotion::kKnownControl,
                          .process_noise = PoseVariance{},
                          .prior = {PriorAt({10, 10}, 0.25)}};
  FilterRig rig(kHall, target, kPerfect);
  rig.filter.SetControls(std::vector<TargetControl>{{0, {1, 0}}});
  for (int step = 0; step <= 30; ++step) rig.filter.PredictTo(rig.model, 0.1 * step);
  const Pose pose{12.3, 7, kPi / 2};
  EXPECT_EQ(rig.See(1.4, pose, {{3, 0.5}}), FrameUse::kTooOld);
  EXPECT_NEAR(rig.Mean().x, 13, 0.05);
  EXPECT_EQ(rig.See(2, pose, {Exactly(pose, {12.3, 10})}), FrameUse::kFusedLate);
  EXPECT_NEAR(rig.Mean().x, 13.3, 0.05);
}

TEST(ParticleFilter, AYearLaterTheTargetCouldBeAnywhere) {
  for (const TargetMotion motion :
       {TargetMotion::kUnknownIntent, TargetMotion::kKnownControl, TargetMotion::kRandomWalk}) {
    FilterRig rig(kHall, {.motion = motion, .prior = {PriorAt({5, 5}, 0.01)}}, kCamera,
                  {.particles = 1000});
    rig.See(0, {1, 1, kPi});
    rig.See(365 * 86400.0, {1, 1, kPi});
    EXPECT_NEAR(rig.filter.Estimate().covariance.xx, 400.0 / 12, 6);
  }
}

TEST(ParticleFilter, AHintMovesItsShareOfTheBelief) {
  FilterRig rig(kHall, StillTarget({PriorAt({5, 5}, 0.01)}), kCamera);
  rig.filter.Blend(rig.model, PriorAt({15, 15}, 0.25), 0.8);
  EXPECT_NEAR(rig.MassNear({15, 15}, 3), 0.8, 0.01);
  EXPECT_NEAR(rig.MassNear({5, 5}, 3), 0.2, 0.01);
}

TEST(ParticleFilter, StaysFiniteAndInFreeSpaceWhateverItIsTold) {
  Random random(4);
  const auto scale = [&](double low, double high) {
    return std::pow(10, random.Uniform(low, high));
  };
  for (uint64_t trial = 0; trial < 40; ++trial) {
    const Floor floor = ClutteredFloor(random);
    const Sensor sensor{0,
                        scale(-1, 3),
                        random.Uniform(0.01, 2 * kPi),
                        scale(-4, 1),
                        scale(-4, 0.5),
                        random.Chance(0.5) ? 1 : scale(-3, 0),
                        random.Chance(0.5) ? 0 : scale(-6, 0)};
    const TargetSpec target{
        static_cast<TargetMotion>(trial % 3),
        trial % 5 == 0 ? 0 : scale(-3, 2),
        scale(-2, 1),
        {},
        {PriorAt(scale(0, 3) * floor.RandomPoint(random), trial % 2 == 0 ? 0 : scale(-6, 6))}};
    FilterRig rig(floor, target, sensor, {.particles = 10 + random.Below(200), .seed = trial});
    double time_s = 0;
    for (int frame = 0; frame < 30; ++frame) {
      std::vector<Detection> detections(random.Below(3));
      for (Detection& detection : detections)
        detection = {random.Chance(0.2) ? 0 : scale(-2, 2), random.Uniform(-4, 4)};
      time_s += random.Chance(0.2) ? -1 : scale(-4, 2);
      rig.filter.SetControls(
          std::vector<TargetControl>{{time_s, {random.Normal(), random.Normal()}}});
      const Point place = 1.2 * floor.RandomPoint(random);
      rig.See(time_s, {place.x, place.y, random.Normal()}, detections);
      const TargetEstimate e = rig.filter.Estimate();
      ASSERT_TRUE(std::isfinite(e.mean.x + e.mean.y + e.mean.yaw + e.covariance.xx +
                                e.covariance.xy + e.covariance.yy))
          << "trial " << trial;
      for (const TargetState& state : rig.filter.particles().states)
        ASSERT_TRUE(rig.map->IsFree(state.position)) << "trial " << trial;
    }
  }
}

}  // namespace
}  // namespace aspire::testing
