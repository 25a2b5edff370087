#include "clients/robot/rosbridge/messages.h"

#include <nlohmann/json.hpp>
#include <stdexcept>

namespace aspire::robot {
namespace {

using Json = nlohmann::json;

// rosbridge writes most values that are not finite as null, but in ROS 2 those in fixed-size arrays
// (a covariance) reach Python's encoder, which writes words that are not JSON.
std::string WithNullForNonFinite(std::string_view text) {
  std::string result;
  bool in_string = false;
  while (!text.empty()) {
    size_t word_size = 0;
    for (const std::string_view word : {"NaN", "Infinity", "-Infinity"}) {
      if (!in_string && text.starts_with(word)) word_size = word.size();
    }
    if (text.front() == '"') in_string = !in_string;
    const std::string_view piece = text.substr(0, text.front() == '\\' ? 2 : 1);
    result += word_size > 0 ? "null" : piece;
    text.remove_prefix(word_size > 0 ? word_size : piece.size());
  }
  return result;
}

// These readers throw on a field that is missing or of another type.

double NumberAt(const Json& object, const char* key) {
  const double value = object.at(key).get<double>();
  if (!(std::abs(value) < 1e12)) throw std::out_of_range(key);
  return value;
}

double StampOf(const Json& message) {
  if (!message.contains("header") && !message.contains("clock")) return 0;
  const Json& stamp =
      message.contains("clock") ? message.at("clock") : message.at("header").at("stamp");
  return stamp.contains("secs") ? NumberAt(stamp, "secs") + 1e-9 * NumberAt(stamp, "nsecs")
                                : NumberAt(stamp, "sec") + 1e-9 * NumberAt(stamp, "nanosec");
}

Vector3 ToVector(const Json& v) { return {NumberAt(v, "x"), NumberAt(v, "y"), NumberAt(v, "z")}; }

Point ToPixel(const Json& p) { return {NumberAt(p, "x"), NumberAt(p, "y")}; }

// All zeros, which a detector that knows only positions leaves, is no rotation.
Rotation ToRotation(const Json& quaternion) {
  const Vector3 v = ToVector(quaternion);
  const double w = NumberAt(quaternion, "w");
  const double norm = std::sqrt(Dot3(v, v) + w * w);
  return norm < 1e-6 ? Rotation{} : Rotation{1 / norm * v, w / norm};
}

bool HasNull(const Json& object) {
  return std::any_of(object.begin(), object.end(),
                     [](const Json& value) { return value.is_null(); });
}

const Json& UnwrapPose(const Json& wrapped) {
  const Json* pose = &wrapped;
  while (pose->contains("pose")) pose = &pose->at("pose");
  return *pose;
}

// From a Pose, inside any number of stamped and covariance wrappers.
Transform ToPose(const Json& wrapped) {
  const Json& pose = UnwrapPose(wrapped);
  return {ToVector(pose.at("position")), ToRotation(pose.at("orientation"))};
}

std::string FrameName(const Json& name) {
  const auto& text = name.get_ref<const std::string&>();
  return text.starts_with('/') ? text.substr(1) : text;
}

// One bad transform must not cost the others in its message.
std::optional<RosTransform> ToTransform(const Json& stamped) try {
  const Json& transform = stamped.at("transform");
  return RosTransform{
      FrameName(stamped.at("header").at("frame_id")),
      FrameName(stamped.at("child_frame_id")),
      StampOf(stamped),
      {ToVector(transform.at("translation")), ToRotation(transform.at("rotation"))}};
} catch (const std::exception&) {
  return std::nullopt;
}

// Detectors give NaN where they have no depth, and some for every orientation.
std::optional<Transform> ToDetectedPose(const Json& wrapped) {
  const Json& pose = UnwrapPose(wrapped);
  if (HasNull(pose.at("position"))) return std::nullopt;
  if (HasNull(pose.at("orientation"))) return Transform{ToVector(pose.at("position"))};
  return ToPose(pose);
}

RosTag ToTag(const Json& detection) {
  const Json& id = detection.at("id");
  // In ROS 1 it is a list: a bundle of tags has one pose, and goes by its first id.
  if (id.is_array())
    return {.id = id.at(0).get<int>(), .camera_from_tag = ToDetectedPose(detection)};
  const int number = id.get<int>();
  RosTag tag{.id = number,
             .frame = detection.at("family").get<std::string>() + ":" + std::to_string(number)};
  if (detection.contains("corners")) {
    const Json& corners = detection.at("corners");
    tag.right_px = ToPixel(corners.at(1)) - ToPixel(corners.at(0));
  }
  return tag;
}

// vision_msgs nests the centre and the hypothesis one level deeper from version 4 and 2 on.
std::optional<RosBox> ToBox(const Json& detection) {
  const auto within = [](const Json& outer, const char* key) -> const Json& {
    return outer.contains(key) ? outer.at(key) : outer;
  };
  const Json& centre = within(detection.at("bbox").at("center"), "position");
  if (centre.at("x").is_null() || centre.at("y").is_null()) return std::nullopt;
  RosBox box{ToPixel(centre)};
  for (const Json& result : detection.at("results")) {
    const Json& hypothesis = within(result, "hypothesis");
    const Json& name = hypothesis.at(hypothesis.contains("class_id") ? "class_id" : "id");
    box.scores.emplace_back(
        name.is_string() ? name.get<std::string>() : std::to_string(name.get<int64_t>()),
        NumberAt(hypothesis, "score"));
  }
  return box;
}

double ToRange(const Json& fields) {
  const auto number = [&](const char* key, double otherwise) {
    return fields.at(key).is_null() ? otherwise : NumberAt(fields, key);
  };
  const double range_m = number("range", HUGE_VAL);
  const double max_range_m = number("max_range", 0);  // Many UWB drivers leave it 0.
  const bool is_valid = range_m > 0 && range_m >= number("min_range", 0) &&
                        (max_range_m == 0 || range_m <= max_range_m);
  return is_valid ? range_m : HUGE_VAL;
}

RosScan ToScan(const Json& fields) {
  const double max_range_m =
      fields.at("range_max").is_null() ? HUGE_VAL : NumberAt(fields, "range_max");
  RosScan scan{NumberAt(fields, "angle_min"), NumberAt(fields, "angle_increment"),
               NumberAt(fields, "range_min")};
  for (const Json& range : fields.at("ranges")) {
    const double range_m = range.is_null() ? 0 : range.get<double>();
    scan.ranges_m.push_back(range_m > 0 && range_m < max_range_m ? range_m : 0);
  }
  return scan;
}

template <typename Reader>
auto ReadEach(const Json& list, Reader reader) {
  std::vector<decltype(reader(list))> values;
  for (const Json& item : list.get_ref<const Json::array_t&>()) values.push_back(reader(item));
  return values;
}

// One unusable item must not cost the others. But a list of nothing else is no empty one.
template <typename Reader>
auto ReadUsable(const Json& list, Reader reader) {
  std::vector<typename decltype(reader(list))::value_type> values;
  for (auto& value : ReadEach(list, reader)) {
    if (value) values.push_back(*std::move(value));
  }
  if (values.empty() && !list.empty()) throw std::out_of_range("no usable item");
  return values;
}

void ReadFields(const Json& fields, RosMessage& message) {
  message.stamp_s = StampOf(fields);
  if (fields.contains("header") && fields.at("header").contains("frame_id")) {
    message.frame = FrameName(fields.at("header").at("frame_id"));
  }
  if (fields.contains("pose") || fields.contains("position")) {
    message.poses = std::vector{ToPose(fields)};
  }
  if (fields.contains("point"))
    message.poses = std::vector{Transform{ToVector(fields.at("point"))}};
  if (fields.contains("poses")) message.poses = ReadUsable(fields.at("poses"), ToDetectedPose);
  if (fields.contains("twist") && fields.at("twist").contains("twist")) {
    const Json& twist = fields.at("twist").at("twist");
    message.twist = {ToVector(twist.at("linear")), ToVector(twist.at("angular"))};
  }
  if (fields.contains("transforms")) {
    for (auto& transform : ReadEach(fields.at("transforms"), ToTransform)) {
      if (transform) message.transforms.push_back(*std::move(transform));
    }
  }
  if (fields.contains("detections")) {
    const Json& list = fields.at("detections");
    if (list.empty() || list.at(0).contains("bbox")) message.boxes = ReadUsable(list, ToBox);
    if (list.empty() || !message.boxes) message.tags = ReadEach(list, ToTag);
  }
  if (fields.contains("range")) message.range_m = ToRange(fields);
  if (fields.contains("ranges")) message.scan = ToScan(fields);
  for (const char* key : {"data", "voltage"}) {
    if (fields.contains(key) && fields.at(key).is_number())
      message.voltage_v = NumberAt(fields, key);
  }
}

std::string Dump(const Json& request) {
  return request.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace

std::optional<RosMessage> ParsePublished(std::string_view text) try {
  Json json = Json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (json.is_discarded()) json = Json::parse(WithNullForNonFinite(text));
  if (json.at("op") != "publish") return std::nullopt;
  RosMessage message{.topic = json.at("topic").get<std::string>()};
  ReadFields(json.at("msg"), message);
  return message;
} catch (const std::exception&) {
  return std::nullopt;
}

std::string SubscribeRequest(const std::string& topic, const std::string& type, int throttle_ms) {
  // With a queue, ROS 2's rosbridge 2.1.0 hangs for good if a message is in it when we leave.
  Json request = {
      {"op", "subscribe"}, {"topic", topic}, {"throttle_rate", throttle_ms}, {"queue_length", 0}};
  if (!type.empty()) request["type"] = type;
  return Dump(request);
}

std::string UnsubscribeRequest(const std::string& topic) {
  return Dump({{"op", "unsubscribe"}, {"topic", topic}});
}

std::string AdvertiseTwistRequest(const std::string& topic, bool stamped) {
  // A queue of one, so that no old command waits inside ROS.
  return Dump({{"op", "advertise"},
               {"topic", topic},
               {"type", stamped ? "geometry_msgs/TwistStamped" : "geometry_msgs/Twist"},
               {"queue_size", 1}});
}

std::string PublishTwistRequest(const std::string& topic, bool stamped, Velocity velocity) {
  const Json twist = {
      {"linear", {{"x", velocity.linear_mps}, {"y", velocity.lateral_mps}, {"z", 0.0}}},
      {"angular", {{"x", 0.0}, {"y", 0.0}, {"z", velocity.angular_radps}}}};
  // rosbridge fills in a header's missing stamp, from ROS's own clock.
  const Json fields = stamped ? Json{{"header", {{"frame_id", ""}}}, {"twist", twist}} : twist;
  return Dump({{"op", "publish"}, {"topic", topic}, {"msg", fields}});
}

std::string RosapiRequest(const std::string& service, const std::string& topic) {
  return Dump(
      {{"op", "call_service"}, {"service", "/rosapi/" + service}, {"args", {{"topic", topic}}}});
}

std::optional<std::vector<std::string>> ParseRosapiAnswer(std::string_view text,
                                                          const std::string& service) try {
  const Json json = Json::parse(text);
  if (json.at("op") != "service_response" || json.at("service") != "/rosapi/" + service ||
      json.at("result") != true || json.at("values").size() != 1) {
    return std::nullopt;
  }
  const Json& value = json.at("values").front();
  if (value.is_string()) return std::vector{value.get<std::string>()};
  return value.get<std::vector<std::string>>();
} catch (const std::exception&) {
  return std::nullopt;
}

}  // namespace aspire::robot
