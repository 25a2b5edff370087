// Writes defaults into the requests that are stored. A field whose absence means "scale with the
// robot" or "no limit" is left unset, since that is its meaning.
#pragma once

#include "aspire/v1/planner.pb.h"

namespace aspire::server {

struct Defaults {
  double target_speed_mps;
  double target_radius_m;
  v1::Algorithm algorithm;
  int particles;
  double safety_margin_m;
  double late_frame_window_s;
  double detection_probability;
  double false_alarm_probability;
  double command_grace_s;
  double observer_period_s;
  double hint_stddev_m;
  double hint_confidence;
  double obstacle_memory_s;
  double personal_space_m;
};

// Release 0.1.0 stored requests as they came, so this is what its records mean. The last two
// settings came later, and its sessions gain them.
inline constexpr Defaults kFormat1Defaults{.target_speed_mps = 1,
                                           .target_radius_m = 0.15,
                                           .algorithm = v1::ALGORITHM_ASPIRE,
                                           .particles = 3000,
                                           .safety_margin_m = 0.02,
                                           .late_frame_window_s = 1.5,
                                           .detection_probability = 0.9,
                                           .false_alarm_probability = 0.001,
                                           .command_grace_s = 0.25,
                                           .observer_period_s = 1,
                                           .hint_stddev_m = 1,
                                           .hint_confidence = 0.8,
                                           .obstacle_memory_s = 120,
                                           .personal_space_m = 0.3};

const Defaults& TodaysDefaults();

void Resolve(const Defaults& defaults, v1::CreateSessionRequest& request);
void Resolve(const Defaults& defaults, v1::AddRobotRequest& request);
void Resolve(const Defaults& defaults, v1::GiveHintRequest& request);
void Resolve(const Defaults& defaults, v1::FollowOptions& follow);

}  // namespace aspire::server
