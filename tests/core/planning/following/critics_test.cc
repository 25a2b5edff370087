#include <gtest/gtest.h>

#include "core/planning/following/critic_set.h"
#include "tests/core/information/allocations.h"
#include "tests/core/planning/following/follow_rig.h"

namespace aspire::following {
namespace {

const testing::Floor kHall{14, 14};
constexpr Point kMiddle{7, 7};

template <typename Kind>
double CostOfStanding(FollowRig& rig, const Pose& robot, Point target, Point velocity_mps = {}) {
  rig.Build(robot, target, velocity_mps);
  return rig.Cost(Kind(typename Kind::Options{}));
}

TEST(ViewCritic, CostsNothingInViewAndEverythingOutOfIt) {
  FollowRig rig(kHall);
  EXPECT_LT(CostOfStanding<ViewCritic>(rig, {5, 7, 0}, kMiddle), 0.03);
  EXPECT_GT(CostOfStanding<ViewCritic>(rig, {5, 7, kPi}, kMiddle), 0.97);
  EXPECT_GT(CostOfStanding<ViewCritic>(rig, {6.7, 7, 0}, kMiddle), 0.97);
  EXPECT_GT(CostOfStanding<ViewCritic>(rig, {1, 7, 0}, kMiddle), 0.97);
}

TEST(ViewCritic, WarnsOfAnOccluderBeforeItHidesAnything) {
  const auto cost_with_wall_up_to = [](double top_m) {
    FollowRig rig({14, 14, {{5.9, 1, 6.1, top_m}}});
    return CostOfStanding<ViewCritic>(rig, {5, 7, 0}, kMiddle);
  };
  EXPECT_LT(cost_with_wall_up_to(6.5), 0.03);
  EXPECT_GT(cost_with_wall_up_to(6.95), 0.2);
  EXPECT_GT(cost_with_wall_up_to(7.5), 0.97);
}

TEST(ViewCritic, TakesTheBestOfSeveralSensors) {
  RobotSpec spec = FollowingRobot();
  spec.extra_sensors = {spec.sensor};
  spec.extra_sensors[0].mount.yaw = kPi;
  FollowRig rig(kHall, spec);
  EXPECT_LT(CostOfStanding<ViewCritic>(rig, {5, 7, kPi}, kMiddle), 0.03);
  EXPECT_GT(CostOfStanding<ViewCritic>(rig, {5, 7, kPi / 2}, kMiddle), 0.97);
}

TEST(PersonalSpaceCritic, ReachesAsFarAsTheUserSaysAndMostMindsDrivingAtSomeone) {
  FollowRig rig(kHall);
  rig.snapshot.bystanders = {{.position = {5, 7.9}}};
  EXPECT_EQ(CostOfStanding<PersonalSpaceCritic>(rig, {5, 7, kPi / 2}, kMiddle), 0);
  rig.snapshot.follow.personal_space_m = 1;
  const double standing = CostOfStanding<PersonalSpaceCritic>(rig, {5, 7, kPi / 2}, kMiddle);
  EXPECT_GT(standing, 0.1);
  const PersonalSpaceCritic critic(PersonalSpaceCritic::Options{});
  EXPECT_GT(rig.Cost(critic, {0.15, 0}), 2 * standing);
  EXPECT_LT(rig.Cost(critic, {-0.3, 0}), standing / 2);
}

TEST(ScreeningCritic, CountsThoseWhoAreOrWillBeInTheLineOfSight) {
  const auto cost_with = [](const Track& bystander) {
    FollowRig rig(kHall);
    rig.snapshot.bystanders = {bystander};
    return CostOfStanding<ScreeningCritic>(rig, {4.5, 7, 0}, kMiddle);
  };
  EXPECT_GT(cost_with({.position = {6, 7}}), 0.7);
  EXPECT_EQ(cost_with({.position = {6, 8}}), 0);
  EXPECT_EQ(cost_with({.position = {8, 7}}), 0);
  EXPECT_GT(cost_with({.position = {6, 8}, .velocity_mps = {0, -0.7}}), 0.1);
}

TEST(HeadingCritic, RisesAllTheWayRoundFromTheMountsAxis) {
  RobotSpec spec = FollowingRobot();
  spec.sensor.mount.yaw = kPi / 2;
  FollowRig rig(kHall, spec);
  double last = CostOfStanding<HeadingCritic>(rig, {5, 7, -kPi / 2}, kMiddle);
  EXPECT_LT(last, 1e-3);
  for (const double off_rad : {0.5, 1.5, 3.0}) {
    const double cost = CostOfStanding<HeadingCritic>(rig, {5, 7, off_rad - kPi / 2}, kMiddle);
    EXPECT_GT(cost, last);
    last = cost;
  }
}

TEST(DistanceCritic, IsFreeAtTheDistanceAndMeasuresItRoundWalls) {
  FollowRig open(kHall);
  FollowRig walled({14, 14, {{6.2, 5.5, 6.3, 8.5}}});
  open.snapshot.follow.distance_m = walled.snapshot.follow.distance_m = 1.5;
  EXPECT_EQ(CostOfStanding<DistanceCritic>(open, {5.5, 7, 0}, kMiddle), 0);
  EXPECT_GT(CostOfStanding<DistanceCritic>(open, {6.2, 7, 0}, kMiddle), 0.1);
  EXPECT_GT(CostOfStanding<DistanceCritic>(open, {4.5, 7, 0}, kMiddle), 0.1);
  EXPECT_GT(CostOfStanding<DistanceCritic>(walled, {5.5, 7, 0}, kMiddle), 1);
}

TEST(PlaceCritic, PrefersTheChosenSideOfTheTargetsCourse) {
  FollowRig rig({14, 20});
  const auto cost = [&](FollowPlace place, const Pose& robot) {
    rig.snapshot.follow.place = place;
    return CostOfStanding<PlaceCritic>(rig, robot, {7, 7}, {0, 0.4});
  };
  EXPECT_LT(5 * cost(FollowPlace::kLeft, {4, 7.6, 0}), cost(FollowPlace::kRight, {4, 7.6, 0}));
  EXPECT_LT(5 * cost(FollowPlace::kRight, {10, 7.6, 0}), cost(FollowPlace::kBehind, {10, 7.6, 0}));
  EXPECT_LT(5 * cost(FollowPlace::kBehind, {7, 4, 0}), cost(FollowPlace::kLeft, {7, 4, 0}));
  rig.snapshot.follow.place = FollowPlace::kAnywhere;
  EXPECT_FALSE(PlaceCritic({}).AppliesTo(rig.Build({7, 4, 0}, {7, 7}, {0, 0.4})));
}

TEST(ObstacleCritic, MakesTouchingDearerThanALostView) {
  const ObstacleCritic critic({});
  FollowRig rig({14, 14, {{5, 1, 5.05, 6}}});
  rig.obstacles = {{4, 8}};
  rig.Build({4, 5, 0}, kMiddle);
  EXPECT_EQ(rig.Cost(critic), 0);
  EXPECT_GT(rig.Cost(critic, {1.2, 0}), 1);
  rig.Build({4, 7, kPi / 2}, kMiddle);
  EXPECT_GT(rig.Cost(critic, {1.2, 0}), 1);
  // Along the wall with 3 cm to spare.
  rig.Build({4.75, 1.5, kPi / 2}, kMiddle);
  EXPECT_GT(rig.Cost(critic, {1, 0}), 0);
  EXPECT_LT(rig.Cost(critic, {1, 0}), 0.3);
}

TEST(ContactCritic, MindsDrivingAtTheTargetMoreThanBeingWalkedInto) {
  const ContactCritic critic({});
  FollowRig rig(kHall);
  rig.Build({5.5, 7, 0}, kMiddle, {-0.8, 0});
  const double waiting = rig.Cost(critic);
  EXPECT_GT(waiting, 0.02);
  EXPECT_GT(rig.Cost(critic, {0.3, 0}), waiting);
  rig.Build({5.5, 9, 0}, kMiddle, {-0.8, 0});
  EXPECT_LT(rig.Cost(critic), waiting / 5);
}

TEST(TeammateCritic, KeepsClearOfWhereATeammateWillBe) {
  FollowRig rig(kHall);
  rig.snapshot.teammates = {{.position = {5, 11}, .radius_m = 0.2}};
  EXPECT_EQ(CostOfStanding<TeammateCritic>(rig, {5, 7, 0}, kMiddle), 0);
  rig.snapshot.teammates[0].can_move = true;
  rig.snapshot.teammates[0].path = {{0, {5, 11, 0}}, {2, {5, 7, 0}}};
  EXPECT_GT(CostOfStanding<TeammateCritic>(rig, {5, 7, 0}, kMiddle), 1);
}

TEST(SmoothnessCritic, FavoursTheSameSpeedBehindAWalkerAndRestBehindAStander) {
  const SmoothnessCritic critic({});
  FollowRig rig(kHall);
  rig.snapshot.velocity = {0.8, 0};
  rig.Build({5, 7, 0}, kMiddle, {0.8, 0});
  EXPECT_LT(rig.Cost(critic, {0.8, 0}), 0.005);
  EXPECT_GT(rig.Cost(critic, {0.4, 0}), 0.01);
  EXPECT_GT(rig.Cost(critic, {0.8, 1}), 0.01);
  rig.snapshot.velocity = {};
  rig.Build({5, 7, 0}, kMiddle);
  EXPECT_EQ(rig.Cost(critic), 0);
  EXPECT_GT(rig.Cost(critic, {0.05, 0}), 0);
}

TEST(InformationCritic, RewardsParallaxOnlyWhereRangeIsLacking) {
  const auto gain_from_sidestepping = [](SensorKind kind) {
    RobotSpec spec = FollowingRobot();
    spec.kinematics.max_lateral_mps = 0.8;
    spec.sensor.kind = kind;
    spec.sensor.field_of_view_rad = 2 * kPi;
    FollowRig rig(kHall, spec);
    rig.Build({5, 7, 0}, kMiddle);
    const InformationCritic critic({.weight_per_nat = 1, .parallax_weight_per_nat = 1});
    EXPECT_LT(rig.Cost(critic), 0);
    return rig.Cost(critic) - rig.Cost(critic, {0, -0.4, 0.8});
  };
  EXPECT_GT(gain_from_sidestepping(SensorKind::kBearingOnly), 0.1);
  EXPECT_NEAR(gain_from_sidestepping(SensorKind::kRangeBearing), 0, 0.03);
}

TEST(Mppi, MoreIterationsNeverGiveADearerPlanAndItsTermsAddUp) {
  FollowRig rig(PillarHall());
  const FollowProblem& problem = BuildBusyProblem(rig);
  const CriticSet critics(problem, {});
  const auto mppi = std::make_unique<Mppi>();
  std::vector<double> costs;
  for (const int iterations : {1, 4, 30}) {
    const Budget budget{.max_iterations = iterations};
    BudgetMeter meter(budget);
    Random random(2);
    const Mppi::Plan& plan = mppi->Optimise(problem, critics.active(), {}, meter, random);
    double sum = 0;
    for (size_t k = 0; k < critics.active().size(); ++k) sum += plan.terms[k];
    EXPECT_NEAR(sum, plan.cost, 1e-4);
    costs.push_back(plan.cost);
  }
  EXPECT_LE(costs[1], costs[0]);
  EXPECT_LT(costs[2], costs[1]);
}

TEST(Mppi, BuildingAndSolvingAProblemAllocatesNothingOnceWarm) {
  FollowRig rig(PillarHall());
  const auto mppi = std::make_unique<Mppi>();
  BuildBusyProblem(rig);
  const int64_t before = AllocationsOnThisThread();
  const FollowProblem& problem = rig.Build({3, 4.3, 0}, {5.2, 3.6}, {0.5, -0.3});
  const CriticSet critics(problem, {});
  BudgetMeter meter(rig.budget);
  mppi->Optimise(problem, critics.active(), {}, meter, rig.random);
  EXPECT_EQ(AllocationsOnThisThread(), before);
}

}  // namespace
}  // namespace aspire::following
