#pragma once

// Between the API's messages and the geometry types.

#include "aspire/v1/planner.pb.h"
#include "core/common/pose.h"
#include "core/common/shapes.h"

namespace aspire::client {

inline Point FromProto(const v1::Point& point) { return {point.x_m(), point.y_m()}; }

inline Pose FromProto(const v1::Pose& pose) { return {pose.x_m(), pose.y_m(), pose.yaw_rad()}; }

inline Velocity FromProto(const v1::Velocity& velocity) {
  return {velocity.linear_mps(), velocity.angular_radps(), velocity.lateral_mps()};
}

inline Polygon FromProto(const v1::Polygon& polygon) {
  Polygon vertices;
  for (const v1::Point& vertex : polygon.vertices()) vertices.push_back(FromProto(vertex));
  return vertices;
}

inline v1::Point ToProto(Point point) {
  v1::Point message;
  message.set_x_m(point.x);
  message.set_y_m(point.y);
  return message;
}

inline v1::Pose ToProto(const Pose& pose) {
  v1::Pose message;
  message.set_x_m(pose.x);
  message.set_y_m(pose.y);
  message.set_yaw_rad(pose.yaw);
  return message;
}

inline v1::Velocity ToProto(Velocity velocity) {
  v1::Velocity message;
  message.set_linear_mps(velocity.linear_mps);
  message.set_angular_radps(velocity.angular_radps);
  message.set_lateral_mps(velocity.lateral_mps);
  return message;
}

}  // namespace aspire::client
