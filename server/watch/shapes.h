// Writes geometry into the messages of watch.proto.
#pragma once

#include <cmath>

#include "aspire/v1/planner.pb.h"
#include "core/common/pose.h"

namespace aspire::server {

// To the millimetre, which keeps the live view's JSON short.
inline void WriteRounded(Point point, v1::Point& message) {
  message.set_x_m(std::round(point.x * 1000) / 1000);
  message.set_y_m(std::round(point.y * 1000) / 1000);
}

}  // namespace aspire::server
