// Choosing the target, bad input, and what tracks survive.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "core/engine/mission.h"
#include "tests/core/engine/crowd_rig.h"

namespace aspire::testing {
namespace {

using ::testing::HasSubstr;

TEST(People, TheTargetCanBeChosenByTrackByPlaceOrByAHint) {
  CrowdRig rig({WalkFrom({9, 10.1}), WalkFrom({7.5, 11.5}), WalkFrom({10, 7})},
               {.has_prior = false});
  EXPECT_EQ(rig.engine.SelectTarget({.in_front_of_robot_id = "r"}).status().code(),
            absl::StatusCode::kFailedPrecondition);
  rig.RunTo(1);
  EXPECT_EQ(rig.belief.mode, Mode::kSearching);
  EXPECT_EQ(rig.people().target_track_id, 0);

  rig.belief = rig.engine.SelectTarget({.in_front_of_robot_id = "r"}).value();
  EXPECT_EQ(rig.belief.mode, Mode::kTracking);
  EXPECT_LT(rig.ErrorTo(0), 0.25);
  const uint32_t other = rig.TrackOf(1).id;
  rig.engine.SelectTarget({.track_id = other}).value();
  rig.RunTo(3);
  EXPECT_EQ(rig.people().target_track_id, other);
  EXPECT_GT(rig.people().identity_probability, 0.95);

  EXPECT_THAT(rig.engine.SelectTarget({.track_id = 999}).status().message(),
              HasSubstr("track_id is 999"));
  EXPECT_EQ(rig.engine.SelectTarget({.in_front_of_robot_id = "x"}).status().code(),
            absl::StatusCode::kNotFound);
  rig.engine.GiveHint({rig.At(2), 0.5, 0.95}).value();
  rig.RunTo(4);
  EXPECT_LT(rig.ErrorTo(2), 0.25);
}

TEST(People, BadChoicesAndScoresAreRefusedByName) {
  Mission mission = Mission::Create(Floor{4, 4}.Grid()).value();
  ASSERT_TRUE(
      mission.AddRobot("r", {{0.2, 1, 1}, CrowdRig::Options().sensor, 0.1}, {2, 2, 0}).ok());
  EXPECT_THAT(mission.SelectTarget({}).status().message(), HasSubstr("track_id is 0"));
  EXPECT_THAT(mission.SelectTarget({1, "r"}).status().message(), HasSubstr("be unset"));
  EXPECT_THAT(mission.Observe("r", {.detections = {{1, 0, {}, 1.5}}}).status().message(),
              HasSubstr("detections[0].match_probability is 1.5"));
  EXPECT_THAT(mission.SetFollowOptions({.personal_space_m = -1}).message(),
              HasSubstr("follow.personal_space_m is -1"));
}

TEST(People, GoOnBitForBitAfterARestore) {
  CrowdRig unbroken(Huddle(), {.laser = true, .particles = 150});
  unbroken.annotate = LooksLike(0);
  SavedState saved = unbroken.engine.Save();
  for (int part = 0; part < 9; ++part) {
    CrowdRig restored(Huddle(), {.laser = true, .particles = 150});
    ASSERT_EQ(restored.engine.Restore(saved).value(), Fidelity::kExact);
    for (int step = 0; step < 9; ++step) {
      unbroken.time_s += 0.1;
      const Report report = unbroken.Sense();
      const BeliefSummary expected = unbroken.engine.Observe("r", report).value().belief;
      const BeliefSummary actual = restored.engine.Observe("r", report).value().belief;
      ASSERT_EQ(actual.estimate.mean, expected.estimate.mean);
      ASSERT_EQ(actual.people->identity_probability, expected.people->identity_probability);
    }
    saved = restored.engine.Save();
  }
  CrowdRig other(Huddle(), {});
  saved.people->tracks.at(0).state[1].mean[2] = NAN;
  EXPECT_THAT(other.engine.Restore(saved).status().message(),
              HasSubstr("people.tracks[0].state[1].mean is nan"));
}

TEST(People, StayWhereTheyAreWhenTheMapGrows) {
  CrowdRig rig({WalkFrom({9, 9}), WalkFrom({8, 12}, {0.5, 0})}, {.laser = true});
  rig.RunTo(2);
  const uint32_t id = rig.TrackOf(1).id;
  OccupancyGrid wider = Floor{40, 40, {}, 0.2}.Grid();
  wider.origin = {-17, -13, 0};
  ASSERT_TRUE(rig.engine.AdoptMap(*rig.engine.PrepareMap({.map = wider}, {}).value()).ok());
  rig.RunTo(2.2);
  EXPECT_LT(rig.ErrorTo(0), 0.1);
  EXPECT_EQ(rig.TrackOf(1).id, id);
  EXPECT_EQ(rig.people().bystanders.size(), 1);
}

// Wild sensors, times and cues, and more people than there can be tracks.
TEST(People, AnyInputLeavesAStateThatCanBeRestored) {
  for (uint64_t seed = 0; seed < 18; ++seed) {
    Random random(seed);
    const auto scale = [&](double least, double most) {
      return least * std::pow(most / least, random.Uniform());
    };
    const CrowdRig::Options options{.sensor = {0,
                                               scale(0.1, 1e4),
                                               scale(0.01, 6.28),
                                               scale(1e-6, 1e3),
                                               scale(1e-6, 10),
                                               seed % 2 == 0 ? 1 : scale(1e-3, 1),
                                               seed % 4 == 0 ? 0 : scale(1e-6, 0.9),
                                               "",
                                               static_cast<SensorKind>(seed % 3),
                                               {},
                                               {},
                                               true},
                                    .laser = true,
                                    .particles = 30,
                                    .tag_ids = {1}};
    CrowdRig rig({WalkFrom({9, 9})}, options);
    for (int step = 0; step < 20; ++step) {
      rig.time_s += scale(1e-4, step % 7 == 6 ? 1e4 : 0.5);
      Report report = rig.Sense();
      for (int i = random.Below(step == 10 ? 250 : 6); i > 0; --i) {
        report.detections.push_back(
            {random.Chance(0.1) ? 0 : scale(0.01, step == 3 ? 1e6 : 15), random.Uniform(-kPi, kPi),
             random.Chance(0.05) ? std::optional(random.Below(2)) : std::nullopt,
             random.Below(5) / 4.0, random.Below(4)});
      }
      rig.belief = rig.engine.Observe("r", report).value().belief;
      ASSERT_TRUE(std::isfinite(rig.ErrorTo(0))) << seed;
      std::set<uint32_t> ids{rig.people().target_track_id};
      for (const Track& track : rig.people().bystanders) ASSERT_TRUE(ids.insert(track.id).second);
      if (step % 5 != 0) continue;
      ASSERT_EQ(rig.engine.Restore(rig.engine.Save()).status(), absl::OkStatus()) << seed;
    }
  }
}

}  // namespace
}  // namespace aspire::testing
