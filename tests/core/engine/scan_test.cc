#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "core/engine/mission.h"
#include "core/sensing/scan_reading.h"
#include "tests/core/test_maps.h"

namespace aspire::testing {
namespace {

const Floor kLobby{12, 10};
constexpr Pose kLaserPose{6, 5, 0.3};
constexpr double kPersonM = 0.2;

// 360 rays all round, which hit the floor's walls and a disc at each place.
Scan ScanOf(const Floor& floor, const std::vector<Point>& people, double turn = 1) {
  Scan scan{kLaserPose, -turn * kPi, turn * kPi / 180, 8};
  for (int ray = 0; ray < 360; ++ray) {
    const Point direction =
        Direction(kLaserPose.yaw + scan.first_angle_rad + ray * scan.angle_step_rad);
    double range_m = 0;
    for (double gap_m = 1; gap_m > 1e-3 && range_m < 8; range_m += gap_m) {
      const Point place = kLaserPose.position() + range_m * direction;
      gap_m = floor.Clearance(place);
      for (const Point person : people) gap_m = std::min(gap_m, Distance(place, person) - kPersonM);
    }
    scan.ranges_m.push_back(range_m < 8 ? range_m : kInfinity);
  }
  return scan;
}

TEST(ScanReading, FindsAPersonAtAnyBearingAndWhicheverWayTheLaserTurns) {
  const auto map = kLobby.MakeMap();
  for (const double turn : {1, -1}) {
    for (int step = -6; step <= 6; ++step) {
      const Point person = kLaserPose * (2 * Direction(step * kPi / 6));
      const Scan scan = ScanOf(kLobby, {person}, turn);
      const ScanReading reading(scan, kLaserPose, *map, {}, kPersonM);
      ASSERT_EQ(reading.blobs().size(), 1) << step;
      const Detection& blob = reading.blobs()[0];
      EXPECT_LT(Distance(kLaserPose * (blob.range_m * Direction(blob.bearing_rad)), person), 0.04);
      EXPECT_FALSE(reading.ShowsEmpty(person));
      EXPECT_FALSE(reading.ShowsEmpty(kLaserPose * (3 * Direction(step * kPi / 6))));
      EXPECT_TRUE(reading.ShowsEmpty(kLaserPose * (1.2 * Direction(step * kPi / 6))));
      EXPECT_TRUE(reading.ShowsEmpty(kLaserPose * (2 * Direction(step * kPi / 6 + 0.3))));
    }
  }
}

TEST(ScanReading, ExplainsWallsAndTeammatesAndTakesNoSofaForAPerson) {
  const auto map = kLobby.MakeMap();
  const Scan scan = ScanOf(kLobby, {{4, 5}});
  const Pose wrong_pose{kLaserPose.x + 0.04, kLaserPose.y - 0.03, kLaserPose.yaw + 0.015};
  const KnownBody teammate{{4, 5}, kPersonM};
  EXPECT_TRUE(ScanReading(scan, wrong_pose, *map, {&teammate, 1}, kPersonM).obstacles().empty());

  const Scan sofa = ScanOf({12, 10, {{8, 4, 9, 6}}}, {});
  const ScanReading reading(sofa, kLaserPose, *map, {}, kPersonM);
  EXPECT_GT(reading.obstacles().size(), 40);
  EXPECT_TRUE(reading.blobs().empty());
}

TEST(ScanReading, RaysThatSayNothingClearNothing) {
  const auto map = kLobby.MakeMap();
  for (const float range_m : {NAN, 0.0F, -1.0F, -INFINITY}) {
    const Scan scan{kLaserPose, -kPi, kPi / 180, 8, std::vector<float>(360, range_m)};
    const ScanReading reading(scan, kLaserPose, *map, {}, kPersonM);
    EXPECT_FALSE(reading.ShowsEmpty({7, 6}));
    EXPECT_TRUE(reading.obstacles().empty());
  }
  const Scan ahead{kLaserPose, -1, 0.01, 3, std::vector<float>(201, INFINITY)};
  const ScanReading reading(ahead, kLaserPose, *map, {}, kPersonM);
  EXPECT_TRUE(reading.ShowsEmpty(kLaserPose * Point{2, 0}));
  EXPECT_FALSE(reading.ShowsEmpty(kLaserPose * Point{-2, 0}));
  EXPECT_FALSE(reading.ShowsEmpty(kLaserPose * Point{3.5, 0}));
}

Mission MissionWithLaser(bool shows_in_scans, std::vector<PriorComponent> prior = {}) {
  Mission mission = Mission::Create(kLobby.Grid(), {.target = {.radius_m = kPersonM,
                                                               .prior = std::move(prior),
                                                               .shows_in_scans = shows_in_scans}})
                        .value();
  EXPECT_TRUE(
      mission.AddRobot("r", {{0.2, 1, 1.5}, {0.5, 4, 1, 0.1, 0.02, 0.9, 0}, 0.1}, kLaserPose).ok());
  return mission;
}

TEST(Scans, CarryAConfirmedTrackRoundBehindTheCameraButNotForEver) {
  const auto person = [](double time_s) {
    return kLaserPose * (1.2 * Direction(0.6 * time_s - 0.4));
  };
  for (const bool shows : {true, false}) {
    Mission mission =
        MissionWithLaser(shows, {{1, {person(0).x, person(0).y, 0}, {0.05, 0.05, 9}}});
    for (int step = 0; step <= 70; ++step) {
      const double time_s = 0.1 * step;
      Report report{.time_s = time_s, .pose = kLaserPose, .scan = ScanOf(kLobby, {person(time_s)})};
      if (step < 15) report.detections = {{1.2, BearingTo(kLaserPose, person(time_s))}};
      const Observation seen = mission.Observe("r", report).value();
      EXPECT_EQ(seen.frame_use, FrameUse::kFused);
      if (step == 50) {
        EXPECT_EQ(Distance(seen.belief.estimate.mean.position(), person(time_s)) < 0.2, shows);
      }
    }
    EXPECT_EQ(mission.Status().belief.mode, Mode::kLost);
  }
}

TEST(Scans, RuleOutEmptyFloorAndNeverStartATrack) {
  Mission mission = MissionWithLaser(true);
  const Point stranger{4.5, 5};
  for (int step = 0; step < 10; ++step) {
    mission
        .Observe("r",
                 {.time_s = 0.1 * step, .pose = kLaserPose, .scan = ScanOf(kLobby, {stranger})})
        .value();
  }
  double in_the_open = 0;
  for (const WeightedPoint& point : mission.BeliefPoints()) {
    if (Distance(point.position, {8, 5}) < 1.2) in_the_open += point.weight;
  }
  EXPECT_LT(in_the_open, 0.01);
  EXPECT_EQ(mission.Status().belief.mode, Mode::kSearching);
}

TEST(Scans, StopARobotAtSomethingThatIsNotOnTheMap) {
  Mission mission = MissionWithLaser(false, {{1, {11, 6.5, 0}, {0.01, 0.01, 0}}});
  const Floor truth{12, 10, {{6.4, 3, 6.6, 7}}};
  mission.Observe("r", {.pose = kLaserPose, .velocity = Velocity{1, 0}, .scan = ScanOf(truth, {})})
      .value();
  const Decision decision = mission.Plan("r", {.max_iterations = 10}).value();
  EXPECT_GE(truth.Clearance(Advance(kLaserPose, decision.command, decision.valid_for_s).position()),
            0.2);
}

TEST(Scans, ABadOneIsRefusedByName) {
  Mission mission = MissionWithLaser(true);
  const auto error = [&](const Scan& scan) {
    return std::string(mission.Observe("r", {.pose = kLaserPose, .scan = scan}).status().message());
  };
  using ::testing::HasSubstr;
  EXPECT_THAT(error({kLaserPose, 0, 0.01, 8, {}}), HasSubstr("scan.ranges_m has 0 entries"));
  EXPECT_THAT(error({kLaserPose, 0, 0, 8, {1, 1}}), HasSubstr("scan.angle_step_rad is 0"));
  EXPECT_THAT(error({kLaserPose, 0, 1, 8, std::vector<float>(360, 1)}),
              HasSubstr("at most one turn"));
  EXPECT_THAT(error({kLaserPose, 0, 0.01, NAN, {1}}), HasSubstr("scan.max_range_m is nan"));
}

}  // namespace
}  // namespace aspire::testing
