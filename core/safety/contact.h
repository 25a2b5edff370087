// Whether a robot would drive into someone who is moving.
#pragma once

#include <span>

#include "core/drive/drive_model.h"

namespace aspire {

// One hypothesis of a person's way, as two straight legs. They stand still after the second.
struct Stride {
  Point from;  // As the command starts.
  Point to;
  Point later;
};

// What is believed of one person's next moments.
struct PersonForecast {
  std::span<const Stride> strides;  // Equally likely.
  double radius_m = 0;
  double to_s = 0;  // When each leg ends, from the command's start. They rise, from above 0.
  double later_s = 0;
  // Whether the robot must have stopped even if they walk into its flank. The target is not given
  // this, since it walks past the robot whenever it turns back.
  bool has_right_of_way = false;
};

// How far ahead a forecast should reach, to cover any command that can follow the current velocity
// until it has braked. A longer leg would blur what happens within that time.
double ContactHorizon(const DriveModel& drive, Velocity current, double period_s, double grace_s);

// A command that is held, and then braked along its arc.
struct HeldCommand {
  Pose start;
  Velocity velocity;
  double held_s = 0;
};

// The share of the strides in which a robot of this radius drives into the person. It does not
// count when the person walks into a robot that is moving away, or that is veering off and would be
// met no later if it stood still, unless the person has right of way.
double ContactProbability(const DriveModel& drive, double radius_m, const HeldCommand& command,
                          const PersonForecast& person);

}  // namespace aspire
