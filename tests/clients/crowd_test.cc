// Simulated bystanders: how they walk, how they are detected, and how a run among them is scored.

#include <utility>

#include "clients/cpp/geometry.h"
#include "clients/sim/scoring/outcome.h"
#include "clients/sim/sensors/senses.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

TEST(CrowdTest, PeopleKeepWalkingAndKeepOffWallsAndEachOther) {
  double pairs = 0, overlaps = 0, walked_m = 0;
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const sim::Stage stage = SuiteStage(SuiteNamed("crowd"), seed);
    sim::Bodies bodies(stage);
    std::vector<sim::RoundBody> last = bodies.SceneAt(0).bystanders;
    ASSERT_EQ(last.size(), 10U);
    for (int tick = 1; tick <= 600; ++tick) {
      bodies.AdvanceTo(tick / 10.0);
      const std::vector<sim::RoundBody> now = bodies.SceneAt(tick / 10.0).bystanders;
      for (size_t i = 0; i < now.size(); ++i) {
        ASSERT_FALSE(stage.world->Collides(now[i].centre, 0.15)) << seed << " " << tick;
        ASSERT_LE(Distance(now[i].centre, last[i].centre), 0.1 + 1e-9);
        walked_m += Distance(now[i].centre, last[i].centre);
        for (size_t j = 0; j < i; ++j) {
          pairs += Distance(now[i].centre, now[j].centre) < 1;
          overlaps += Distance(now[i].centre, now[j].centre) < 0.4;
        }
      }
      last = now;
    }
  }
  EXPECT_GT(pairs, 500);
  EXPECT_LT(overlaps / pairs, 0.01);
  EXPECT_GT(walked_m / (4 * 10 * 60), 0.4);
}

// A robot drives at someone who stands 1.4 m ahead of it.
sim::Body DriveAtABystander(bool ignores_robots, size_t expected_touches) {
  v1::Scenario scenario = QuietRoom();
  *scenario.mutable_crowd()->add_listed()->mutable_start() = client::ToProto(Point{2, 0.6});
  scenario.mutable_crowd()->set_ignores_robots(ignores_robots);
  const sim::Stage stage = Must(StageOf(scenario));
  sim::Bodies bodies(stage);
  bodies.Command(0, {0.4, 0}, 5);
  bodies.AdvanceTo(5);
  EXPECT_EQ(bodies.incidents().size(), expected_touches);
  return bodies[0];
}

TEST(CrowdTest, TheyStepAsideForARobotUnlessTheyIgnoreIt) {
  EXPECT_GT(DriveAtABystander(false, 0).least_gap_m, 0);
  EXPECT_LT(DriveAtABystander(true, 1).least_gap_m, -0.2);
}

class PersonDetectorTest : public ::testing::Test {
 protected:
  PersonDetectorTest() {
    sensor_.set_max_range_m(5);
    sensor_.set_field_of_view_rad(3);
    sensor_.set_detection_probability(1);
    sensor_.set_false_alarm_probability(0);
    sensor_.set_detects_bystanders(true);
  }

  // From (0.6, 0.6), facing along x, at 10 Hz.
  std::vector<sim::Reading> Watch(Point target, const std::vector<Point>& others, int frames = 1) {
    sim::Detector detector(sensor_, camera_, Random(scenario_.seed()));
    detector.MindOthers(scenario_, 0.1, scenario_.seed());
    sim::Scene scene{*stage_.world, {target, 0.1}};
    for (const Point other : others) scene.bystanders.push_back({other, 0.1});
    std::vector<sim::Reading> readings(frames);
    for (sim::Reading& reading : readings) reading = detector.Look(scene, {0.6, 0.6, 0});
    return readings;
  }

  const sim::Stage stage_ = Must(StageOf(QuietRoom()));
  v1::Scenario scenario_;
  v1::Sensor sensor_;
  v1::SimulatedCamera camera_;
};

TEST_F(PersonDetectorTest, PeopleHideEachOtherFromAnyCameraButNotFromARadio) {
  EXPECT_EQ(Watch({3, 0.6}, {{2, 0.3}})[0].detections.size(), 2U);
  EXPECT_EQ(Watch({2, 0.6}, {{3, 0.6}})[0].detections.size(), 1U);
  EXPECT_FALSE(Watch({3, 0.6}, {{2, 0.6}})[0].has_target);
  sensor_.set_detects_bystanders(false);
  EXPECT_THAT(Watch({3, 0.6}, {{2, 0.6}})[0].detections, IsEmpty());
  sensor_.set_kind(v1::SENSOR_KIND_RANGE_ONLY);
  EXPECT_TRUE(Watch({3, 0.6}, {{2, 0.6}})[0].has_target);
}

