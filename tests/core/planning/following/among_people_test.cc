// Following among bystanders, in closed loop with the real tracker and the safety check.
#include <gtest/gtest.h>

#include "tests/core/engine/arena.h"
#include "tests/core/planning/following/follow_rig.h"

namespace aspire::testing {
namespace {

// The first person is the target. People hide each other, and do not avoid the robot.
class Promenade {
 public:
  Promenade(const Floor& floor, std::vector<std::function<Point(double)>> people, const Pose& start,
            const FollowOptions& follow = {})
      : pose(start),
        people_(std::move(people)),
        engine_(floor.MakeMap(), Options(people_[0](0), follow)) {
    spec_.sensor.detects_bystanders = true;
    engine_.AddRobot("a", spec_, pose);
  }

  // Returns the share of steps with the target in view.
  double Run(double duration_s) {
    const int steps = static_cast<int>(duration_s / spec_.control_period_s);
    double seen = 0;
    for (int step = 0; step < steps; ++step) {
      Report report{.time_s = time_s_, .pose = pose};
      for (size_t i = 0; i < people_.size(); ++i) {
        const Point place = people_[i](time_s_);
        const double range_m = Distance(place, pose.position());
        if (i > 0) least_gap_m = std::min(least_gap_m, range_m - 2 * kBodyM);
        if (!IsInView(place)) continue;
        seen += i == 0 ? 1 : 0;
        report.detections.push_back({range_m + 0.05 * random_.Normal(),
                                     BearingTo(pose, place) + 0.02 * random_.Normal(),
                                     {},
                                     i == 0 ? 0.8 : 0.2});
      }
      mode = engine_.Observe("a", report).value().belief.mode;
      const Velocity command = engine_.Plan("a", {.max_iterations = 6}, workspace_).value().command;
      pose = Advance(pose, command, spec_.control_period_s);
      time_s_ += spec_.control_period_s;
    }
    return seen / steps;
  }

  Pose pose;
  Mode mode = Mode::kSearching;
  double least_gap_m = kInfinity;  // Between the hull and a bystander.

 private:
  static constexpr double kBodyM = 0.2;

  static MissionOptions Options(Point target, const FollowOptions& follow) {
    return {.target = {.max_speed_mps = 1.1,
                       .radius_m = kBodyM,
                       .prior = {{1, {target.x, target.y, 0}, {0.02, 0.02, 10}}}},
            .planner = {.particles = 500},
            .follow = follow};
  }

  bool IsInView(Point place) const {
    const Point sight = place - pose.position();
    return FieldOfView(pose, spec_.sensor).Covers(place) &&
           std::ranges::none_of(people_, [&](const auto& other) {
             const Point offset = other(time_s_) - pose.position();
             return Norm(offset) < Norm(sight) && Dot(offset, sight) > 0 &&
                    std::abs(Cross(offset, sight)) < kBodyM * Norm(sight);
           });
  }

  RobotSpec spec_ = following::FollowingRobot();
  std::vector<std::function<Point(double)>> people_;
  Engine engine_;
  Workspace workspace_;
  Random random_{3};
  double time_s_ = 0;
};

TEST(AmongPeople, ItPassesSomeoneWhoStandsInItsWayAtTheSpaceThatTheUserSets) {
  const auto gap_with = [](double personal_space_m) {
    Promenade walk(
        {16, 8},
        {Walking({{3, 4}, {5, 4}, {6.5, 4.7}, {8, 4}, {15, 4}}, 0.6), StandingAt({6.5, 3.9})},
        {1.5, 4, 0}, {.personal_space_m = personal_space_m});
    EXPECT_GT(walk.Run(15), 0.75);
    EXPECT_GT(walk.pose.x, 8);
    return walk.least_gap_m;
  };
  const double snug_m = gap_with(0.1);
  EXPECT_GT(snug_m, 0.03);
  EXPECT_GT(gap_with(0.9), std::max(snug_m, 0.5));
}

TEST(AmongPeople, ItLooksRoundSomeoneWhoStepsIntoItsLineOfSight) {
  Promenade walk({12, 8}, {StandingAt({7, 4}), Walking({{6.2, 5.5}, {6.2, 4}}, 0.7)}, {4.5, 4, 0},
                 {.distance_m = 2.5});
  walk.Run(10);  // A differential base must shuffle sideways.
  EXPECT_GT(walk.Run(3), 0.9);
  EXPECT_GT(walk.least_gap_m, 0.1);
}

TEST(AmongPeople, ItDoesNotFreezeBetweenRowsOfPeopleWhoLeaveNoPersonalSpace) {
  std::vector people{Walking({{3, 4}, {15, 4}}, 0.5)};
  for (int i = 0; i < 12; ++i)
    people.push_back(StandingAt({5 + 0.3 * i, i % 2 == 0 ? 3.35 : 4.65}));
  Promenade walk({16, 8}, people, {1.5, 4, 0});
  walk.Run(20);
  EXPECT_GT(walk.pose.x, 9);
  EXPECT_GT(walk.least_gap_m, 0);
  EXPECT_EQ(walk.mode, Mode::kTracking);
}

}  // namespace
}  // namespace aspire::testing
