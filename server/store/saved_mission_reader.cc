#include <algorithm>
#include <cstdint>

#include "absl/strings/str_cat.h"
#include "server/api/readers.h"
#include "server/api/requests.h"
#include "server/store/map_records.h"
#include "server/store/saved_map_memory.h"
#include "server/store/saved_mission.h"
#include "server/store/saved_people.h"

namespace aspire::server {
namespace {

constexpr int kNumbersPerReservation = 4;

absl::Status CheckLengths(const stored::Mission& mission) {
  const stored::Particles& particles = mission.belief().particles();
  const int64_t count = particles.weights_size();
  if (particles.positions_m_size() != 2 * count || particles.headings_size() != 2 * count ||
      particles.speeds_mps_size() != count || particles.turn_rates_radps_size() != count ||
      std::ssize(particles.gaits()) != count) {
    return absl::DataLossError("the particles' lists differ in length");
  }
  for (const stored::Robot& robot : mission.robots()) {
    if (robot.obstacles_m_size() % 2 != 0 ||
        robot.motion().reservations_size() % kNumbersPerReservation != 0) {
      return absl::DataLossError(
          absl::StrCat("a list of robot ", Quoted(robot.id()), " is cut off"));
    }
  }
  const auto fits = [](int32_t index) { return std::in_range<int16_t>(index); };
  return std::ranges::all_of(mission.belief().details().destinations(), fits)
             ? absl::OkStatus()
             : absl::DataLossError("a particle's destination is out of range");
}

std::vector<SavedParticle> ReadParticles(const stored::Particles& message) {
  std::vector<SavedParticle> particles(message.weights_size());
  for (int i = 0; i < message.weights_size(); ++i) {
    particles[i] = {message.weights(i),
                    Point{message.positions_m(2 * i), message.positions_m(2 * i + 1)},
                    Point{message.headings(2 * i), message.headings(2 * i + 1)},
                    message.speeds_mps(i),
                    message.turn_rates_radps(i),
                    static_cast<Gait>(message.gaits()[i])};
  }
  return particles;
}

template <typename Value, typename List>
std::vector<Value> ToVector(const List& list) {
  return std::vector<Value>(list.begin(), list.end());
}

SavedBiasSlot ReadBiasSlot(const stored::BiasSlot& slot) {
  return {slot.sensor_number(), slot.time_s(), slot.range_m2(), slot.bearing_rad2()};
}

SavedFilterDetails ReadDetails(const stored::FilterDetails& message) {
  return {.random_state = message.random_state(),
          .recovery_odds = message.recovery_odds(),
          .effective_size_after_resampling = message.effective_size_after_resampling(),
          .last_glimpse_s = message.last_glimpse_s(),
          .trail_times_s = ToVector<double>(message.trail_times_s()),
          .trail_start = message.trail_start(),
          .bias_slots = ReadEach(message.bias_slots(), ReadBiasSlot),
          .calibration = {message.calibration_xx_m2(), message.calibration_xy_m2(),
                          message.calibration_yy_m2()},
          .destinations = ToVector<int16_t>(message.destinations()),
          .noise_levels = ToVector<uint8_t>(message.noise_levels()),
          .trails_m = ToVector<float>(message.trails_m()),
          .biases = ToVector<float>(message.biases()),
          .recent_misses = ToVector<float>(message.recent_misses())};
}

SavedBelief ReadSavedBelief(const stored::Belief& message) {
  SavedBelief belief{.last_sighting_s = message.last_sighting_s(),
                     .last_confirmed_s = message.last_confirmed_s(),
                     .target_controls = ReadEach(message.target_controls(), ReadControl),
                     .particles = ReadParticles(message.particles()),
                     .has_speeds = message.has_speeds(),
                     .filter_revision = message.filter_revision()};
  if (message.has_time_s()) belief.time_s = message.time_s();
  if (message.has_tracking_timeout_s()) belief.tracking_timeout_s = message.tracking_timeout_s();
  if (message.has_details()) belief.details = ReadDetails(message.details());
  return belief;
}

SavedSensor ReadSavedSensor(const stored::Sensor& message) {
  return {.number = message.number(),
          .range = {message.range().jump_ratio(), message.range().jumps()},
          .bearing = {message.bearing().jump_ratio(), message.bearing().jumps()},
          .residual_time_s = message.residual_time_s(),
          .range_residual_m = message.range_residual_m(),
          .bearing_residual_rad = message.bearing_residual_rad(),
          .last_measurement_s = message.last_measurement_s(),
          .interval_s = message.interval_s()};
}

SavedCommand ReadSavedCommand(const stored::Command& message) {
  return {message.start_s(), message.end_s(), ReadVelocity(message.command())};
}

SavedMotion ReadSavedMotion(const stored::Motion& message) {
  SavedMotion motion{.has_reported = message.has_reported(),
                     .time_s = message.time_s(),
                     .pose = ReadPose(message.pose()),
                     .delay_s = message.delay_s(),
                     .max_delay_s = message.max_delay_s(),
                     .commands = ReadEach(message.commands(), ReadSavedCommand)};
  if (message.has_velocity()) motion.velocity = ReadVelocity(message.velocity());
  const auto& numbers = message.reservations();
  for (int i = 0; i < numbers.size(); i += kNumbersPerReservation) {
    motion.reservations.push_back({{numbers[i], numbers[i + 1]}, numbers[i + 2], numbers[i + 3]});
  }
  return motion;
}

SavedRobotClock ReadSavedClock(const stored::RobotClock& message) {
  return {.offset_s = message.offset_s(),
          .last_stamp_s = message.last_stamp_s(),
          .strays = message.strays(),
          .first_stray_stamp_s = message.first_stray_stamp_s(),
          .first_stray_mission_s = message.first_stray_mission_s(),
          .held_controls = ReadEach(message.held_controls(), ReadControl)};
}

SavedRobot ReadSavedRobot(const stored::Robot& message) {
  SavedRobot robot{.id = message.id(),
                   .paused = message.paused(),
                   .measurements_unused = message.measurements_unused(),
                   .motion = ReadSavedMotion(message.motion()),
                   .clock = ReadSavedClock(message.clock()),
                   .sensors = ReadEach(message.sensors(), ReadSavedSensor)};
  for (int i = 0; i < message.obstacles_m_size(); i += 2) {
    robot.obstacles.push_back({message.obstacles_m(i), message.obstacles_m(i + 1)});
  }
  if (message.has_range_history()) {
    const stored::RangeHistory& history = message.range_history();
    robot.range_history = {history.last_s(), history.reach_m(), history.half_view_rad()};
  }
  return robot;
}

}  // namespace

absl::StatusOr<SavedState> ReadSavedState(const stored::Mission& message) {
  if (absl::Status error = CheckLengths(message); !error.ok()) return error;
  SavedState state{.world_from_grid = ReadPose(message.world_from_grid()),
                   .paused = message.paused(),
                   .now_s = message.now_s(),
                   .sensors_added = message.sensors_added(),
                   .belief = ReadSavedBelief(message.belief()),
                   .robots = ReadEach(message.robots(), ReadSavedRobot),
                   .paused_absentees = ToVector<std::string>(message.paused_absentees())};
  if (message.has_follow()) {
    absl::StatusOr<FollowOptions> follow = ReadFollowOptions(message.follow());
    if (!follow.ok()) return absl::DataLossError(follow.status().message());
    state.follow = *std::move(follow);
  }
  if (message.has_map()) {
    const stored::Map& map = message.map();
    absl::StatusOr<MapPatch> findings = ReadFindings(map.findings());
    if (!findings.ok()) return findings.status();
    state.map = {map.version(), map.width(), map.height(), map.resolution_m(),
                 *std::move(findings)};
  }
  if (message.has_people()) {
    absl::StatusOr<SavedPeople> people = ReadSavedPeople(message.people());
    if (!people.ok()) return people.status();
    state.people = *std::move(people);
  }
  state.ghosts = ReadSavedGhosts(message.ghosts());
  if (message.has_map_memory()) {
    absl::StatusOr<SavedMapMemory> memory = ReadMapMemory(message.map_memory());
    if (!memory.ok()) return memory.status();
    state.map_memory = *std::move(memory);
  }
  return state;
}

}  // namespace aspire::server
