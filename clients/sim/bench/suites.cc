#include "clients/sim/bench/suites.h"

#include <google/protobuf/text_format.h>

#include "clients/sim/bench/generated_maps.h"
#include "clients/sim/scenario.h"

namespace aspire::sim {
namespace {

v1::Scenario FromText(const char* text, std::initializer_list<double> prior_weights,
                      double position_m2, double yaw_rad2) {
  v1::Scenario scenario;
  google::protobuf::TextFormat::ParseFromString(text, &scenario);
  for (const double weight : prior_weights) {
    v1::PriorComponent& component = *scenario.mutable_target()->add_prior();
    component.set_weight(weight);
    component.mutable_variance()->set_x_m2(position_m2);
    component.mutable_variance()->set_y_m2(position_m2);
    component.mutable_variance()->set_yaw_rad2(yaw_rad2);
  }
  return scenario;
}

// The paper's simulation. It gives no speeds, period or length; those follow its authors' code, as
// does the heading's noise.
constexpr char kPaperScenario[] = R"pb(
  duration_s: 200
  start_distance_m: 20
  target {
    motion: TARGET_MOTION_KNOWN_CONTROL
    process_noise { x_m2: 0.5 y_m2: 0.5 yaw_rad2: 0.01 }
  }
  walk { speed_mps: 1 turn_rate_radps: 0.628319 clearance_m: 1.3 }
  robots {
    kinematics { radius_m: 0.3 max_linear_mps: 3 max_angular_radps: 0.785398 }
    sensor {
      min_range_m: 1
      max_range_m: 6
      field_of_view_rad: 1.570796
      range_stddev_m: 0.316228
      bearing_stddev_rad: 0.1
      detection_probability: 1
      false_alarm_probability: 0
    }
    control_period_s: 1
  }
)pb";

// After the paper's experiment.
constexpr char kLabScenario[] = R"pb(
  duration_s: 60
  start_distance_m: 3
  target { max_speed_mps: 0.22 }
  walk { speed_mps: 0.15 turn_rate_radps: 0.8 clearance_m: 0.3 }
  robots {
    kinematics { radius_m: 0.16 max_linear_mps: 0.4 max_angular_radps: 1.2 max_reverse_mps: 0.2 }
    sensor {
      min_range_m: 0.3
      max_range_m: 2
      field_of_view_rad: 1.05
      range_stddev_m: 0.08
      bearing_stddev_rad: 0.03
      detection_probability: 0.9
      false_alarm_probability: 0
    }
    control_period_s: 0.1
  }
)pb";

v1::Scenario BuildingScenario() {
  v1::Scenario scenario = IndoorScenario();
  scenario.set_duration_s(240);
  scenario.mutable_walk()->set_clearance_m(0.4);
  scenario.mutable_walk()->clear_pause_s();
  return scenario;
}

// A service robot behind someone who strolls from place to place, with a real robot's troubles.
constexpr char kFollowScenario[] = R"pb(
  duration_s: 90
  start_in_view: true
  target { max_speed_mps: 1.1 radius_m: 0.2 }
  walk {
    speed_mps: 0.7
    turn_rate_radps: 2
    clearance_m: 0.35
    pause_s: 3
    pedestrian { stop_every_s: 25 }
  }
  planner { safety_margin_m: 0.08 }
  robots {
    kinematics {
      radius_m: 0.2
      max_linear_mps: 1.2
      max_angular_radps: 1.8
      max_reverse_mps: 0.4
      max_linear_accel_mps2: 1.2
      max_angular_accel_radps2: 3
    }
    sensor {
      min_range_m: 0.4
      max_range_m: 5
      field_of_view_rad: 1.2
      range_stddev_m: 0.08
      bearing_stddev_rad: 0.02
      detection_probability: 0.9
      false_alarm_probability: 0.005
    }
    control_period_s: 0.1
    camera { miss_correlation: 0.5 latency_s: 0.06 }
    link { delay_s: 0.04 jitter_s: 0.02 }
    response_time_s: 0.08
    pose_error { position_stddev_m: 0.02 yaw_stddev_rad: 0.01 }
  }
)pb";

v1::Scenario FollowScenario() {
  v1::Scenario scenario = FromText(kFollowScenario, {}, 0, 0);
  scenario.mutable_target()->set_shows_in_scans(true);
  scenario.mutable_robots(0)->mutable_laser();
  return scenario;
}

