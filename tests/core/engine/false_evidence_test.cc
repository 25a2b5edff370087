// Detections that are of nobody, and misses that say nothing.
#include <gtest/gtest.h>

#include "tests/core/engine/crowd_rig.h"

namespace aspire::testing {
namespace {

// Reports the first person in every `period`th frame.
void Flicker(CrowdRig& rig, int period, double end_s) {
  for (int frame = 0; rig.time_s < end_s; ++frame) {
    rig.time_s += CrowdRig::kPeriodS;
    Report report = rig.Sense();
    if (frame % period != 0) report.detections.clear();
    rig.belief = rig.engine.Observe("r", report).value().belief;
  }
}

TEST(Ghosts, ASpotThatIsSeenFarTooSeldomIsGivenUpUntilItIsSeenAsPromised) {
  for (const bool among_people : {false, true}) {
    CrowdRig::Options options;
    options.sensor.detects_bystanders = among_people;
    CrowdRig rig({WalkFrom({9, 10})}, options);
    Flicker(rig, 3, 6);
    EXPECT_EQ(rig.belief.mode, Mode::kTracking);
    Flicker(rig, 3, 16);
    EXPECT_EQ(rig.belief.mode, Mode::kLost);
    EXPECT_GT(rig.belief.estimate.covariance.xx, 5);
    Flicker(rig, 1, 26);
    EXPECT_TRUE(rig.engine.Save().ghosts.ghosts.empty());
    EXPECT_TRUE(among_people ? rig.TrackOf(0).id != 0 : rig.ErrorTo(0) < 0.3);
  }
}

TEST(Ghosts, SomeoneWhoWasSeenAsSeldomOnTheMoveIsNone) {
  CrowdRig::Options options;
  options.sensor.detects_bystanders = false;
  CrowdRig rig({[](double time_s) {
                 return Point{10, 7 + 0.4 * std::min(time_s, 12.0)};
               }},
               options);
  Flicker(rig, 3, 35);
  EXPECT_EQ(rig.belief.mode, Mode::kTracking);
  EXPECT_LT(rig.ErrorTo(0), 0.5);
}

TEST(Rivals, ASecondCandidateDoesNotTakeTheTrackWhenTheTargetIsMissed) {
  for (uint64_t seed = 1; seed <= 12; ++seed) {
    CrowdRig::Options options{.seed = seed};
    options.sensor.detects_bystanders = false;
    options.sensor.detection_probability = 0.7;
    const Stroll other = WalkFrom({14.3, 11.8}, {seed % 2 == 0 ? -0.6 : -0.2, 0});
    CrowdRig rig({WalkFrom({8, 10}, {0.5, 0}), other}, options);
    while (rig.time_s < 8) {
      rig.RunTo(rig.time_s + 0.1);
      ASSERT_LT(rig.ErrorTo(0), 0.8) << seed << " at " << rig.time_s;
    }
    EXPECT_EQ(rig.engine.Save().ghosts.ghosts.size(), 1);
  }
}

TEST(Rivals, ATargetThatTheBeliefFailedToFollowIsNotTakenForOne) {
  for (uint64_t seed = 1; seed <= 6; ++seed) {
    CrowdRig::Options options{.seed = seed};
    options.sensor.detects_bystanders = false;
    CrowdRig rig({[](double time_s) { return Point{9, time_s < 3 ? 10 : 11.5}; }}, options);
    rig.RunTo(5);
    EXPECT_LT(rig.ErrorTo(0), 0.3) << seed;
  }
}

TEST(Occluders, AMissBehindAnObstacleOffTheMapIsNoEvidence) {
  CrowdRig::Options options{.has_prior = false};
  options.sensor.detects_bystanders = false;
  for (const int shown_by : {0, 1, 2}) {
    CrowdRig rig({}, options);
    rig.engine.ResetBelief({{1, {12, 10, 0}, {0.01, 0.01, 9}}, {1, {2, 10, 0}, {0.01, 0.01, 9}}});
    Report report{.pose = CrowdRig::kPost};
    for (int i = 0; i < 50 && shown_by == 1; ++i) report.obstacles.push_back({8, 9 + 0.04 * i});
    if (shown_by == 2) report.scan = ScanOfDiscs(report.pose, {{{8.5, 10}, 1}});
    for (int step = 0; step < 6; ++step, report.time_s += 0.1)
      rig.belief = rig.engine.Observe("r", report).value().belief;
    const double share_ahead = (rig.belief.estimate.mean.x - 2) / 10;
    EXPECT_NEAR(share_ahead, shown_by == 0 ? 0 : 0.5, 0.1) << shown_by;
  }
}

}  // namespace
}  // namespace aspire::testing
