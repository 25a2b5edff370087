#include "server/store/features.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "aspire/stored/records.pb.h"
#include "server/store/defaults.h"

namespace aspire::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

void Collect(const v1::Sensor& sensor, Features& features) {
  if (sensor.mount().ByteSizeLong() > 0) features.insert(v1::FEATURE_SENSOR_MOUNTS);
  if (sensor.kind() > v1::SENSOR_KIND_RANGE_BEARING) features.insert(v1::FEATURE_SENSOR_KINDS);
  if (sensor.detects_bystanders()) features.insert(v1::FEATURE_BYSTANDERS);
}

void Collect(const v1::AddRobotRequest& robot, Features& features) {
  if (robot.kinematics().max_lateral_mps() > 0) features.insert(v1::FEATURE_HOLONOMIC_DRIVE);
  if (!robot.extra_sensors().empty()) features.insert(v1::FEATURE_EXTRA_SENSORS);
  Collect(robot.sensor(), features);
  for (const v1::Sensor& sensor : robot.extra_sensors()) Collect(sensor, features);
}

void Collect(const v1::FollowOptions& follow, Features& features) {
  v1::FollowOptions rest = follow;
  if (rest.after_loss() == v1::AFTER_LOSS_SEARCH) rest.clear_after_loss();
  rest.clear_personal_space_m();
  if (rest.ByteSizeLong() > 0) features.insert(v1::FEATURE_FOLLOW_OPTIONS);
  if (follow.has_personal_space_m() &&
      follow.personal_space_m() != kFormat1Defaults.personal_space_m) {
    features.insert(v1::FEATURE_BYSTANDERS);
  }
}

bool UsesLiveMap(const v1::CreateSessionRequest& setup) {
  return setup.unknown_space() != v1::UNKNOWN_SPACE_UNSPECIFIED || setup.has_low_obstacles() ||
         setup.has_keep_out_mask() || setup.map().occupied_threshold() > 1 ||
         (setup.has_obstacle_memory_s() &&
          setup.obstacle_memory_s() != kFormat1Defaults.obstacle_memory_s);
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
  if (UsesLiveMap(setup)) features.insert(v1::FEATURE_LIVE_MAP);
  Collect(setup.follow(), features);
  return features;
}

Features FeaturesOf(const v1::JournalEntry& entry) {
  Features features;
  if (entry.has_add_robot()) Collect(entry.add_robot(), features);
  if (entry.has_set_follow_options()) features.insert(v1::FEATURE_FOLLOW_OPTIONS);
  Collect(entry.set_follow_options().follow(), features);
  if (entry.has_map_change()) features.insert(v1::FEATURE_LIVE_MAP);
  if (entry.has_select_target() || entry.answer().response().has_people()) {
    features.insert(v1::FEATURE_BYSTANDERS);
  }
  if (!entry.step().request().measurements().empty()) features.insert(v1::FEATURE_EXTRA_SENSORS);
  if (entry.step().request().has_scan() || entry.answer().response().scan_read())
    features.insert(v1::FEATURE_SCANS);
  return features;
}

Features FeaturesOf(const stored::Snapshot& snapshot) {
  Features features;
  for (const stored::Membership& robot : snapshot.robots()) Collect(robot.request(), features);
  Collect(snapshot.mission().follow(), features);
  if (snapshot.mission().has_people()) features.insert(v1::FEATURE_BYSTANDERS);
  if (snapshot.map_revision() > 0 || snapshot.mission().has_map() ||
      !snapshot.mission().map_memory().columns().empty())
    features.insert(v1::FEATURE_LIVE_MAP);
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