// It has no laser, which would give the range away.
v1::Scenario BearingOnlyScenario() {
  v1::Scenario scenario = FromText(kFollowScenario, {}, 0, 0);
  v1::Sensor& sensor = *scenario.mutable_robots(0)->mutable_sensor();
  sensor.set_kind(v1::SENSOR_KIND_BEARING_ONLY);
  sensor.clear_range_stddev_m();
  return scenario;
}

v1::Scenario FurnitureScenario() {
  v1::Scenario scenario = FollowScenario();
  MoveFurniture(scenario);
  return scenario;
}

// The same robot, with no idea where the person is. They stay longer in each place.
v1::Scenario FindScenario() {
  v1::Scenario scenario = FollowScenario();
  scenario.clear_start_in_view();
  scenario.set_duration_s(240);
  scenario.set_follow_for_s(0);
  scenario.mutable_walk()->set_pause_s(20);
  scenario.mutable_walk()->mutable_pedestrian()->clear_stop_every_s();
  return scenario;
}

// The prior says who is meant at the start.
v1::Scenario CrowdScenario() {
  v1::Scenario scenario = FollowScenario();
  *scenario.mutable_target()->mutable_prior() = FromText("", {1}, 0.04, 3).target().prior();
  scenario.mutable_crowd()->set_count(10);
  scenario.mutable_crowd()->set_near_target_m(6);
  v1::SimulatedRobot& robot = *scenario.mutable_robots(0);
  robot.mutable_sensor()->set_detects_bystanders(true);
  robot.mutable_camera()->mutable_recogniser();
  robot.mutable_camera()->mutable_tracker();
  return scenario;
}

v1::OccupancyGrid BuildingMap(uint64_t seed) { return GenerateFloorPlan(Random(seed)); }
v1::OccupancyGrid FollowMap(uint64_t seed) { return GenerateFloorWithHall(Random(seed)); }

v1::OccupancyGrid PaperMap(uint64_t seed) {
  return GenerateYard({.size_m = {50, 50},
                       .resolution_m = 0.1,
                       .walls = 16,
                       .shortest_m = 6,
                       .longest_m = 16,
                       .thickness_m = 1,
                       .gap_m = 4},
                      Random(seed));
}

v1::OccupancyGrid LabMap(uint64_t seed) {
  return GenerateYard({.size_m = {6, 4},
                       .resolution_m = 0.025,
                       .walls = 3,
                       .shortest_m = 0.6,
                       .longest_m = 1.3,
                       .thickness_m = 0.3,
                       .gap_m = 0.9},
                      Random(seed));
}

constexpr Figure kFollowFigures[] = {kLoss,  kAccel,       kTurnAccel, kKept,
                                     kError, kRolloutRate, kStepTime};
constexpr Figure kBearingOnlyFigures[] = {kError, kLoss,        kTurnAccel, kAccel,
                                          kKept,  kRolloutRate, kStepTime};
constexpr Figure kFindFigures[] = {kSearch, kFound, kStepTime, kIterationRate};
constexpr Figure kCrowdFigures[] = {kLoss, kWrongPerson, kLeastGap, kKept, kAccel, kStepTime};

constexpr Suite kSuites[] = {
    {"unimodal", [] { return FromText(kPaperScenario, {1}, 3, 0.01); }, PaperMap},
    {"multimodal",
     [] {
       return FromText(kPaperScenario, {0.2, 0.4, 0.4}, 3, 0.01);
     },
     PaperMap},
    {"lab",
     [] {
       return FromText(kLabScenario, {0.2, 0.4, 0.4}, 0.1, 1);
     },
     LabMap},
    {"building", BuildingScenario, BuildingMap},
    {"follow", FollowScenario, FollowMap, kFollowFigures},
    {"bearing-only", BearingOnlyScenario, FollowMap, kBearingOnlyFigures},
    {"furniture", FurnitureScenario, FollowMap, kFollowFigures},
    {"find", FindScenario, BuildingMap, kFindFigures},
    {"crowd", CrowdScenario, FollowMap, kCrowdFigures},
};

}  // namespace

std::span<const Suite> Suites() { return kSuites; }

void MoveFurniture(v1::Scenario& scenario) {
  scenario.mutable_moved_furniture()->set_added(12);
  scenario.mutable_moved_furniture()->set_removed(4);
}

}  // namespace aspire::sim
