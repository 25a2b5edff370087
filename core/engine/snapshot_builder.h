#pragma once

#include <vector>

#include "core/engine/world.h"
#include "core/safety/bystander_forecasts.h"
#include "core/safety/safety_check.h"
#include "core/safety/surroundings.h"

namespace aspire {

// What one robot needs to plan, copied from the world while the engine's lock is held.
class SnapshotBuilder {
 public:
  void Copy(const World& world, Robot& robot);
  // Can be called again just before the safety check, since teammates plan meanwhile.
  void CopySurroundings(const World& world, const Robot& robot);
  // Also the bystanders'. Needs no lock.
  void PredictTargetStrides(Robot& robot);

  Snapshot snapshot;
  Surroundings surroundings;
  std::vector<Pose> starts;
  PersonForecast target;
  std::span<const PersonForecast> bystanders;

 private:
  void CopyBelief(const ParticleFilter& filter, Robot& robot);
  void CopyTeammates(const World& world, const Robot& robot);

  std::vector<Stride> strides_;
  BystanderForecasts bystander_forecasts_;
  std::vector<int> order_;
  std::vector<float> worths_;
  std::vector<TargetState> states_;
};

}  // namespace aspire
