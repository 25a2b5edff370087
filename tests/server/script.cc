#include "tests/server/script.h"

#include <google/protobuf/text_format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <future>
#include <map>

#include "aspire/v1/planner.pb.h"
#include "server/api/parse.h"

namespace aspire::server {
namespace {

using Field = google::protobuf::FieldDescriptor;

constexpr int kMostScriptedCalls = 24;

// The ends of the API's ranges, and what lies just beyond sense.
constexpr double kOddNumbers[] = {0,    -0.0, 1e-300, 1e-12, 1e-6, 1e-3, 0.01,     0.99,     1,
                                  -1,   6.3,  10,     60,    100,  -100, 3600,     1e4,      1e6,
                                  -1e8, 1e8,  1e10,   1e11,  1e12, NAN,  HUGE_VAL, -HUGE_VAL};

const std::map<std::string, const char*> kValidFields = {
    {"CreateSessionRequest",
     "seed: 1 target { shows_in_scans: true } planner { max_iterations: 3 particles: 100 }"},
    {"SelectTargetRequest", "in_front_of_robot_id: 'r'"},
    {"AddRobotRequest",
     "rejoin: true pose { x_m: 1 y_m: 1 } control_period_s: 0.5 "
     "kinematics { radius_m: 0.2 max_linear_mps: 1 max_angular_radps: 1.5 } sensor { max_range_m: 2"
     " field_of_view_rad: 1.2 range_stddev_m: 0.1 bearing_stddev_rad: 0.03 detects_bystanders: "
     "true } extra_sensors { "
     "sensor_id: 't' kind: SENSOR_KIND_RANGE_ONLY max_range_m: 2 field_of_view_rad: 6.28 "
     "range_stddev_m: 0.1 }"},
    {"StepRequest",
     "detections { range_m: 1 } pose { x_m: 1 y_m: 1 } measurements { sensor_id: 't' } scan { pose "
     "{ x_m: 1 y_m: 1 } "
     "angle_step_rad: 0.1 max_range_m: 3 ranges_m: [1, 1, 1.1, inf, inf, nan, 0] }"},
    {"GiveHintRequest", "position { x_m: 2 y_m: 2 }"}};

class ScriptReader {
 public:
  explicit ScriptReader(std::span<const uint8_t> bytes) : bytes_(bytes) {}

  bool done() const { return bytes_.empty(); }

  // Zeros, once the script has ended.
  uint64_t Take(int bytes = 1) {
    uint64_t value = 0;
    for (; bytes > 0 && !done(); --bytes, bytes_ = bytes_.subspan(1))
      value = value << 8 | bytes_[0];
    return value;
  }

  double Number() {
    const uint64_t choice = Take();
    if (choice < 96) return kOddNumbers[choice % std::size(kOddNumbers)];
    return choice < 248 ? (choice - 96) / 50.0 : std::bit_cast<double>(Take(8));
  }

  uint64_t Integer() {
    const uint64_t choice = Take();
    return choice < 240 ? choice : Take(choice % 8 + 1);
  }

  std::string Text() {
    const uint64_t choice = Take();
    if (choice < 192) return {"rst"[choice % 3]};
    std::string text(choice % 32, '\0');
    for (char& letter : text) letter = static_cast<char>(Take() % 128);
    return text;
  }

