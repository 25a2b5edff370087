// Who is who, from what sensors report.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/engine/crowd_rig.h"

namespace aspire::testing {
namespace {

using ::testing::HasSubstr;

TEST(People, AreNotReportedWithoutASensorThatDetectsThem) {
  CrowdRig::Options options;
  options.sensor.detects_bystanders = false;
  CrowdRig rig({WalkFrom({9, 10})}, options);
  rig.RunTo(1);
  EXPECT_FALSE(rig.belief.people);
  EXPECT_FALSE(rig.engine.Save().people);
  EXPECT_THAT(rig.engine.SelectTarget({.track_id = 1}).status().message(),
              HasSubstr("detects_bystanders"));
}

TEST(People, AllHaveTracksWithVelocitiesInTheWorldFrame) {
  for (const Pose& origin : {Pose{}, Pose{20, 0, kPi / 2}}) {
    CrowdRig rig({WalkFrom({9, 10}), WalkFrom({8, 12}, {0.8, 0}), WalkFrom({3, 8}, {0, 0.8})},
                 {.laser = true, .origin = origin});
    rig.RunTo(3);
    EXPECT_EQ(rig.belief.mode, Mode::kTracking);
    EXPECT_LT(rig.ErrorTo(0), 0.1);
    EXPECT_GT(rig.people().identity_probability, 0.95);
    EXPECT_EQ(rig.people().bystanders.size(), 2);
    EXPECT_LT(Distance(rig.TrackOf(1).velocity_mps, {0.8, 0}), 0.25);
    EXPECT_LT(Distance(rig.TrackOf(2).velocity_mps, {0, 0.8}), 0.25) << "only the laser sees them";
    double total = 0;
    for (const WeightedPoint& point : rig.engine.BeliefPoints()) total += point.weight;
    EXPECT_NEAR(total, 1, 1e-3);
  }
}

TEST(People, MotionAloneCarriesTheTargetPastSomeoneAndBehindThem) {
  for (const bool laser : {false, true}) {
    for (uint64_t seed = 1; seed <= 5; ++seed) {
      CrowdRig rig({WalkFrom({9.5, 8}, {0, 0.5}), WalkFrom({8, 10})},
                   {.laser = laser, .seed = seed});
      rig.RunTo(4.2);
      ASSERT_FALSE(rig.IsInView(0));
      EXPECT_GT(rig.ErrorTo(1), 0.8);
      rig.RunTo(8);
      EXPECT_LT(rig.ErrorTo(0), 0.3) << seed;
      EXPECT_GT(rig.people().identity_probability, 0.7) << seed;
    }
  }
}

TEST(People, TwoWhoWalkSideBySideKeepTheirOwnTracks) {
  CrowdRig rig({WalkFrom({7.5, 9.7}, {0.5, 0}), WalkFrom({7.5, 10.4}, {0.5, 0})}, {});
  rig.annotate = LooksLike(0);
  rig.RunTo(2);
  const uint32_t companion = rig.TrackOf(1).id;
  rig.RunTo(8);
  EXPECT_LT(rig.ErrorTo(0), 0.25);
  EXPECT_NE(companion, 0);
  EXPECT_EQ(rig.TrackOf(1).id, companion);
}

TEST(People, DoubtAfterAMeetingIsReportedAndLooksSettleIt) {
  for (uint64_t seed = 1; seed <= 4; ++seed) {
    CrowdRig rig(Huddle(), {.laser = true, .seed = seed});
    rig.RunTo(2);
    EXPECT_GT(rig.people().identity_probability, 0.95);
    rig.RunTo(9);
    EXPECT_LT(rig.people().identity_probability, 0.95) << seed;
    EXPECT_LT(std::min(rig.ErrorTo(0), rig.ErrorTo(1)), 0.2) << "it sits on one of them";
    rig.annotate = LooksLike(0);
    rig.RunTo(14);
    EXPECT_LT(rig.ErrorTo(0), 0.2) << seed;
    EXPECT_GT(rig.people().identity_probability, 0.9) << seed;
  }
}

TEST(People, ADetectorsTrackIdTellsWhoCameBackAndASwitchIsOutweighed) {
  // Both stand out of view for a moment, and come back swapped.
  const auto walk = [](double from_y, double to_y) {
    return [=](double time_s) {
      const double share = std::clamp(time_s - 3.5, 0.0, 1.0);
      return Point{12.5 + 0.8 * std::max(0.0, std::min({time_s, 3.0, 8 - time_s})),
                   std::lerp(from_y, to_y, share)};
    };
  };
  CrowdRig swapped({walk(9.6, 10.4), walk(10.4, 9.6)}, {});
  swapped.annotate = [](int i, Detection& seen) { seen.detector_track_id = 70 + i; };
  swapped.RunTo(9);
  EXPECT_LT(swapped.ErrorTo(0), 0.4);

  CrowdRig apart({WalkFrom({9, 9}), WalkFrom({9, 11})}, {});
  apart.annotate = [&](int i, Detection& seen) {
    seen.detector_track_id = apart.time_s < 2 ? i : 1 - i;
  };
  apart.RunTo(4);
  EXPECT_LT(apart.ErrorTo(0), 0.25);
}

TEST(People, LooksOverturnAWrongBeliefButOneBadScoreRepeatedDoesNot) {
  CrowdRig rig({WalkFrom({9, 9}), WalkFrom({9, 11})}, {});
  rig.RunTo(3);
  rig.annotate = [](int i, Detection& seen) { seen.match_probability = i == 0 ? 0.2 : 0.5; };
  rig.RunTo(4);
  EXPECT_LT(rig.ErrorTo(0), 0.25) << "ten frames of one error";
  EXPECT_GT(rig.people().identity_probability, 0.8);
  rig.annotate = LooksLike(1);
  rig.RunTo(25);
  EXPECT_LT(rig.ErrorTo(1), 0.25);
  EXPECT_EQ(rig.belief.mode, Mode::kTracking);
}

TEST(People, ATagIsSure) {
  CrowdRig rig({WalkFrom({9, 9}), WalkFrom({9, 11})}, {.tag_ids = {7}});
  rig.RunTo(2);
  rig.annotate = [](int i, Detection& seen) {
    if (i == 1) seen.tag_id = 7;
  };
  rig.RunTo(2.4);
  EXPECT_LT(rig.ErrorTo(1), 0.25);
  EXPECT_GT(rig.people().identity_probability, 0.99);
  EXPECT_NE(rig.TrackOf(0).id, 0);
}

TEST(People, ARadioThatHearsOnlyTheTargetTellsWhoItIs) {
  CrowdRig rig({WalkFrom({9, 9}), WalkFrom({11, 12})}, {.has_prior = false});
  RobotSpec anchor{.sensor = {0, 30, 2 * kPi, 0.1, 0, 0.9, 0.001, "", SensorKind::kRangeOnly},
                   .control_period_s = 0.1};
  anchor.observer = true;
  rig.engine.AddRobot("anchor", anchor, CrowdRig::kPost);
  rig.RunTo(1);
  EXPECT_EQ(rig.belief.mode, Mode::kSearching);
  while (rig.time_s < 6) {
    const Detection range{Distance(CrowdRig::kPost.position(), rig.At(1))};
    rig.engine
        .Observe("anchor", {.time_s = rig.time_s, .pose = CrowdRig::kPost, .detections = {range}})
        .value();
    rig.RunTo(rig.time_s + 0.1);
  }
  EXPECT_GT(std::max(rig.TrackOf(1).target_probability,
                     rig.ErrorTo(1) < 0.3 ? rig.people().identity_probability : 0),
            0.1);
  EXPECT_LT(rig.TrackOf(0).target_probability, 0.01);
}

TEST(People, ABearingAloneKeepsTwoApartWithOrWithoutALaser) {
  for (const bool laser : {false, true}) {
    CrowdRig::Options options{.laser = laser};
    options.sensor.kind = SensorKind::kBearingOnly;
    CrowdRig rig({WalkFrom({9, 9.5}, {0, -0.4}), WalkFrom({9, 11})}, options);
    rig.RunTo(5);
    EXPECT_EQ(rig.belief.mode, Mode::kTracking);
    EXPECT_NEAR(BearingTo(CrowdRig::kPost, rig.belief.estimate.mean.position()),
                BearingTo(CrowdRig::kPost, rig.At(0)), 0.1);
    EXPECT_EQ(rig.people().bystanders.size(), 1);
    EXPECT_LT(rig.ErrorTo(0), laser ? 0.15 : 2.5);
  }
}

TEST(People, ALateFrameOfATeammateUpdatesTheSameTracks) {
  CrowdRig rig({WalkFrom({9, 8}, {0.3, 0.3}), WalkFrom({8, 12}, {1, 0})}, {.laser = true});
  const Pose mate{10, 5, kPi / 2};
  Sensor far = rig.options.sensor;
  far.max_range_m = 12;
  rig.engine.AddRobot("mate", {{0.2, 1, 1.5}, far, 0.1}, mate);
  rig.RunTo(1);
  while (rig.time_s < 4) {
    Report late{.time_s = rig.time_s - 0.6, .frame_age_s = 0.6, .pose = mate};
    for (const Stroll& walk : rig.walks) {
      const Point then = walk(late.time_s);
      late.detections.push_back({Distance(mate.position(), then), BearingTo(mate, then)});
    }
    EXPECT_EQ(rig.engine.Observe("mate", late).value().frame_use, FrameUse::kFusedLate);
    rig.RunTo(rig.time_s + 0.1);
  }
  ASSERT_EQ(rig.people().bystanders.size(), 1);
  EXPECT_LT(Distance(rig.people().bystanders[0].position, rig.At(1)), 0.12);
}

TEST(People, FurnitureIsNobody) {
  CrowdRig rig({WalkFrom({9, 9})}, {.laser = true});
  rig.things = {{{8, 11.5}, 0.2}, {{4, 10}, 0.25}};
  rig.RunTo(6);
  EXPECT_TRUE(rig.people().bystanders.empty());
  EXPECT_LT(rig.ErrorTo(0), 0.1);
}

TEST(People, ATargetWhoComesBackKeepsTheirTrackAndAKnownBystanderIsNotTakenForThem) {
  const Stroll out_and_back = [](double time_s) {
    return Point{7.4 - 0.6 * (2.5 - std::abs(time_s - 2.5)), 12};
  };
  CrowdRig rig({out_and_back, WalkFrom({8.2, 11})}, {});
  rig.RunTo(0.8);
  const uint32_t id = rig.people().target_track_id;
  rig.RunTo(3.3);
  ASSERT_FALSE(rig.IsInView(0));
  EXPECT_LT(rig.TrackOf(1).target_probability, 0.05);
  EXPECT_NE(rig.TrackOf(1).id, 0);
  rig.annotate = LooksLike(0);
  rig.RunTo(6);
  EXPECT_LT(rig.ErrorTo(0), 0.3);
  EXPECT_EQ(rig.people().target_track_id, id);
}

}  // namespace
}  // namespace aspire::testing
