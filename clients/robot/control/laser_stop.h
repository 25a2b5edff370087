#pragma once

#include "clients/robot/sensing/senses.h"
#include "core/drive/kinematics.h"

namespace aspire::robot {

// Whether holding `velocity` until the base could have stopped would bring it within `margin_m` of
// a return. Motion that takes it no nearer, such as backing away or turning on the spot, is clear.
// The robot is at `pose` in the scan's frame.
bool WouldCollide(const Scan& scan, const Pose& pose, Velocity velocity,
                  const Kinematics& kinematics, double margin_m);

}  // namespace aspire::robot
