#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "core/engine/engine.h"
#include "core/engine/robot.h"
#include "core/engine/world_frame.h"
#include "core/estimation/particle_filter.h"

namespace aspire {

struct Engine::State {
  State(std::shared_ptr<const Map> shared_map, const MissionOptions& options);

  // Null for an observer.
  std::shared_ptr<const Roadmap> RoadmapFor(const RobotSpec& spec) const;

  // These need the lock.
  std::shared_ptr<Member> Find(const std::string& id) const;
  BeliefSummary Summary() const { return {frame.ToWorld(filter.Estimate()), filter.mode()}; }
  std::optional<Decision> StopIfHeld(const Member& member) const;
  void CodeEssentials(Codec& codec);
  void CodeDetails(Codec& codec);

  const std::shared_ptr<const Map> map;
  const std::shared_ptr<const Map> drivable;
  const WorldFrame frame;
  const PlannerOptions planner;
  const uint64_t seed;
  const TargetModel target;

  mutable std::mutex mutex;  // Guards the rest, all of which core/saving must save.
  ParticleFilter filter;
  FollowOptions follow;
  Members members;
  int joins = 0;
  bool paused = false;
  double now_s = -kInfinity;  // The time of the latest report.
};

}  // namespace aspire