 private:
  std::span<const uint8_t> bytes_;
};

void ChangeOneField(Rpc::Message& message, ScriptReader& script) {
  const auto& type = *message.GetDescriptor();
  const auto& access = *message.GetReflection();
  if (type.field_count() == 0) return;
  const uint64_t choice = script.Take();
  const Field* const field = type.field(choice % type.field_count());
  if (choice >= 248) return access.ClearField(&message, field);
  if (field->is_repeated()) {
    if (field->enum_type() != nullptr) access.AddEnumValue(&message, field, script.Take() % 9);
    if (field->type() == Field::TYPE_UINT32) access.AddUInt32(&message, field, script.Integer());
    if (field->type() == Field::TYPE_FLOAT) {
      const auto value = static_cast<float>(script.Number());
      for (uint64_t run = script.Take() % 32; run > 0; --run)
        access.AddFloat(&message, field, value);
    }
    if (field->message_type() == nullptr) return;
    const int size = access.FieldSize(message, field);
    const int index = script.Take() % (size + 1);
    return ChangeOneField(index == size ? *access.AddMessage(&message, field)
                                        : *access.MutableRepeatedMessage(&message, field, index),
                          script);
  }
  switch (field->type()) {
    case Field::TYPE_MESSAGE:
      return ChangeOneField(*access.MutableMessage(&message, field), script);
    case Field::TYPE_DOUBLE:
      return access.SetDouble(&message, field, script.Number());
    case Field::TYPE_UINT32:
      return access.SetUInt32(&message, field, script.Integer());
    case Field::TYPE_UINT64:
      return access.SetUInt64(&message, field, script.Integer());
    case Field::TYPE_BOOL:
      return access.SetBool(&message, field, !access.GetBool(message, field));
    case Field::TYPE_ENUM:
      return access.SetEnumValue(&message, field, script.Take() % 9);
    case Field::TYPE_STRING:
      return access.SetString(&message, field, script.Text());
    case Field::TYPE_BYTES: {
      std::string bytes = access.GetString(message, field);
      const size_t start = script.Take(2) % (bytes.size() + 1);
      const size_t length = std::min(script.Take(), bytes.size() - start);
      bytes.replace(start, length, length, static_cast<char>(script.Take()));
      return access.SetString(&message, field, bytes);
    }
    default:
      return;
  }
}

v1::OccupancyGrid FreeGrid(int side) {
  v1::OccupancyGrid grid;
  grid.set_width(side);
  grid.set_height(side);
  grid.set_resolution_m(0.1);
  grid.set_cells(std::string(side * side, '\0'));
  return grid;
}

std::unique_ptr<Rpc::Message> ValidRequest(const Rpc& rpc, int call) {
  std::unique_ptr<Rpc::Message> request(rpc.prototype->New());
  const auto& type = *request->GetDescriptor();
  std::string text = kValidFields.contains(type.name()) ? kValidFields.at(type.name()) : "";
  if (type.FindFieldByName("session_id") != nullptr) text += " session_id: 's'";
  if (type.FindFieldByName("robot_id") != nullptr) text += " robot_id: 'r'";
  google::protobuf::TextFormat::ParseFromString(text, request.get());
  if (auto* session = dynamic_cast<v1::CreateSessionRequest*>(request.get())) {
    *session->mutable_map() = FreeGrid(30);
  } else if (auto* update = dynamic_cast<v1::UpdateMapRequest*>(request.get())) {
    *update->mutable_map() = FreeGrid(25 + call);
    // A script could hardly make a valid layer from nothing.
    if (call % 3 == 0) *update->mutable_keep_out()->mutable_mask() = FreeGrid(20);
    if (call % 3 == 1) *update->mutable_low_obstacles() = FreeGrid(20);
  } else if (auto* step = dynamic_cast<v1::StepRequest*>(request.get())) {
    step->set_sequence(call);
    step->set_time_s(0.5 * call);
  }
  return request;
}

void CallAndWait(const Rpc& rpc, const Rpc::Message& request, const ScriptObserver& observe) {
  const Clock::time_point now = Clock::now();
  const Caller caller{.arrival = now, .deadline = now + std::chrono::milliseconds(200)};
  const auto answered = std::make_shared<std::promise<void>>();
  rpc.answer(request, caller,
             [&, answered](const absl::Status& status, const Rpc::Message* answer) {
               observe(request, status, answer);
               answered->set_value();
             });
  answered->get_future().wait();
}

bool HasOnlyFiniteNumbers(const Rpc::Message& message) {
  const auto& access = *message.GetReflection();
  std::vector<const Field*> fields;
  access.ListFields(message, &fields);
  return std::ranges::all_of(fields, [&](const Field* field) {
    if (field->type() == Field::TYPE_DOUBLE && !field->is_repeated()) {
      return std::isfinite(access.GetDouble(message, field));
    }
    if (field->message_type() == nullptr) return true;
    if (!field->is_repeated()) return HasOnlyFiniteNumbers(access.GetMessage(message, field));
    for (int i = 0; i < access.FieldSize(message, field); ++i) {
      if (!HasOnlyFiniteNumbers(access.GetRepeatedMessage(message, field, i))) return false;
    }
    return true;
  });
}

}  // namespace

void PlayScript(const RpcTable& table, std::span<const uint8_t> bytes,
                const ScriptObserver& observe) {
  std::vector<const Rpc*> rpcs;
  for (const Rpc& rpc : table.rpcs()) {
    // Steps do the most, so they are chosen most.
    const bool is_step = rpc.prototype == &v1::StepRequest::default_instance();
    if (rpc.answer) rpcs.insert(rpcs.end(), is_step ? 8 : 1, &rpc);
  }
  const auto named = [&](const char* name) {
    return *std::ranges::find(rpcs, name, [](const Rpc* rpc) { return rpc->method->name(); });
  };
  ScriptReader script(bytes);
  for (int call = 0; call < kMostScriptedCalls && !script.done(); ++call) {
    const Rpc& rpc = call == 0   ? *named("CreateSession")
                     : call == 1 ? *named("AddRobot")
                                 : *rpcs[script.Take() % rpcs.size()];
    const std::unique_ptr<Rpc::Message> request = ValidRequest(rpc, call);
    const uint64_t changes = script.Take();
    for (uint64_t i = 0; i < changes % 8; ++i) ChangeOneField(*request, script);
    std::string wire = request->SerializeAsString();
    if (changes >= 240 && !wire.empty()) {
      const size_t place = script.Take(2) % wire.size();
      wire[place] = static_cast<char>(script.Take());
    }
    if (ParseRequest(wire, *request).ok()) CallAndWait(rpc, *request, observe);
  }
}

std::string FlawIn(const absl::Status& status, const Rpc::Message* response) {
  if (status.ok()) return HasOnlyFiniteNumbers(*response) ? "" : response->ShortDebugString();
  const bool ours = absl::IsInternal(status) || absl::IsUnknown(status);
  return ours || status.message().empty() ? status.ToString() : "";
}

}  // namespace aspire::server
