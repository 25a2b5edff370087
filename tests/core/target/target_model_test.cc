#include "core/target/target_model.h"

#include <gtest/gtest.h>

#include <fstream>
#include <iostream>
#include <map>

#include "tests/core/estimation/filter_rig.h"

namespace aspire::testing {
namespace {

std::vector<TargetState> Simulate(const Floor& floor, const TargetSpec& spec, Point start,
                                  int steps, double step_s) {
  const auto map = floor.MakeMap();
  const TargetModel model(*map, spec, {});
  Random random(1);
  std::vector<TargetState> states;
  states.reserve(2000);
  for (int i = 0; i < 2000; ++i) states.push_back(model.DrawAt(start, random));
  std::vector<float> weights(states.size(), 1);
  for (int step = 0; step < steps; ++step)
    model.Advance(states, weights, {}, step * step_s, (step + 1) * step_s, random);
  return states;
}

double ShareBeyondTheWall(const std::vector<TargetState>& states) {
  return 1.0 *
         std::ranges::count_if(states, [](const TargetState& s) { return s.position.x > 6; }) /
         states.size();
}

TEST(ControlSchedule, ComposesControlsAndReplacesFromTheFirstNewOne) {
  ControlSchedule schedule;
  schedule.Replace(
      std::vector<TargetControl>{{1, {1, 0}}, {2, {0, kPi / 2}}, {3, {5, 0}}, {9, {7, 0}}});
  schedule.Replace(std::vector<TargetControl>{{3, {2, 0}}});
  schedule.ForgetBefore(1.5);
  const Pose pose = schedule.Displacement(1.5, 10);
  EXPECT_NEAR(pose.x, 0.5, 1e-9);
  EXPECT_NEAR(pose.y, 14, 1e-9);
  EXPECT_EQ(schedule.Displacement(-5, 1), Pose{});
}

TEST(TargetModel, RandomWalkVarianceGrowsWithTimeHoweverItIsCut) {
  for (const int steps : {1, 40}) {
    const TargetSpec spec{.motion = TargetMotion::kRandomWalk,
                          .process_noise = PoseVariance{0.5, 0.125, 0}};
    Moments moments;
    for (const TargetState& state : Simulate({30, 30, {}, 0.1}, spec, {15, 15}, steps, 4.0 / steps))
      moments.Add(state.position, 1);
    EXPECT_NEAR(moments.Spread().xx, 2, 0.2);
    EXPECT_NEAR(moments.Spread().yy, 0.5, 0.05);
  }
}

TEST(TargetModel, NothingCrossesAWall) {
  for (const TargetMotion motion : {TargetMotion::kUnknownIntent, TargetMotion::kRandomWalk}) {
    EXPECT_EQ(ShareBeyondTheWall(
                  Simulate(TwoRooms(0), {.motion = motion, .max_speed_mps = 3}, {5, 3}, 30, 1)),
              0);
  }
}

TEST(TargetModel, WalkersKeepToTheirTopSpeedAndSomeStop) {
  int stopped = 0;
  for (const TargetState& state :
       Simulate({30, 30, {}, 0.1}, {.max_speed_mps = 0.7}, {15, 15}, 8, 0.5)) {
    ASSERT_LE(Distance(state.position, {15, 15}), 0.7 * 4 + 1e-3);
    stopped += state.gait == Gait::kWalking ? 0 : 1;
  }
  EXPECT_GT(stopped, 20);
}

TEST(TargetModel, WalkersFindTheDoor) {
  EXPECT_GT(ShareBeyondTheWall(Simulate(TwoRooms(0.8), {}, {3, 1}, 40, 0.5)), 0.25);
}

// UCY zara01 (Lerner, Chrysanthou and Lischinski, 2007): each person's positions, 0.4 s apart.
std::map<int, std::vector<Point>> ReadPedestrians() {
  std::ifstream file(ASPIRE_SHARED_DIR "/data/pedestrians/zara01_obsmat.txt");
  std::map<int, std::vector<Point>> tracks;
  for (std::array<double, 8> row{};
       file >> row[0] >> row[1] >> row[2] >> row[3] >> row[4] >> row[5] >> row[6] >> row[7];) {
    tracks[static_cast<int>(row[1])].push_back({row[2] + 20, row[4] + 7});
  }
  return tracks;
}

TEST(TargetModel, PredictsRealPedestriansHonestly) {
  const auto tracks = ReadPedestrians();
  if (tracks.empty()) GTEST_SKIP() << "no pedestrian data";
  constexpr int kWatched = 8;
  constexpr int kAhead = 5;
  FilterRig rig({40, 40, {}, 0.1}, {.max_speed_mps = 2}, {0, 60, 2 * kPi, 0.05, 0.002, 1, 0},
                {.particles = 1500});
  double time_s = 0;
  double error_m = 0;
  double standing_error_m = 0;
  int inside = 0;
  int count = 0;
  for (const auto& [person, track] : tracks) {
    if (track.size() < kWatched + kAhead) continue;
    rig.filter.Reset(rig.model, {});
    for (int i = 0; i < kWatched; ++i)
      rig.See(time_s += 0.4, {1, 1, 0}, {Exactly({1, 1, 0}, track[i])});
    rig.filter.PredictTo(rig.model, time_s += 0.4 * kAhead);
    const Point truth = track[kWatched - 1 + kAhead];
    error_m += Distance(rig.Mean(), truth);
    standing_error_m += Distance(track[kWatched - 1], truth);
    inside += InsideEllipse95(rig.filter.Estimate().covariance, rig.Mean() - truth) ? 1 : 0;
    ++count;
  }
  std::cout << count << " people, 2 s ahead: error " << error_m / count << " m, against "
            << standing_error_m / count << " m for standing still; inside the 95% ellipse "
            << 100.0 * inside / count << "%\n";
  EXPECT_LT(error_m, 0.4 * standing_error_m);
  EXPECT_GT(inside, 0.93 * count);
}

}  // namespace
}  // namespace aspire::testing
