#pragma once

#include <vector>

#include "core/engine/robot.h"
#include "core/estimation/particle_filter.h"
#include "core/safety/safety_check.h"
#include "core/safety/surroundings.h"

namespace aspire {

// Whether a robot has missed so many steps that the others should not count on it.
bool IsSilent(const Member& member, double now_s);

// What one robot needs to plan, copied from the mission while its lock is held.
class SnapshotBuilder {
 public:
  void CopyBelief(const ParticleFilter& filter, Member& member);
  // Can be called again just before the safety check, since teammates plan meanwhile.
  void CopySurroundings(const Member& member, const Members& members);
  void CopyTeammates(const Member& member, const Members& members, double now_s);
  // Needs no lock.
  void PredictTargetStrides(Member& member);

  Snapshot snapshot;
  Surroundings surroundings;
  std::vector<Pose> starts;
  PersonForecast target;

 private:
  std::vector<Stride> strides_;
  std::vector<int> order_;
  std::vector<float> worths_;
  std::vector<TargetState> states_;
};

}  // namespace aspire
