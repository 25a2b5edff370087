// What the readers of all requests share.
#pragma once

#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "core/geometry/pose.h"
#include "server/api/fields.h"

namespace aspire::server {

template <typename Message>
using List = google::protobuf::RepeatedPtrField<Message>;

// Runs `read` on a request's top-level fields.
template <typename Read>
auto Checked(Read read) -> absl::StatusOr<decltype(read(std::declval<Fields>()))> {
  absl::Status error;
  auto value = read(Fields(error));
  if (!error.ok()) return error;
  return value;
}

template <typename Message, typename Value>
std::vector<Value> ReadList(const Fields& fields, const char* name, const List<Message>& list,
                            int most, Value (*read)(const Fields&, const Message&)) {
  std::vector<Value> values;
  if (!fields.Count(name, list.size(), 0, most)) return values;
  values.reserve(list.size());
  for (int i = 0; i < list.size(); ++i) values.push_back(read(fields.In(name, i), list[i]));
  return values;
}

inline Point ReadPoint(const Fields& fields, const v1::Point& point) {
  return {fields.Number("x_m", point.x_m(), limits::kCoordinateM),
          fields.Number("y_m", point.y_m(), limits::kCoordinateM)};
}

inline Pose ReadPose(const Fields& fields, const v1::Pose& pose) {
  return {fields.Number("x_m", pose.x_m(), limits::kCoordinateM),
          fields.Number("y_m", pose.y_m(), limits::kCoordinateM),
          fields.Angle("yaw_rad", pose.yaw_rad())};
}

}  // namespace aspire::server
