#include "clients/robot/ros/messages.h"

#include <nlohmann/json.hpp>
#include <stdexcept>

#include "absl/strings/numbers.h"
#include "clients/robot/common/digest.h"

namespace aspire::robot {
namespace {

using Json = nlohmann::json;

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

bool IsUnknown(const Json& number) {
  return number.is_null() || (number.is_number() && !std::isfinite(number.get<double>()));
}

bool HasUnknown(const Json& object) { return std::any_of(object.begin(), object.end(), IsUnknown); }

// Of a field that has more than one spelling.
const Json& EitherAt(const Json& object, const char* key, const char* other_key) {
  return object.at(object.contains(key) ? key : other_key);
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
  constexpr size_t kLongestName = 256;
  const auto& text = name.get_ref<const std::string&>();
  if (text.size() > kLongestName) throw std::out_of_range("frame");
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
  if (HasUnknown(pose.at("position"))) return std::nullopt;
  if (HasUnknown(pose.at("orientation"))) return Transform{ToVector(pose.at("position"))};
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

std::optional<uint64_t> ToTrackId(const Json& detection) {
  if (!detection.contains("id") && !detection.contains("tracking_id")) return std::nullopt;
  const auto& name = EitherAt(detection, "id", "tracking_id").get_ref<const std::string&>();
  if (name.empty() || name == "-1") return std::nullopt;  // Trackers' word for no track.
  uint64_t number = 0;
  return absl::SimpleAtoi(name, &number) ? number : DigestOf(name);
}

// Nothing for zeros, which a detector leaves where it measures no place.
std::optional<Vector3> ToPlace(const Json& pose) {
  const Json& position = UnwrapPose(pose).at("position");
  if (HasUnknown(position)) return std::nullopt;
  const Vector3 place = ToVector(position);
  return Dot3(place, place) > 0 ? std::optional(place) : std::nullopt;
}

// vision_msgs nests the centre and the hypothesis one level deeper from version 4 and 3 on. A
// hypothesis's place comes before the box's, in which some depth cameras leave pixels.
std::optional<RosBox> ToBox(const Json& detection) {
  const auto within = [](const Json& outer, const char* key) -> const Json& {
    return outer.contains(key) ? outer.at(key) : outer;
  };
  RosBox box{.track_id = ToTrackId(detection)};
  for (const Json& result : detection.at("results")) {
    const Json& hypothesis = within(result, "hypothesis");
    const Json& name = EitherAt(hypothesis, "class_id", "id");
    box.scores.emplace_back(
        name.is_string() ? name.get<std::string>() : std::to_string(name.get<int64_t>()),
        IsUnknown(hypothesis.at("score")) ? 0 : NumberAt(hypothesis, "score"));
    if (!box.position && result.contains("pose")) box.position = ToPlace(result);
  }
  const Json& centre = detection.at("bbox").at("center");
  if (centre.contains("orientation")) {
    if (!box.position) box.position = ToPlace(centre);
  } else if (const Json& pixel = within(centre, "position");
             !IsUnknown(pixel.at("x")) && !IsUnknown(pixel.at("y"))) {
    box.centre_px = ToPixel(pixel);
  }
  return box.position || box.centre_px ? std::optional(box) : std::nullopt;
}

double ToRange(const Json& fields) {
  const auto number = [&](const char* key, double otherwise) {
    return IsUnknown(fields.at(key)) ? otherwise : NumberAt(fields, key);
  };
  const double range_m = number("range", HUGE_VAL);
  const double max_range_m = number("max_range", 0);  // Many UWB drivers leave it 0.
  const bool is_valid = range_m > 0 && range_m >= number("min_range", 0) &&
                        (max_range_m == 0 || range_m <= max_range_m);
  return is_valid ? range_m : HUGE_VAL;
}

RosScan ToScan(const Json& fields) {
  constexpr size_t kMostRays = 65'536;
  RosScan scan{
      .first_angle_rad = NumberAt(fields, "angle_min"),
      .step_rad = NumberAt(fields, "angle_increment"),
      .min_range_m = NumberAt(fields, "range_min"),
      .max_range_m = IsUnknown(fields.at("range_max")) ? HUGE_VAL : NumberAt(fields, "range_max")};
  if (fields.at("ranges").size() > kMostRays) throw std::out_of_range("ranges");
  for (const Json& range : fields.at("ranges")) {
    const double range_m = range.is_null() ? 0 : range.get<double>();
    scan.ranges_m.push_back(range_m > 0 && range_m < scan.max_range_m ? range_m : 0);
    scan.beyond_reach.push_back(range_m > 0 && range_m >= scan.max_range_m);
  }
  return scan;
}

int SideAt(const Json& object, const char* key) {
  constexpr int kLongestSide = 32'768;
  const double side = NumberAt(object, key);
  if (side < 0 || side > kLongestSide) throw std::out_of_range(key);
  return static_cast<int>(side);
}

RosGrid ToGrid(const Json& fields) {
  const Json& info = fields.at("info");
  RosGrid grid{static_cast<uint32_t>(SideAt(info, "width")),
               static_cast<uint32_t>(SideAt(info, "height")), NumberAt(info, "resolution"),
               ToPose(info.at("origin")).planar()};
  if (const Json& data = fields.at("data"); data.is_binary()) {
    grid.cells.assign(data.get_binary().begin(), data.get_binary().end());
  } else {
    for (const Json& cell : data) {
      if (!cell.is_number_integer()) throw std::out_of_range("data");
      grid.cells.push_back(static_cast<char>(std::clamp<int64_t>(cell.get<int64_t>(), -128, 127)));
    }
  }
  if (grid.cells.size() != size_t{grid.width} * grid.height) throw std::out_of_range("data");
  return grid;
}

// ROS 1 spells the matrices with capitals.
RosCameraInfo ToCameraInfo(const Json& fields) {
  const auto numbers = [&](const char* key, const char* capital) {
    const Json& list = EitherAt(fields, key, capital);
    if (HasUnknown(list)) throw std::out_of_range(key);
    return list.get<std::vector<double>>();
  };
  return {SideAt(fields, "width"),
          SideAt(fields, "height"),
          fields.at("distortion_model").get<std::string>(),
          numbers("d", "D"),
          numbers("k", "K"),
          numbers("p", "P")};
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
  if (fields.contains("child_frame_id"))
    message.child_frame = FrameName(fields.at("child_frame_id"));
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
  if (fields.contains("info")) message.grid = ToGrid(fields);
  if (fields.contains("distortion_model")) message.camera_info = ToCameraInfo(fields);
  if (const auto data = fields.find("data"); data != fields.end()) {
    if (data->is_boolean()) message.integer = data->get<bool>();
    if (data->is_number_integer()) message.integer = data->get<int64_t>();
  }
  for (const char* key : {"data", "voltage"}) {
    if (fields.contains(key) && fields.at(key).is_number())
      message.voltage_v = NumberAt(fields, key);
  }
}

}  // namespace

std::optional<RosMessage> ReadRosMessage(std::string topic, const RosFields& fields) try {
  RosMessage message{.topic = std::move(topic)};
  ReadFields(fields, message);
  return message;
} catch (const std::exception&) {
  return std::nullopt;
}

}  // namespace aspire::robot
