#include "core/planning/tree/belief_tree.h"

#include <gtest/gtest.h>

#include "core/common/fast_trig.h"
#include "core/map/sight_lines.h"
#include "core/sensing/select_in_view.h"
#include "tests/core/information/instruction_sets.h"
#include "tests/core/test_maps.h"

namespace aspire {
namespace {

// A walk on a line, one step left or right. A little lies one step left, and a lot three right.
class LineProblem : public TreeProblem {
 public:
  explicit LineProblem(const TreeSettings& settings) : settings_(settings) {}

  TreeSettings settings() const override { return settings_; }
  void ListActions(const PlanState& /*state*/, std::span<const float> /*weights*/,
                   std::vector<Action>& actions) override {
    for (const double speed : speeds) actions.push_back({{speed, 0}, 1});
  }
  Transition Act(const Action& action, PlanState& state, std::span<float> /*weights*/,
                 std::vector<PathPoint>* /*path*/) override {
    state.pose.x += action.velocity.linear_mps;
    state.time_s += 1;
    ++acts;
    return {state.pose.x == -1 ? 1.0 : state.pose.x == 3 ? 10.0 : 0.0, 0.9};
  }
  void Observe(const PlanState& /*state*/, std::span<float> /*weights*/) override {}
  std::optional<Action> RolloutAction(const PlanState& /*state*/,
                                      std::span<const float> /*weights*/) override {
    return Action{{rollout_speed, 0}, 1};
  }
  double LeafValue(const PlanState& /*state*/, std::span<const float> /*weights*/) override {
    return 0;
  }

  std::vector<double> speeds{-1, 1};
  double rollout_speed = -1;
  int acts = 0;

 private:
  TreeSettings settings_;
};

BeliefTree::Result SearchLine(BeliefTree& tree, LineProblem& problem, const Budget& budget) {
  BudgetMeter meter(budget);
  Random random(1);
  return tree.Search(problem, {}, std::vector<float>{1}, meter, random);
}

TEST(BeliefTree, LooksPastTheGreedyChoice) {
  for (const bool exact : {false, true}) {
    BeliefTree tree;
    LineProblem problem({.horizon_s = 3, .exploration = 10, .returns_are_exact = exact});
    const BeliefTree::Result result = SearchLine(tree, problem, {.max_iterations = 500});
    ASSERT_EQ(result.plan.size(), 3);
    for (const Action& action : result.plan) EXPECT_EQ(action.velocity.linear_mps, 1);
    EXPECT_EQ(result.stats.iterations, 500);
    EXPECT_EQ(result.stats.end, PlanningEnd::kIterations);
    EXPECT_NEAR(result.stats.value, 8.1, exact ? 1e-9 : 1.5);
  }
}

TEST(BeliefTree, WidensObservationsByThePapersRule) {
  BeliefTree tree;
  LineProblem problem({.horizon_s = 1, .widening = 3, .widening_power = 0.1});
  problem.speeds = {1};
  // A child is added while there are at most 3 * 199 ^ 0.1 = 5.09.
  EXPECT_EQ(SearchLine(tree, problem, {.max_iterations = 200}).stats.tree_nodes, 1 + 6);
}

TEST(BeliefTree, ARolloutEndsAtItsFirstLargeReward) {
  BeliefTree tree;
  LineProblem problem({.horizon_s = 30, .rollout_stop = 5});
  problem.speeds = {1};
  problem.rollout_speed = 1;
  SearchLine(tree, problem, {.max_iterations = 1});
  EXPECT_EQ(problem.acts, 3);
}

TEST(BeliefTree, StillAnswersWhenCancelledOrOutOfTime) {
  BeliefTree tree;
  LineProblem problem({.horizon_s = 3});
  const auto cancelled =
      SearchLine(tree, problem, {.max_iterations = 100, .cancelled = [] { return true; }});
  EXPECT_EQ(cancelled.stats.end, PlanningEnd::kCancelled);
  const auto late = SearchLine(
      tree, problem, {.deadline = std::chrono::steady_clock::now() - std::chrono::seconds(1)});
  EXPECT_EQ(late.stats.end, PlanningEnd::kTime);
  EXPECT_EQ(late.stats.iterations, 1);
  EXPECT_FALSE(late.plan.empty());
}

TEST(SelectInView, AgreesWithTheViewOnEveryInstructionSet) {
  information::OnEveryInstructionSet([] {
    Random random(2);
    for (const double field_of_view_rad : {0.3, kPi, 5.0, 2 * kPi}) {
      const FieldOfView view({1, 2, random.Normal()}, {0.5, 4, field_of_view_rad});
      std::vector<float> x;
      std::vector<float> y;
      std::vector<float> weights;
      std::vector<int32_t> expected;
      for (int i = 0; i < 20 * kBatchPadding; ++i) {
        x.push_back(3 * random.Normal());
        y.push_back(3 * random.Normal());
        weights.push_back(random.Uniform());
        if (view.Covers({x[i], y[i]}) && weights[i] > 0.2F) expected.push_back(i);
      }
      std::vector<int32_t> indices(x.size());
      indices.resize(SelectInView(view, x, y, weights, 0.2F, indices));
      EXPECT_EQ(indices, expected);
    }
  });
}

TEST(KeepInSight, AgreesWithTheMap) {
  Random random(3);
  const testing::Floor floor = testing::ClutteredFloor(random);
  const auto map = floor.MakeMap();
  for (int count = 0; count < 200; ++count) {
    const Point eye = floor.RandomPoint(random);
    std::vector<float> x;
    std::vector<float> y;
    std::vector<int32_t> indices;
    std::vector<int32_t> expected;
    for (int i = 0; i < count; ++i) {
      x.push_back(eye.x + 2 * random.Normal());
      y.push_back(eye.y + 2 * random.Normal());
      if (random.Chance(0.1)) continue;
      indices.push_back(i);
      if (map->IsFree(eye) && map->HasLineOfSight(eye, {x[i], y[i]})) expected.push_back(i);
    }
    indices.resize(KeepInSight(*map, eye, x, y, indices));
    EXPECT_EQ(indices, expected);
  }
}

TEST(FastTrig, AgreesWithTheLibrary) {
  for (int step = -314; step <= 314; ++step) {
    const double angle_rad = step / 100.0;
    EXPECT_NEAR(AngleBetween(Direction(1), 3 * Direction(1 + angle_rad)), angle_rad, 2e-5);
    EXPECT_NEAR(Norm(FastDirection(angle_rad)), 1, 1e-12);
    EXPECT_NEAR(Heading(FastDirection(angle_rad / 4.2)), angle_rad / 4.2, 1e-3);
  }
}

}  // namespace
}  // namespace aspire
