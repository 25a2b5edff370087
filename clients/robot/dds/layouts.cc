#include "clients/robot/dds/layouts.h"

#include <map>

#include "absl/strings/str_split.h"

namespace aspire::robot::dds {
namespace {

struct Definition {
  const char* type;    // With its package, if it is ever a topic's type.
  const char* fields;  // Their types are named without packages, and defined above.
};

// A message that is only read may stop after its last field of use. One that is listed twice may
// not, for its length is what tells the two apart.
constexpr Definition kDefinitions[] = {
    {"Time", "int32 sec, uint32 nanosec"},
    {"Header", "Time stamp, string frame_id"},
    {"rosgraph_msgs/Clock", "Time clock"},
    {"std_msgs/Bool", "bool data"},
    {"std_msgs/UInt32", "uint32 data"},
    {"std_msgs/Float32", "float32 data"},
    {"std_msgs/Float64", "float64 data"},

    {"Xy", "float64 x, float64 y"},
    {"Xyz", "float64 x, float64 y, float64 z"},
    {"Point32", "float32 x, float32 y, float32 z"},
    {"Quaternion", "float64 x, float64 y, float64 z, float64 w"},
    {"geometry_msgs/Pose", "Xyz position, Quaternion orientation"},
    {"PoseWithCovariance", "Pose pose, float64[36] covariance"},
    {"geometry_msgs/Twist", "Xyz linear, Xyz angular"},
    {"TwistWithCovariance", "Twist twist, float64[36] covariance"},
    {"Transform", "Xyz translation, Quaternion rotation"},
    {"Polygon", "Point32[] points"},
    {"geometry_msgs/PointStamped", "Header header, Xyz point"},
    {"geometry_msgs/PolygonStamped", "Header header, Polygon polygon"},
    {"geometry_msgs/PoseArray", "Header header, Pose[] poses"},
    {"geometry_msgs/PoseStamped", "Header header, Pose pose"},
    {"geometry_msgs/PoseWithCovarianceStamped", "Header header, PoseWithCovariance pose"},
    {"geometry_msgs/TwistStamped", "Header header, Twist twist"},
    {"TransformStamped", "Header header, string child_frame_id, Transform transform"},
    {"tf2_msgs/TFMessage", "TransformStamped[] transforms"},

    {"MapMetaData",
     "Time map_load_time, float32 resolution, uint32 width, uint32 height, Pose origin"},
    {"nav_msgs/OccupancyGrid", "Header header, MapMetaData info, byte[] data"},
    {"nav_msgs/Odometry",
     "Header header, string child_frame_id, PoseWithCovariance pose, TwistWithCovariance twist"},
    {"nav_msgs/Path", "Header header, PoseStamped[] poses"},

    {"sensor_msgs/BatteryState", "Header header, float32 voltage"},
    {"sensor_msgs/CameraInfo",
     "Header header, uint32 height, uint32 width, string distortion_model, float64[] d, "
     "float64[9] k, float64[9] r, float64[12] p"},
    {"sensor_msgs/CompressedImage", "Header header"},
    {"sensor_msgs/Image", "Header header"},
    {"sensor_msgs/LaserScan",
     "Header header, float32 angle_min, float32 angle_max, float32 angle_increment, "
     "float32 time_increment, float32 scan_time, float32 range_min, float32 range_max, "
     "float32[] ranges"},
    {"sensor_msgs/Range",
     "Header header, byte radiation_type, float32 field_of_view, float32 min_range, "
     "float32 max_range, float32 range"},

    {"KeyValue", "string key, string value"},
    {"DiagnosticStatus",
     "byte level, string name, string message, string hardware_id, KeyValue[] values"},
    {"diagnostic_msgs/DiagnosticArray", "Header header, DiagnosticStatus[] status"},

    {"AprilTagDetection",
     "string family, int32 id, int32 hamming, float32 goodness, float32 decision_margin, "
     "Xy centre, Xy[4] corners, float64[9] homography"},
    {"apriltag_msgs/AprilTagDetectionArray", "Header header, AprilTagDetection[] detections"},

    // From Galactic on. Later releases nest some of these fields, which leaves their bytes alone.
    {"Hypothesis", "string class_id, float64 score, PoseWithCovariance pose"},
    {"Pose2D", "float64 x, float64 y, float64 theta"},
    {"Box2D", "Pose2D center, float64 size_x, float64 size_y"},
    {"Box3D", "Pose center, Xyz size"},
    {"Detection2D", "Header header, Hypothesis[] results, Box2D bbox, string id"},
    {"Detection3D", "Header header, Hypothesis[] results, Box3D bbox, string id"},
    {"vision_msgs/Detection2DArray", "Header header, Detection2D[] detections"},
    {"vision_msgs/Detection3DArray", "Header header, Detection3D[] detections"},

    // Foxy's carry the data that they were found in.
    {"WholeImage",
     "Header header, uint32 height, uint32 width, string encoding, byte is_bigendian, "
     "uint32 step, byte[] data"},
    {"PointField", "string name, uint32 offset, byte datatype, uint32 count"},
    {"PointCloud2",
     "Header header, uint32 height, uint32 width, PointField[] fields, bool is_bigendian, "
     "uint32 point_step, uint32 row_step, byte[] data, bool is_dense"},
    {"FoxyDetection2D",
     "Header header, Hypothesis[] results, Box2D bbox, WholeImage source_img, bool is_tracking, "
     "string tracking_id"},
    {"FoxyDetection3D",
     "Header header, Hypothesis[] results, Box3D bbox, PointCloud2 source_cloud, "
     "bool is_tracking, string tracking_id"},
    {"vision_msgs/Detection2DArray", "Header header, FoxyDetection2D[] detections"},
    {"vision_msgs/Detection3DArray", "Header header, FoxyDetection3D[] detections"},
};

// From "TYPE NAME", "TYPE[] NAME" or "TYPE[COUNT] NAME".
Field ParseField(const std::string& text, const std::map<std::string, Field>& types) {
  const size_t type_end = text.find_first_of("[ ");
  Field field = types.at(text.substr(0, type_end));
  field.name = text.substr(text.find(' ') + 1);
  if (text[type_end] == '[') {
    field.count =
        text[type_end + 1] == ']' ? Field::kSequence : std::stoi(text.substr(type_end + 1));
  }
  return field;
}

std::map<std::string, std::vector<Layout>> ParseDefinitions() {
  std::map<std::string, Field> types = {
      {"bool", {.kind = FieldKind::kBool}},       {"byte", {.kind = FieldKind::kByte}},
      {"int32", {.kind = FieldKind::kInt32}},     {"uint32", {.kind = FieldKind::kUint32}},
      {"float32", {.kind = FieldKind::kFloat32}}, {"float64", {.kind = FieldKind::kFloat64}},
      {"string", {.kind = FieldKind::kString}}};
  std::map<std::string, std::vector<Layout>> layouts;
  for (const Definition& definition : kDefinitions) {
    const std::vector<std::string> texts = absl::StrSplit(definition.fields, ", ");
    Layout layout;
    layout.reserve(texts.size());
    for (const std::string& text : texts) layout.push_back(ParseField(text, types));
    const std::string type = definition.type;
    types[type.substr(type.find('/') + 1)] = {.members = layout};
    layouts[type].push_back(std::move(layout));
  }
  return layouts;
}

}  // namespace

std::span<const Layout> LayoutsOf(const std::string& type) {
  static const auto& layouts = *new std::map<std::string, std::vector<Layout>>(ParseDefinitions());
  const auto found = layouts.find(type);
  if (found == layouts.end()) return {};
  return found->second;
}

}  // namespace aspire::robot::dds
