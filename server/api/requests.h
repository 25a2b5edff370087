// Turns requests into the core's types, and validates them. A broken rule gives InvalidArgument
// with the field's path, its value and the rule.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "core/engine/mission_types.h"
#include "core/engine/target_choice.h"

namespace aspire::server {

// The limits that only ration a server, such as on labels, budgets, particles and robots, bind
// callers. What was accepted once opens whatever they are now.
enum class Source { kCaller, kStore };

struct SessionSetup {
  std::string id;  // Empty: to be made up.
  std::string label;
  MissionOptions mission;
  std::optional<double> time_budget_s;
  std::optional<int> max_iterations;

  // Whether the same requests must get the same answers.
  bool reproducible() const { return max_iterations && !time_budget_s; }
};

struct RobotSetup {
  std::string id;
  RobotSpec spec;
  Pose pose;
  bool rejoin = false;
};

// All but the map.
absl::StatusOr<SessionSetup> ReadSessionSetup(const v1::CreateSessionRequest& request,
                                              Source source = Source::kCaller);
// Without cells, if the session is to start with no grid.
absl::StatusOr<OccupancyGrid> ReadMap(const v1::CreateSessionRequest& request);
absl::StatusOr<MapUpdate> ReadMapUpdate(const v1::UpdateMapRequest& request);
absl::StatusOr<RobotSetup> ReadRobotSetup(const v1::AddRobotRequest& request);
// Times are still the robot's own: see SessionClock.
absl::StatusOr<Report> ReadReport(const v1::StepRequest& request, TargetMotion motion);
absl::StatusOr<std::vector<PriorComponent>> ReadPrior(const v1::ResetBeliefRequest& request);
absl::StatusOr<Hint> ReadHint(const v1::GiveHintRequest& request);
absl::StatusOr<FollowOptions> ReadFollowOptions(const v1::FollowOptions& given);
absl::StatusOr<TargetChoice> ReadTargetChoice(const v1::SelectTargetRequest& request);

}  // namespace aspire::server
