#pragma once

#include <vector>

#include "core/information/estimator.h"
#include "core/planning/planner.h"
#include "core/planning/tree/tree_problem.h"
#include "core/sensing/sensor_model.h"

namespace aspire {

// The primitives, reward and rollout policy of the paper, which its baselines share. The figures
// that the paper leaves out are its authors', scaled by the robot's limits and the sensor's range.
class PaperProblem final : public TreeProblem {
 public:
  // Builds the call's forecast. The arguments must outlive this.
  PaperProblem(const PlanningCall& call, bool tracking, InformationEstimator& estimator);

  PlanState Root() const;
  bool tracking() const { return tracking_; }
  double step_s() const { return step_s_; }

  TreeSettings settings() const override;
  void ListActions(const PlanState& state, std::span<const float> weights,
                   std::vector<Action>& actions) override;
  Transition Act(const Action& action, PlanState& state, std::span<float> weights,
                 std::vector<PathPoint>* path) override;
  void Observe(const PlanState& state, std::span<float> weights) override;
  std::optional<Action> RolloutAction(const PlanState& state,
                                      std::span<const float> weights) override;
  double LeafValue(const PlanState& /*state*/, std::span<const float> /*weights*/) override {
    return 0;
  }

 private:
  bool IsClear(const PlanState& state, Velocity velocity) const;
  VisibleParticles Measure(const SensorModel& sensor, const PlanState& state,
                           std::span<const float> weights) const;
  // That a sensor takes a measurement in one step. As in the paper, it takes no more than one.
  double MeasuringChance(const SensorModel& sensor) const;
  void ObserveWith(const SensorModel& sensor, const PlanState& state, std::span<float> weights);

  const PlanningCall& call_;
  bool tracking_;
  InformationEstimator& estimator_;
  double step_s_;
  double horizon_s_;
  std::vector<SensorModel> scored_sensors_;
  std::vector<Velocity> primitives_;
  std::vector<Velocity> slow_primitives_;  // For where none of the above moves.
  std::vector<Action> rollout_actions_;
};

}  // namespace aspire
