#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/drive/kinematics.h"
#include "core/planning/following/bystander_walks.h"
#include "core/planning/following/local_map.h"
#include "core/planning/following/rollouts.h"
#include "core/planning/following/route_field.h"
#include "core/planning/following/target_futures.h"
#include "core/planning/following/viewshed.h"
#include "core/sensing/sensor_model.h"

namespace aspire::following {

// Another robot, where its own plan has it at the end of each step.
struct TeammateTrack {
  PerStep<Point> positions;
  double radius_m = 0;
  bool can_move = false;
};

// All that the rollouts and the critics of one step read. Positions are in the grid frame.
struct FollowProblem {
  static constexpr int kMostSensors = 8;

  // Between the centres of the robot and the target, when they touch.
  double contact_m() const { return padded_radius_m + target_radius_m; }

  Horizon horizon;

  Pose start;
  Velocity velocity;
  Kinematics limits;
  double padded_radius_m = 0;
  std::span<const SensorModel> sensors;
  const SensorModel* aimed = nullptr;  // The one to turn toward the target.

  TargetFutures target;
  double target_radius_m = 0;
  double target_speed_mps = 0;      // Its top speed.
  std::vector<Viewshed> viewsheds;  // Of each of target.all().
  std::vector<float> worths;        // Of seeing each, up to 1. Less where a teammate will.

  double distance_m = 0;  // To keep from the target.
  bool distance_is_given = false;
  std::optional<Point> place;  // The direction from the target to the robot, if the user chose one.

  LocalMap map;
  RouteField route;  // To the end of target.typical.
  std::vector<TeammateTrack> teammates;
  double teammate_room_m = 0;  // To keep from those that move, so that they see different ways out.
  std::vector<BystanderWalk> bystanders;  // They are as large as the target.
  double personal_space_m = 0;
};

}  // namespace aspire::following
