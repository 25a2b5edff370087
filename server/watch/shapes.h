// Writes geometry into the messages of watch.proto.
#pragma once

#include <cmath>

#include "aspire/v1/watch.pb.h"
#include "core/common/pose.h"
#include "server/api/responses.h"

namespace aspire::server {

// To the millimetre, which keeps the live view's JSON short.
inline void WriteRounded(Point point, v1::Point& message) {
  message.set_x_m(std::round(point.x * 1000) / 1000);
  message.set_y_m(std::round(point.y * 1000) / 1000);
}

inline void WriteLayout(int width, int height, double resolution_m, const Pose& origin,
                        v1::GridLayout& layout) {
  layout.set_width(width);
  layout.set_height(height);
  layout.set_resolution_m(resolution_m);
  Write(origin, *layout.mutable_origin());
}

}  // namespace aspire::server
