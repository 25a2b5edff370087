#include "server/store/features.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "aspire/stored/records.pb.h"

namespace aspire::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

void Collect(const v1::Sensor& sensor, Features& features) {
  if (sensor.mount().ByteSizeLong() > 0) features.insert(v1::FEATURE_SENSOR_MOUNTS);
  if (sensor.kind() > v1::SENSOR_KIND_RANGE_BEARING) features.insert(v1::FEATURE_SENSOR_KINDS);
}

void Collect(const v1::AddRobotRequest& robot, Features& features) {
  if (robot.kinematics().max_lateral_mps() > 0) features.insert(v1::FEATURE_HOLONOMIC_DRIVE);
  if (!robot.extra_sensors().empty()) features.insert(v1::FEATURE_EXTRA_SENSORS);
  Collect(robot.sensor(), features);
  for (const v1::Sensor& sensor : robot.extra_sensors()) Collect(sensor, features);
}

bool IsDefault(const v1::FollowOptions& follow) {
  v1::FollowOptions rest = follow;
  if (rest.after_loss() == v1::AFTER_LOSS_SEARCH) rest.clear_after_loss();
  return rest.ByteSizeLong() == 0;
}

// `index` is ignored unless the field is repeated.
std::optional<std::string> FindUnknownIn(const Message& message, const FieldDescriptor& field,
                                         int index) {
  const auto& access = *message.GetReflection();
  if (field.message_type() != nullptr) {
    return FindUnknown(field.is_repeated() ? access.GetRepeatedMessage(message, &field, index)
                                           : access.GetMessage(message, &field));
  }
  const int number = field.is_repeated() ? access.GetRepeatedEnumValue(message, &field, index)
                                         : access.GetEnumValue(message, &field);
  if (field.enum_type()->FindValueByNumber(number) != nullptr) return std::nullopt;
  return absl::StrCat("value ", number, " of ", field.enum_type()->full_name());
}

}  // namespace

Features FeaturesOf(const v1::CreateSessionRequest& setup) {
  Features features;
  if (!setup.target().tag_ids().empty()) features.insert(v1::FEATURE_TAG_IDS);
  if (setup.target().shows_in_scans()) features.insert(v1::FEATURE_SCANS);
  if (!IsDefault(setup.follow())) features.insert(v1::FEATURE_FOLLOW_OPTIONS);
  return features;
}

Features FeaturesOf(const v1::JournalEntry& entry) {
  Features features;
  if (entry.has_add_robot()) Collect(entry.add_robot(), features);
  if (entry.has_set_follow_options()) features.insert(v1::FEATURE_FOLLOW_OPTIONS);
  if (!entry.step().request().measurements().empty()) features.insert(v1::FEATURE_EXTRA_SENSORS);
  if (entry.step().request().has_scan() || entry.answer().response().scan_read())
    features.insert(v1::FEATURE_SCANS);
  return features;
}

Features FeaturesOf(const stored::Snapshot& snapshot) {
  Features features;
  for (const stored::Membership& robot : snapshot.robots()) Collect(robot.request(), features);
  if (!IsDefault(snapshot.mission().follow())) features.insert(v1::FEATURE_FOLLOW_OPTIONS);
  return features;
}

std::optional<std::string> FindUnknown(const Message& message) {
  const auto& access = *message.GetReflection();
  if (const auto& unknown = access.GetUnknownFields(message); !unknown.empty()) {
    return absl::StrCat("field ", unknown.field(0).number(), " of ", message.GetTypeName());
  }
  std::vector<const FieldDescriptor*> fields;
  access.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (field->message_type() == nullptr && field->enum_type() == nullptr) continue;
    const int count = field->is_repeated() ? access.FieldSize(message, field) : 1;
    for (int i = 0; i < count; ++i) {
      if (auto found = FindUnknownIn(message, *field, i)) return found;
    }
  }
  return std::nullopt;
}

}  // namespace aspire::server
