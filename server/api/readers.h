// What the readers of all requests share.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "core/engine/validation/validate.h"
#include "server/api/limits.h"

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

inline Point ReadPoint(const v1::Point& point) { return {point.x_m(), point.y_m()}; }
inline Pose ReadPose(const v1::Pose& pose) { return {pose.x_m(), pose.y_m(), pose.yaw_rad()}; }

}  // namespace aspire::server
