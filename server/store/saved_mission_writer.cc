// Each struct is taken apart by a structured binding, so that a new member does not compile until
// it is stored: here, in saved_mission_reader.cc and in records.proto.
#include "server/api/responses.h"
#include "server/store/map_records.h"
#include "server/store/saved_map_memory.h"
#include "server/store/saved_mission.h"
#include "server/store/saved_people.h"

namespace aspire::server {
namespace {

void WriteControls(const std::vector<TargetControl>& controls,
                   google::protobuf::RepeatedPtrField<v1::TargetControl>& list) {
  for (const auto& [start_time_s, velocity] : controls) {
    v1::TargetControl& entry = *list.Add();
    entry.set_start_time_s(start_time_s);
    Write(velocity, *entry.mutable_velocity());
  }
}

void WriteParticles(const std::vector<SavedParticle>& particles, stored::Particles& message) {
  const int count = static_cast<int>(particles.size());
  const auto sized = [count](google::protobuf::RepeatedField<float>* list, int each) {
    list->Resize(each * count, 0);
    return list->mutable_data();
  };
  float* weights = sized(message.mutable_weights(), 1);
  float* positions = sized(message.mutable_positions_m(), 2);
  float* headings = sized(message.mutable_headings(), 2);
  float* speeds = sized(message.mutable_speeds_mps(), 1);
  float* turn_rates = sized(message.mutable_turn_rates_radps(), 1);
  std::string& gaits = *message.mutable_gaits();
  for (const auto& [weight, position, heading, speed_mps, turn_radps, gait] : particles) {
    *weights++ = weight;
    *positions++ = position.x;
    *positions++ = position.y;
    *headings++ = heading.x;
    *headings++ = heading.y;
    *speeds++ = speed_mps;
    *turn_rates++ = turn_radps;
    gaits.push_back(static_cast<char>(gait));
  }
}

void WriteDetails(const SavedFilterDetails& details, stored::FilterDetails& message) {
  const auto& [random_state, recovery_odds, effective_size, last_glimpse_s, trail_times_s,
               trail_start, bias_slots, calibration, destinations, noise_levels, trails_m, biases,
               recent_misses] = details;
  message.set_random_state(random_state);
  message.set_recovery_odds(recovery_odds);
  message.set_effective_size_after_resampling(effective_size);
  message.set_last_glimpse_s(last_glimpse_s);
  message.mutable_trail_times_s()->Add(trail_times_s.begin(), trail_times_s.end());
  message.set_trail_start(trail_start);
  for (const auto& [sensor_number, time_s, range_m2, bearing_rad2] : bias_slots) {
    stored::BiasSlot& slot = *message.add_bias_slots();
    slot.set_sensor_number(sensor_number);
    slot.set_time_s(time_s);
    slot.set_range_m2(range_m2);
    slot.set_bearing_rad2(bearing_rad2);
  }
  message.set_calibration_xx_m2(calibration.xx);
  message.set_calibration_xy_m2(calibration.xy);
  message.set_calibration_yy_m2(calibration.yy);
  message.mutable_destinations()->Add(destinations.begin(), destinations.end());
  message.mutable_noise_levels()->assign(noise_levels.begin(), noise_levels.end());
  message.mutable_trails_m()->Add(trails_m.begin(), trails_m.end());
  message.mutable_biases()->Add(biases.begin(), biases.end());
  message.mutable_recent_misses()->Add(recent_misses.begin(), recent_misses.end());
}

void WriteBelief(const SavedBelief& belief, stored::Belief& message) {
  const auto& [time_s, last_sighting_s, last_confirmed_s, tracking_timeout_s, target_controls,
               particles, has_speeds, filter_revision, details] = belief;
  if (time_s) message.set_time_s(*time_s);
  message.set_last_sighting_s(last_sighting_s);
  message.set_last_confirmed_s(last_confirmed_s);
  if (tracking_timeout_s) message.set_tracking_timeout_s(*tracking_timeout_s);
  WriteControls(target_controls, *message.mutable_target_controls());
  WriteParticles(particles, *message.mutable_particles());
  message.set_has_speeds(has_speeds);
  message.set_filter_revision(filter_revision);
  if (details) WriteDetails(*details, *message.mutable_details());
}

void WriteSplit(const SavedErrorSplit& split, stored::ErrorSplit& message) {
  const auto& [jump_ratio, jumps] = split;
  message.set_jump_ratio(jump_ratio);
  message.set_jumps(jumps);
}

void WriteSensor(const SavedSensor& sensor, stored::Sensor& message) {
  const auto& [number, range, bearing, residual_time_s, range_residual_m, bearing_residual_rad,
               last_measurement_s, interval_s] = sensor;
  message.set_number(number);
  WriteSplit(range, *message.mutable_range());
  WriteSplit(bearing, *message.mutable_bearing());
  message.set_residual_time_s(residual_time_s);
  message.set_range_residual_m(range_residual_m);
  message.set_bearing_residual_rad(bearing_residual_rad);
  message.set_last_measurement_s(last_measurement_s);
  message.set_interval_s(interval_s);
}

void WriteMotion(const SavedMotion& motion, stored::Motion& message) {
  const auto& [has_reported, time_s, pose, velocity, delay_s, max_delay_s, commands, reservations] =
      motion;
  message.set_has_reported(has_reported);
  message.set_time_s(time_s);
  Write(pose, *message.mutable_pose());
  if (velocity) Write(*velocity, *message.mutable_velocity());
  message.set_delay_s(delay_s);
  message.set_max_delay_s(max_delay_s);
  for (const auto& [start_s, end_s, command] : commands) {
    stored::Command& entry = *message.add_commands();
    entry.set_start_s(start_s);
    entry.set_end_s(end_s);
    Write(command, *entry.mutable_command());
  }
  for (const auto& [centre, tolerance_m, until_s] : reservations) {
    for (const double value : {centre.x, centre.y, tolerance_m, until_s}) {
      message.add_reservations(value);
    }
  }
}

void WriteClock(const SavedRobotClock& clock, stored::RobotClock& message) {
  const auto& [offset_s, last_stamp_s, strays, first_stray_stamp_s, first_stray_mission_s,
               held_controls] = clock;
  message.set_offset_s(offset_s);
  message.set_last_stamp_s(last_stamp_s);
  message.set_strays(strays);
  message.set_first_stray_stamp_s(first_stray_stamp_s);
  message.set_first_stray_mission_s(first_stray_mission_s);
  WriteControls(held_controls, *message.mutable_held_controls());
}

void WriteRangeHistory(const RangeHistory& history, stored::RangeHistory& message) {
  const auto& [last_s, reach_m, half_view_rad] = history;
  message.set_last_s(last_s);
  message.set_reach_m(reach_m);
  message.set_half_view_rad(half_view_rad);
}

void WriteRobot(const SavedRobot& robot, stored::Robot& message) {
  const auto& [id, paused, measurements_unused, motion, clock, obstacles, sensors, range_history] =
      robot;
  message.set_id(id);
  message.set_paused(paused);
  message.set_measurements_unused(measurements_unused);
  WriteMotion(motion, *message.mutable_motion());
  WriteClock(clock, *message.mutable_clock());
  for (const Point point : obstacles) {
    message.add_obstacles_m(point.x);
    message.add_obstacles_m(point.y);
  }
  for (const SavedSensor& sensor : sensors) WriteSensor(sensor, *message.add_sensors());
  WriteRangeHistory(range_history, *message.mutable_range_history());
}

void WriteMap(const SavedMap& map, stored::Map& message) {
  const auto& [version, width, height, resolution_m, findings] = map;
  message.set_version(version);
  message.set_width(width);
  message.set_height(height);
  message.set_resolution_m(resolution_m);
  Write(findings, *message.mutable_findings());
}

}  // namespace

void Write(const SavedState& state, stored::Mission& message) {
  const auto& [world_from_grid, paused, now_s, sensors_added, follow, belief, robots,
               paused_absentees, map, people, ghosts, map_memory] = state;
  Write(world_from_grid, *message.mutable_world_from_grid());
  message.set_paused(paused);
  message.set_now_s(now_s);
  message.set_sensors_added(sensors_added);
  if (follow) Write(*follow, *message.mutable_follow());
  WriteBelief(belief, *message.mutable_belief());
  for (const SavedRobot& robot : robots) WriteRobot(robot, *message.add_robots());
  for (const std::string& id : paused_absentees) message.add_paused_absentees(id);
  if (map) WriteMap(*map, *message.mutable_map());
  Write(map_memory, *message.mutable_map_memory());
  if (people) Write(*people, *message.mutable_people());
  Write(ghosts, *message.mutable_ghosts());
}

}  // namespace aspire::server