TEST_F(PersonDetectorTest, MatchProbabilitiesAreRightFrameByFrameButTheirErrorsRepeat) {
  camera_.mutable_recogniser();
  sim::Calibration calibration;
  double mistakes = 0, repeated = 0;
  for (uint64_t seed = 0; seed < 4000; ++seed) {
    scenario_.set_seed(seed);
    const std::vector<sim::Reading> frames = Watch({2, 0.6}, {{3, 0.2}}, 2);
    calibration.Add(frames[0].detections[0].match_probability(), true);
    calibration.Add(frames[0].detections[1].match_probability(), false);
    if (frames[0].detections[0].match_probability() >= 0.5) continue;
    ++mistakes;
    repeated += frames[1].detections[0].match_probability() < 0.5;
  }
  EXPECT_NEAR(mistakes / 4000, 0.159, 0.025);
  EXPECT_GT(repeated / mistakes, 0.7);
  for (const sim::Calibration::Bin& bin : calibration.bins()) {
    EXPECT_NEAR(bin.stated / bin.count, 1.0 * bin.came_true / bin.count, 0.06) << bin.from;
  }
}

TEST_F(PersonDetectorTest, TrackIdsSwapOnlyBetweenNeighboursAndLapseAfterAGap) {
  camera_.mutable_tracker();
  const auto changes = [&](Point other) {
    int count = -1;
    uint64_t last = 0;
    for (const sim::Reading& reading : Watch({1.6, 0.6}, {other}, 3000)) {
      if (!reading.has_target) continue;
      const uint64_t id = reading.detections[0].detector_track_id();
      count += std::exchange(last, id) != id;
    }
    return count;
  };
  EXPECT_EQ(changes({3, 0.2}), 0);
  EXPECT_NEAR(changes({2, 0.3}), 0.3 * 300, 35);
  sensor_.set_detection_probability(0.1);
  EXPECT_NEAR(changes({3, 0.2}), 300 * std::pow(0.9, 10.5), 40);
}

TEST_F(PersonDetectorTest, AGhostIsSeenNowAndThenAndChangesNothingElse) {
  sensor_.set_detection_probability(0.5);
  const std::vector<sim::Reading> without = Watch({3, 0.6}, {}, 2000);
  *scenario_.add_ghosts()->mutable_position() = client::ToProto(Point{2, 0.6});
  const std::vector<sim::Reading> with = Watch({3, 0.6}, {}, 2000);
  double sightings = 0;
  for (size_t i = 0; i < with.size(); ++i) {
    ASSERT_EQ(with[i].has_target, without[i].has_target);
    sightings += with[i].detections.size() - without[i].detections.size();
  }
  EXPECT_NEAR(sightings / 2000, 0.2, 0.04);
}

TEST_F(PersonDetectorTest, AnEstimateIsOnTheWrongPersonOnlyWhenItIsOffTheTarget) {
  const sim::Scene scene{*stage_.world, {{2, 2}, 0.2}, {{{2.45, 2}, 0.2}}};
  EXPECT_FALSE(sim::IsOnWrongPerson({2.4, 2}, scene, scenario_));
  EXPECT_TRUE(sim::IsOnWrongPerson({2.6, 2}, scene, scenario_));
  EXPECT_FALSE(sim::IsOnWrongPerson({0.5, 2}, scene, scenario_));
  *scenario_.add_ghosts()->mutable_position() = client::ToProto(Point{0.4, 2});
  EXPECT_TRUE(sim::IsOnWrongPerson({0.5, 2}, scene, scenario_));
}

TEST(CalibrationTest, BinsForecastsAndScoresThem) {
  sim::Calibration calibration;
  EXPECT_FALSE(calibration.Brier());
  calibration.Add(1, true);
  calibration.Add(1, false);
  calibration.Add(0, false);
  calibration.Add(0.5, true);
  EXPECT_DOUBLE_EQ(Must(calibration.Brier()), 1.25 / 4);
  EXPECT_EQ(calibration.bins().back().count, 2);
  EXPECT_EQ(calibration.bins().back().came_true, 1);
  EXPECT_EQ(calibration.bins().front().count, 1);
}

}  // namespace
}  // namespace aspire
