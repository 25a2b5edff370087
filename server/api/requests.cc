#include "server/api/requests.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/api/enums.h"
#include "server/api/fields.h"

namespace aspire::server {
namespace {

template <typename Message>
using List = google::protobuf::RepeatedPtrField<Message>;

// An observer has no commands, so it need not state a period.
constexpr double kObserverPeriodS = 1;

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

// Nothing if the number is 0 and the table has no row for that.
template <typename Wire, typename Core, size_t kRows>
std::optional<Core> ReadEnum(const Fields& fields, const char* name, int number,
                             const std::pair<Wire, Core> (&table)[kRows]) {
  for (const auto& [wire, core] : table) {
    if (wire == number) return core;
  }
  if (number != 0) {
    fields.Refuse(name, Is(number),
                  "be a value of " + google::protobuf::GetEnumDescriptor<Wire>()->name());
  }
  return std::nullopt;
}

Point ReadPoint(const Fields& fields, const v1::Point& point) {
  return {fields.Number("x_m", point.x_m(), limits::kCoordinateM),
          fields.Number("y_m", point.y_m(), limits::kCoordinateM)};
}

Pose ReadPose(const Fields& fields, const v1::Pose& pose) {
  return {fields.Number("x_m", pose.x_m(), limits::kCoordinateM),
          fields.Number("y_m", pose.y_m(), limits::kCoordinateM),
          fields.Angle("yaw_rad", pose.yaw_rad())};
}

PoseVariance ReadVariance(const Fields& fields, const v1::PoseVariance& variance,
                          limits::Range range) {
  return {fields.Number("x_m2", variance.x_m2(), range),
          fields.Number("y_m2", variance.y_m2(), range),
          fields.Number("yaw_rad2", variance.yaw_rad2(), range)};
}

Velocity ReadVelocity(const Fields& fields, const v1::Velocity& velocity) {
  return {fields.Number("linear_mps", velocity.linear_mps(), limits::kVelocity),
          fields.Number("angular_radps", velocity.angular_radps(), limits::kVelocity)};
}

PriorComponent ReadComponent(const Fields& fields, const v1::PriorComponent& component) {
  fields.Require("mean", component.has_mean());
  return {fields.Number("weight", component.weight(), limits::kPriorWeight),
          ReadPose(fields.In("mean"), component.mean()),
          ReadVariance(fields.In("variance"), component.variance(), limits::kPriorVariance)};
}

std::vector<PriorComponent> ReadMixture(const Fields& fields,
                                        const List<v1::PriorComponent>& list) {
  auto prior = ReadList(fields, "prior", list, limits::kPriorComponents, ReadComponent);
  std::erase_if(prior, [](const PriorComponent& component) { return component.weight == 0; });
  if (prior.empty() && !list.empty()) {
    fields.Refuse("prior[0].weight", Is(list[0].weight()), "be above 0 in at least one component");
  }
  return prior;
}

TargetSpec ReadTarget(const Fields& fields, const v1::Target& target) {
  TargetSpec spec;
  spec.motion = ReadEnum(fields, "motion", target.motion(), kMotions).value_or(spec.motion);
  if (target.has_max_speed_mps()) {
    spec.max_speed_mps = fields.Number("max_speed_mps", target.max_speed_mps(), limits::kSpeed);
  }
  if (target.has_radius_m()) {
    spec.radius_m = fields.Number("radius_m", target.radius_m(), limits::kSizeM);
  }
  if (target.has_process_noise()) {
    spec.process_noise =
        ReadVariance(fields.In("process_noise"), target.process_noise(), limits::kProcessNoise);
  }
  spec.prior = ReadMixture(fields, target.prior());
  return spec;
}

void ReadPlanner(const Fields& fields, const v1::PlannerOptions& planner, SessionSetup& setup) {
  if (planner.has_time_budget_s()) {
    setup.time_budget_s =
        fields.Number("time_budget_s", planner.time_budget_s(), limits::kTimeBudgetS);
  }
  if (planner.has_max_iterations()) {
    setup.max_iterations = static_cast<int>(
        fields.Number("max_iterations", planner.max_iterations(), limits::kIterations));
  }
  PlannerOptions& options = setup.mission.planner;
  options.algorithm =
      ReadEnum(fields, "algorithm", planner.algorithm(), kAlgorithms).value_or(options.algorithm);
  options.estimator = ReadEnum(fields, "estimator", planner.estimator(), kEstimators);
  if (planner.has_particles()) {
    options.particles =
        static_cast<int>(fields.Number("particles", planner.particles(), limits::kParticles));
  }
  if (planner.has_search_horizon_s()) {
    options.search_horizon_s =
        fields.Number("search_horizon_s", planner.search_horizon_s(), limits::kHorizonS);
  }
  if (planner.has_tracking_horizon_s()) {
    options.tracking_horizon_s =
        fields.Number("tracking_horizon_s", planner.tracking_horizon_s(), limits::kHorizonS);
  }
  if (planner.has_standoff_m()) {
    options.standoff_m = fields.Number("standoff_m", planner.standoff_m(), limits::kDistanceM);
  }
  if (planner.has_safety_margin_m()) {
    options.safety_margin_m =
        fields.Number("safety_margin_m", planner.safety_margin_m(), limits::kSizeM);
  }
  for (const int number : planner.disabled_additions()) {
    if (const auto addition = ReadEnum(fields, "disabled_additions", number, kAdditions)) {
      options.additions.*(*addition) = false;
    } else {
      fields.Refuse("disabled_additions", Is(number), "name an addition");
    }
  }
}

Polygon ReadZone(const Fields& fields, const v1::Polygon& zone) {
  fields.Count("vertices", zone.vertices_size(), 3, limits::kZoneVertices);
  return ReadList(fields, "vertices", zone.vertices(), limits::kZoneVertices, ReadPoint);
}

std::vector<Polygon> ReadZones(const Fields& fields, const List<v1::Polygon>& list) {
  auto zones = ReadList(fields, "keep_out_zones", list, limits::kKeepOutZones, ReadZone);
  size_t vertices = 0;
  for (const Polygon& zone : zones) vertices += zone.size();
  if (vertices > limits::kZoneVertices) {
    fields.Refuse("keep_out_zones", absl::StrCat("has ", vertices, " vertices in all"),
                  absl::StrCat("have at most ", limits::kZoneVertices));
  }
  return zones;
}

OccupancyGrid ReadGrid(const Fields& fields, const v1::OccupancyGrid& map) {
  OccupancyGrid grid{
      .width = static_cast<int>(fields.Number("width", map.width(), limits::kMapSideCells)),
      .height = static_cast<int>(fields.Number("height", map.height(), limits::kMapSideCells)),
      .resolution_m = fields.Number("resolution_m", map.resolution_m(), limits::kResolutionM),
      .origin = ReadPose(fields.In("origin"), map.origin()),
      .cells = {map.cells().begin(), map.cells().end()}};
  const int64_t count = std::ssize(grid.cells);
  if (count != int64_t{grid.width} * grid.height) {
    fields.Refuse("cells", absl::StrCat("has ", count, " cells"),
                  absl::StrFormat("have width x height = %d x %d", grid.width, grid.height));
  } else if (count > limits::kMapCells) {
    fields.Refuse("cells", absl::StrCat("has ", count, " cells"),
                  absl::StrCat("have at most ", limits::kMapCells));
  }
  const auto odd = std::ranges::find_if(grid.cells, [](int8_t cell) {
    return cell < OccupancyGrid::kUnknown || cell > OccupancyGrid::kOccupied;
  });
  if (odd != grid.cells.end()) {
    fields.Refuse(absl::StrCat("cells[", odd - grid.cells.begin(), "]"), Is(*odd),
                  "be from -1 to 100, as in nav_msgs/OccupancyGrid");
  }
  return grid;
}

double ReadAcceleration(const Fields& fields, const char* name, double value, double top_speed) {
  const double acceleration = fields.Number(name, value, limits::kAcceleration);
  if (top_speed > acceleration * limits::kBrakingTimeS) {
    fields.Refuse(name, Is(value),
                  absl::StrFormat("stop the robot from its top speed, %g, within %g s", top_speed,
                                  limits::kBrakingTimeS));
  }
  return acceleration;
}

Kinematics ReadKinematics(const Fields& fields, const v1::Kinematics& given) {
  Kinematics kinematics{
      fields.Number("radius_m", given.radius_m(), limits::kRobotRadiusM),
      fields.Number("max_linear_mps", given.max_linear_mps(), limits::kRobotSpeed),
      fields.Number("max_angular_radps", given.max_angular_radps(), limits::kRobotSpeed),
      fields.Number("min_turn_radius_m", given.min_turn_radius_m(), limits::kSizeM),
      fields.Number("max_reverse_mps", given.max_reverse_mps(), limits::kSpeed)};
  if (given.has_max_linear_accel_mps2()) {
    kinematics.max_linear_accel_mps2 =
        ReadAcceleration(fields, "max_linear_accel_mps2", given.max_linear_accel_mps2(),
                         std::max(kinematics.max_linear_mps, kinematics.max_reverse_mps));
  }
  if (given.has_max_angular_accel_radps2()) {
    kinematics.max_angular_accel_radps2 =
        ReadAcceleration(fields, "max_angular_accel_radps2", given.max_angular_accel_radps2(),
                         kinematics.max_angular_radps);
  }
  return kinematics;
}

Sensor ReadSensor(const Fields& fields, const v1::Sensor& given) {
  Sensor sensor{
      fields.Number("min_range_m", given.min_range_m(), limits::kDistanceM),
      fields.Number("max_range_m", given.max_range_m(), limits::kSensorRangeM),
      fields.Number("field_of_view_rad", given.field_of_view_rad(), limits::kFieldOfViewRad),
      fields.Number("range_stddev_m", given.range_stddev_m(), limits::kRangeStddevM),
      fields.Number("bearing_stddev_rad", given.bearing_stddev_rad(), limits::kBearingStddevRad)};
  sensor.field_of_view_rad = std::min(sensor.field_of_view_rad, 2 * kPi);
  if (sensor.max_range_m < sensor.min_range_m + limits::kSensorDepthM) {
    fields.Refuse("max_range_m", Is(sensor.max_range_m),
                  absl::StrFormat("exceed min_range_m, %g, by at least %g", sensor.min_range_m,
                                  limits::kSensorDepthM));
  }
  if (given.has_detection_probability()) {
    sensor.detection_probability = fields.Number(
        "detection_probability", given.detection_probability(), limits::kDetectionProbability);
  }
  if (given.has_false_alarm_probability()) {
    sensor.false_alarm_probability = fields.Number(
        "false_alarm_probability", given.false_alarm_probability(), limits::kFalseAlarmProbability);
  }
  return sensor;
}

Detection ReadDetection(const Fields& fields, const v1::Detection& detection) {
  return {fields.Number("range_m", detection.range_m(), limits::kDetectionRangeM),
          fields.Angle("bearing_rad", detection.bearing_rad())};
}

TargetControl ReadControl(const Fields& fields, const v1::TargetControl& control) {
  return {fields.Number("start_time_s", control.start_time_s(), limits::kTimeS),
          ReadVelocity(fields.In("velocity"), control.velocity())};
}

std::vector<TargetControl> ReadControls(const Fields& fields, const List<v1::TargetControl>& list,
                                        TargetMotion motion) {
  if (!list.empty() && motion != TargetMotion::kKnownControl) {
    fields.Refuse("target_controls", absl::StrCat("has ", list.size(), " entries"),
                  "be empty unless the session's target.motion is TARGET_MOTION_KNOWN_CONTROL");
  }
  auto controls = ReadList(fields, "target_controls", list, limits::kTargetControls, ReadControl);
  for (int i = 1; i < std::ssize(controls); ++i) {
    if (controls[i].start_time_s > controls[i - 1].start_time_s) continue;
    fields.In("target_controls", i)
        .Refuse("start_time_s", Is(controls[i].start_time_s), "be later than the one before");
  }
  return controls;
}

}  // namespace

absl::StatusOr<SessionSetup> ReadSessionSetup(const v1::CreateSessionRequest& request) {
  return Checked([&](const Fields& fields) {
    SessionSetup setup;
    if (!request.session_id().empty()) setup.id = fields.Id("session_id", request.session_id());
    setup.mission.target = ReadTarget(fields.In("target"), request.target());
    ReadPlanner(fields.In("planner"), request.planner(), setup);
    setup.mission.keep_out_zones = ReadZones(fields, request.keep_out_zones());
    if (request.has_late_frame_window_s()) {
      setup.mission.late_frame_window_s =
          fields.Number("late_frame_window_s", request.late_frame_window_s(), limits::kDelayS);
    }
    setup.mission.seed = request.seed();
    return setup;
  });
}

absl::StatusOr<OccupancyGrid> ReadMap(const v1::CreateSessionRequest& request) {
  return Checked([&](const Fields& fields) {
    fields.Require("map", request.has_map());
    return ReadGrid(fields.In("map"), request.map());
  });
}

absl::StatusOr<RobotSetup> ReadRobotSetup(const v1::AddRobotRequest& request) {
  return Checked([&](const Fields& fields) {
    RobotSetup setup{.id = fields.Id("robot_id", request.robot_id()), .rejoin = request.rejoin()};
    fields.Require("pose", request.has_pose());
    setup.pose = ReadPose(fields.In("pose"), request.pose());
    RobotSpec& spec = setup.spec;
    spec.observer = request.observer();
    if (spec.observer) {
      spec.kinematics.radius_m =
          fields.In("kinematics")
              .Number("radius_m", request.kinematics().radius_m(), limits::kSizeM);
    } else {
      fields.Require("kinematics", request.has_kinematics());
      spec.kinematics = ReadKinematics(fields.In("kinematics"), request.kinematics());
    }
    fields.Require("sensor", request.has_sensor());
    spec.sensor = ReadSensor(fields.In("sensor"), request.sensor());
    spec.control_period_s = spec.observer && request.control_period_s() == 0
                                ? kObserverPeriodS
                                : fields.Number("control_period_s", request.control_period_s(),
                                                limits::kControlPeriodS);
    if (request.has_command_grace_s()) {
      spec.command_grace_s =
          fields.Number("command_grace_s", request.command_grace_s(), limits::kDelayS);
    }
    return setup;
  });
}

absl::StatusOr<Report> ReadReport(const v1::StepRequest& request, TargetMotion motion) {
  return Checked([&](const Fields& fields) {
    if (request.sequence() == 0) fields.Refuse("sequence", Is(0), "be at least 1");
    Report report;
    report.time_s = fields.Number("time_s", request.time_s(), limits::kTimeS);
    report.frame_age_s = fields.Number("frame_age_s", request.frame_age_s(), limits::kFrameAgeS);
    fields.Require("pose", request.has_pose());
    report.pose = ReadPose(fields.In("pose"), request.pose());
    report.has_frame = !request.no_frame();
    if (request.no_frame() && !request.detections().empty()) {
      fields.Refuse("detections", absl::StrCat("has ", request.detections_size(), " entries"),
                    "be empty when no_frame is set");
    }
    report.detections =
        ReadList(fields, "detections", request.detections(), limits::kDetections, ReadDetection);
    report.target_controls = ReadControls(fields, request.target_controls(), motion);
    if (request.has_current_pose()) {
      report.current_pose = ReadPose(fields.In("current_pose"), request.current_pose());
    }
    if (request.has_velocity()) {
      report.velocity = ReadVelocity(fields.In("velocity"), request.velocity());
    }
    report.command_delay_s =
        fields.Number("command_delay_s", request.command_delay_s(), limits::kDelayS);
    if (request.has_max_command_delay_s()) {
      report.max_command_delay_s =
          fields.Number("max_command_delay_s", request.max_command_delay_s(),
                        {report.command_delay_s, limits::kDelayS.most});
    }
    report.obstacles =
        ReadList(fields, "obstacles", request.obstacles(), limits::kObstacles, ReadPoint);
    return report;
  });
}

absl::StatusOr<std::vector<PriorComponent>> ReadPrior(const v1::ResetBeliefRequest& request) {
  return Checked([&](const Fields& fields) { return ReadMixture(fields, request.prior()); });
}

absl::StatusOr<Hint> ReadHint(const v1::GiveHintRequest& request) {
  return Checked([&](const Fields& fields) {
    fields.Require("position", request.has_position());
    Hint hint{ReadPoint(fields.In("position"), request.position())};
    if (request.has_stddev_m()) {
      hint.stddev_m = fields.Number("stddev_m", request.stddev_m(), limits::kHintStddevM);
    }
    if (request.has_confidence()) {
      hint.confidence = fields.Number("confidence", request.confidence(), limits::kHintConfidence);
    }
    return hint;
  });
}

}  // namespace aspire::server
