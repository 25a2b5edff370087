#include "clients/sim/scenario.h"

#include <google/protobuf/text_format.h>

namespace aspire::sim {

v1::Scenario IndoorScenario() {
  v1::Scenario scenario;
  google::protobuf::TextFormat::ParseFromString(
      R"pb(
        version: 1
        target { max_speed_mps: 0.6 radius_m: 0.15 }
        walk { speed_mps: 0.5 clearance_m: 0.3 pause_s: 3 }
        robots {
          kinematics { radius_m: 0.2 max_linear_mps: 1 max_angular_radps: 1.5 max_reverse_mps: 0.5 }
          sensor {
            min_range_m: 0.5
            max_range_m: 4
            field_of_view_rad: 1.05
            range_stddev_m: 0.1
            bearing_stddev_rad: 0.02
            detection_probability: 0.7
            false_alarm_probability: 0.01
          }
          camera { miss_correlation: 0.5 }
          control_period_s: 0.5
        }
      )pb",
      &scenario);
  return scenario;
}

void DetachFromMap(v1::Scenario& scenario) {
  scenario.clear_map();
  scenario.clear_grey_is_unknown();
  scenario.clear_keep_out_zones();
  scenario.clear_keep_out_mask();
  scenario.clear_unmapped_obstacles();
  scenario.clear_removed_obstacles();
  scenario.clear_low_obstacles();
  scenario.clear_doors();
  scenario.clear_ghosts();
  if (scenario.has_crowd()) scenario.mutable_crowd()->clear_listed();
  if (scenario.has_follow()) scenario.mutable_follow()->clear_search_area();
  if (scenario.has_duration_s() && !scenario.has_follow_for_s()) {
    scenario.set_follow_for_s(scenario.duration_s());
  }
  scenario.clear_duration_s();
  scenario.mutable_walk()->clear_start();
  scenario.mutable_walk()->clear_waypoints();
  scenario.mutable_walk()->clear_clearance_m();
  for (v1::PriorComponent& component : *scenario.mutable_target()->mutable_prior()) {
    component.clear_mean();
  }
  for (v1::SimulatedRobot& robot : *scenario.mutable_robots()) robot.clear_pose();
}

}  // namespace aspire::sim
