#include "clients/cli/starter_files.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace aspire::cli {
namespace {

constexpr char kScenarioTemplate[] =
    R"(# A simulated search. Play it with: aspire sim scenario.yaml --picture run.png
# Units end the keys' names, and positions are in the map's frame. scenario.proto has every key.
$shrunk
version: 1
map: $map
grey_is_unknown: $grey  # True keeps grey 205 unknown, whatever the map's thresholds say.
seed: 0  # Draws the places that are left out below, the target's walk and the noise.
follow_for_s: 60  # The run ends this long after the first sighting.

target:  # What the planner is told.
  max_speed_mps: $target_speed
  radius_m: $target_radius
  # Where it probably is. Without a prior, it may be anywhere.
  # prior:
  #   - {weight: 1, mean: $start, variance: [1, 1, 3]}

walk:  # What the target really does: it heads for one random place after another.
  speed_mps: $walk_speed
  clearance_m: $clearance  # From walls.
  pause_s: $pause  # At each place, on average.
  # pedestrian: {stop_every_s: 25}  # Walks as a person does: smoothly, at a varying pace.

# follow: {place: behind, after_loss: hold}  # Or left or right. By default it searches again.

planner:
  safety_margin_m: $margin  # Kept clear around each robot.

robots:
  - robot_id: robot
    count: 1  # More share one belief, and split the search.
    # pose: $start  # x_m, y_m, yaw_rad
    control_period_s: $period
    kinematics:
      radius_m: $radius
      max_linear_mps: $speed
      max_reverse_mps: $reverse
      max_angular_radps: $turn
      min_turn_radius_m: 0  # Above 0 for a robot that steers like a car.
      # max_lateral_mps: $reverse  # For a mecanum base that may drive sideways.
    sensor:
      min_range_m: $near
      max_range_m: $far
      field_of_view_rad: $view  # The whole angle.
      range_stddev_m: $range_noise
      bearing_stddev_rad: $bearing_noise
      detection_probability: $detection  # Per frame, with the target in view.
      false_alarm_probability: $false_alarm  # Per frame.
    camera:
      miss_correlation: $bursts  # Above 0, misses come in bursts.
    # laser: {rays: 360, max_range_m: 8}  # Add target.shows_in_scans if it hits the target.
    # link: {delay_s: 0.05, jitter_s: 0.1, loss_probability: 0.02}  # Poor Wi-Fi.
    # response_time_s: 0.1  # Inertia.
    # pose_error: {position_stddev_m: 0.02, yaw_stddev_rad: 0.01}
)";

std::string FilledIn(const char* text, const StarterFacts& facts) {
  const v1::Scenario& scenario = facts.scenario;
  const v1::SimulatedRobot& robot = scenario.robots(0);
  const v1::Sensor& sensor = robot.sensor();
  const auto number = [](double value) { return absl::StrCat(value); };
  const std::string shrunk = absl::StrFormat(
      "# The map is too small for an indoor robot, so lengths and speeds are 1/%g of the usual.\n",
      1 / facts.scale);
  return absl::StrReplaceAll(
      text, {{"$shrunk", facts.scale < 1 ? shrunk : ""},
             {"$map", YamlString(scenario.map())},
             {"$grey", scenario.grey_is_unknown() ? "true" : "false"},
             {"$start", absl::StrFormat("[%.2f, %.2f, 0]", facts.start.x, facts.start.y)},
             {"$target_speed", number(scenario.target().max_speed_mps())},
             {"$target_radius", number(scenario.target().radius_m())},
             {"$walk_speed", number(scenario.walk().speed_mps())},
             {"$clearance", number(scenario.walk().clearance_m())},
             {"$pause", number(scenario.walk().pause_s())},
             {"$margin", number(0.02 * facts.scale)},
             {"$period", number(robot.control_period_s())},
             {"$radius", number(robot.kinematics().radius_m())},
             {"$speed", number(robot.kinematics().max_linear_mps())},
             {"$reverse", number(robot.kinematics().max_reverse_mps())},
             {"$turn", number(robot.kinematics().max_angular_radps())},
             {"$near", number(sensor.min_range_m())},
             {"$far", number(sensor.max_range_m())},
             {"$view", number(sensor.field_of_view_rad())},
             {"$range_noise", number(sensor.range_stddev_m())},
             {"$bearing_noise", number(sensor.bearing_stddev_rad())},
             {"$detection", number(sensor.detection_probability())},
             {"$false_alarm", number(sensor.false_alarm_probability())},
             {"$bursts", number(robot.camera().miss_correlation())}});
}

}  // namespace

std::string YamlString(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const bool special = absl::ascii_iscntrl(letter) || letter == '"' || letter == '\\';
    quoted += special ? absl::StrFormat("\\x%02X", letter) : std::string(1, letter);
  }
  return quoted + "\"";
}

std::string StarterScenario(const StarterFacts& facts) {
  return FilledIn(kScenarioTemplate, facts);
}

}  // namespace aspire::cli
