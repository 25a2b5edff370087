// What the readers of all requests share.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "core/engine/validation/validate.h"
#include "server/api/enums.h"
#include "server/api/server_limits.h"

namespace aspire::server {

// Runs `read` on a request's top-level fields.
template <typename Read>
auto Checked(Read read) -> absl::StatusOr<decltype(read(std::declval<Fields>()))> {
  absl::Status error;
  auto value = read(Fields(error));
  if (!error.ok()) return error;
  return value;
}

template <typename Message, typename Read>
auto ReadEach(const google::protobuf::RepeatedPtrField<Message>& list, Read read) {
  std::vector<std::invoke_result_t<Read, const Message&>> values;
  values.reserve(list.size());
  for (const Message& message : list) values.push_back(read(message));
  return values;
}

// Nothing if the number is 0 and the table has no row for that.
template <typename Wire, typename Core, size_t kRows>
std::optional<Core> ReadEnum(const Fields& fields, const char* name, int number,
                             const std::pair<Wire, Core> (&table)[kRows]) {
  const std::optional<Core> value = FromWire(number, table);
  if (!value && number != 0) {
    fields.Refuse(name, Is(number),
                  "be a value of " + google::protobuf::GetEnumDescriptor<Wire>()->name());
  }
  return value;
}

inline Point ReadPoint(const v1::Point& point) { return {point.x_m(), point.y_m()}; }
inline Polygon ReadPolygon(const v1::Polygon& polygon) {
  return ReadEach(polygon.vertices(), ReadPoint);
}
inline Pose ReadPose(const v1::Pose& pose) { return {pose.x_m(), pose.y_m(), pose.yaw_rad()}; }
inline Velocity ReadVelocity(const v1::Velocity& velocity) {
  return {velocity.linear_mps(), velocity.angular_radps(), velocity.lateral_mps()};
}
inline TargetControl ReadControl(const v1::TargetControl& control) {
  return {control.start_time_s(), ReadVelocity(control.velocity())};
}

// Checks only what the core's type cannot hold. Validate does the rest.
OccupancyGrid ReadGrid(const Fields& fields, const v1::OccupancyGrid& given);

}  // namespace aspire::server
