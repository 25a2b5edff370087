#include "core/engine/validation/validate_saved.h"

#include <algorithm>
#include <cstdint>
#include <limits>

#include "absl/strings/str_cat.h"
#include "core/engine/validation/validate.h"
#include "core/estimation/particles.h"

namespace aspire {
namespace {

using limits::Range;

// Each jump of a robot's clock may move the timeline on by the whole range of stamps.
constexpr Range kSavedTimeS{-1e15, 1e15};
constexpr Range kSavedDurationS{0, 1e6};
constexpr Range kSavedPositionM{-1e9, 1e9};
constexpr Range kSavedAngleRad{-1e7, 1e7};
constexpr Range kSavedVelocity{-1e3, 1e3};
// Wide enough for any run, and narrow enough that squares stay finite in a float.
constexpr Range kSavedDetail{-1e15, 1e15};
constexpr Range kSavedSize{0, 1e15};
constexpr Range kSavedSensorNumber{0, INT32_MAX - 1e6};

template <typename Value, typename Check>
void CheckEach(const Fields& fields, const char* name, const std::vector<Value>& list,
               Check check) {
  for (int i = 0; i < std::ssize(list); ++i) check(fields.In(name, i), list[i]);
}

template <typename Number>
void CheckNumbers(const Fields& fields, const char* name, const std::vector<Number>& list,
                  int count, Range range) {
  fields.Count(name, static_cast<int>(list.size()), count, count);
  for (const Number value : list) fields.Number(name, value, range);
}

void CheckTimeOrNever(const Fields& fields, const char* name, double time_s) {
  if (time_s != -kInfinity) fields.Number(name, time_s, kSavedTimeS);
}

void CheckPoint(const Fields& fields, Point point) {
  fields.Number("x", point.x, kSavedPositionM);
  fields.Number("y", point.y, kSavedPositionM);
}

void CheckPose(const Fields& fields, const Pose& pose) {
  CheckPoint(fields, pose.position());
  fields.Number("yaw", pose.yaw, kSavedAngleRad);
}

void CheckVelocity(const Fields& fields, Velocity velocity) {
  fields.Number("linear_mps", velocity.linear_mps, kSavedVelocity);
  fields.Number("angular_radps", velocity.angular_radps, kSavedVelocity);
  fields.Number("lateral_mps", velocity.lateral_mps, kSavedVelocity);
}

void CheckControls(const Fields& fields, const char* name,
                   const std::vector<TargetControl>& controls) {
  CheckEach(fields, name, controls, [](const Fields& in, const TargetControl& control) {
    in.Number("start_time_s", control.start_time_s, kSavedTimeS);
    CheckVelocity(in, control.velocity);
  });
  if (!std::ranges::is_sorted(controls, {}, &TargetControl::start_time_s))
    fields.Refuse(name, "is out of order", "have rising start times");
}

void CheckParticle(const Fields& fields, const SavedParticle& particle) {
  fields.Number("weight", particle.weight, {0, 2});
  CheckPoint(fields.In("position"), particle.position);
  fields.Number("heading", Norm(particle.heading), {0, 3});
  fields.Number("speed_mps", particle.speed_mps, {0, kSavedVelocity.most});
  fields.Number("turn_radps", particle.turn_radps, kSavedVelocity);
  fields.Number("gait", static_cast<int>(particle.gait), {0, static_cast<int>(Gait::kTurning)});
}

void CheckDetails(const Fields& fields, const SavedFilterDetails& details, int particles) {
  fields.Number("recovery_odds", details.recovery_odds, {0, std::numeric_limits<double>::max()});
  fields.Number("effective_size_after_resampling", details.effective_size_after_resampling,
                kSavedSize);
  CheckTimeOrNever(fields, "last_glimpse_s", details.last_glimpse_s);
  CheckNumbers(fields, "trail_times_s", details.trail_times_s, kTrailLength, kSavedTimeS);
  fields.Number("trail_start", details.trail_start, {0, kTrailLength - 1});
  fields.Count("bias_slots", static_cast<int>(details.bias_slots.size()), kBiasSlots, kBiasSlots);
  CheckEach(fields, "bias_slots", details.bias_slots,
            [](const Fields& in, const SavedBiasSlot& slot) {
              CheckTimeOrNever(in, "time_s", slot.time_s);
              in.Number("range_m2", slot.range_m2, kSavedSize);
              in.Number("bearing_rad2", slot.bearing_rad2, kSavedSize);
            });
  fields.Number("calibration.xx", details.calibration.xx, kSavedSize);
  fields.Number("calibration.xy", details.calibration.xy, kSavedDetail);
  fields.Number("calibration.yy", details.calibration.yy, kSavedSize);
  CheckNumbers(fields, "destinations", details.destinations, particles, {-1, INT16_MAX});
  CheckNumbers(fields, "noise_levels", details.noise_levels, particles, {0, UINT8_MAX});
  CheckNumbers(fields, "trails_m", details.trails_m, particles * 2 * kTrailLength, kSavedPositionM);
  CheckNumbers(fields, "biases", details.biases, particles * 2 * kBiasSlots, kSavedDetail);
  CheckNumbers(fields, "recent_misses", details.recent_misses, particles, kSavedSize);
}

void CheckOnMap(const Fields& fields, const SavedBelief& belief, const MapLayout& map) {
  CheckEach(fields, "particles", belief.particles,
            [&](const Fields& in, const SavedParticle& particle) {
              in.Number("position.x", particle.position.x, {0, map.width * map.resolution_m + 1});
              in.Number("position.y", particle.position.y, {0, map.height * map.resolution_m + 1});
            });
}

void CheckBelief(const Fields& fields, const SavedBelief& belief, const MapLayout* map) {
  if (belief.time_s) fields.Number("time_s", *belief.time_s, kSavedTimeS);
  CheckTimeOrNever(fields, "last_sighting_s", belief.last_sighting_s);
  CheckTimeOrNever(fields, "last_confirmed_s", belief.last_confirmed_s);
  fields.Number("tracking_timeout_s", belief.tracking_timeout_s.value_or(0), kSavedDurationS);
  CheckControls(fields, "target_controls", belief.target_controls);
  // Resampling rounds up, so a belief may hold a few more than were asked for.
  const int count = static_cast<int>(std::min<size_t>(belief.particles.size(), INT32_MAX));
  if (!fields.Count("particles", count, 1, 2 * static_cast<int>(limits::kParticles.most))) return;
  CheckEach(fields, "particles", belief.particles, CheckParticle);
  double total = 0;
  for (const SavedParticle& particle : belief.particles) total += particle.weight;
  fields.Number("particles' total weight", total, {0.99, 1.01});
  const SavedFilterDetails* details = ReadableDetails(belief);
  if (details == nullptr || map == nullptr) return;
  CheckDetails(fields.In("details"), *details, count);
  CheckOnMap(fields, belief, *map);
}

void CheckMotion(const Fields& fields, const SavedMotion& motion) {
  fields.Number("time_s", motion.time_s, kSavedTimeS);
  CheckPose(fields.In("pose"), motion.pose);
  if (motion.velocity) CheckVelocity(fields.In("velocity"), *motion.velocity);
  fields.Number("delay_s", motion.delay_s, {0, 1e3});
  fields.Number("max_delay_s", motion.max_delay_s, {0, 1e3});
  CheckEach(fields, "commands", motion.commands, [](const Fields& in, const SavedCommand& command) {
    in.Number("start_s", command.start_s, kSavedTimeS);
    in.Number("end_s", command.end_s, kSavedTimeS);
    CheckVelocity(in, command.command);
  });
  CheckEach(fields, "reservations", motion.reservations,
            [](const Fields& in, const SavedReservation& reservation) {
              CheckPoint(in, reservation.centre);
              in.Number("tolerance_m", reservation.tolerance_m, kSavedSize);
              CheckTimeOrNever(in, "until_s", reservation.until_s);
            });
}

void CheckClock(const Fields& fields, const SavedRobotClock& clock) {
  fields.Number("offset_s", clock.offset_s, kSavedTimeS);
  CheckTimeOrNever(fields, "last_stamp_s", clock.last_stamp_s);
  fields.Number("strays", clock.strays, {0, 1e6});
  fields.Number("first_stray_stamp_s", clock.first_stray_stamp_s, kSavedTimeS);
  fields.Number("first_stray_mission_s", clock.first_stray_mission_s, kSavedTimeS);
  CheckControls(fields, "held_controls", clock.held_controls);
}

void CheckSensor(const Fields& fields, const SavedSensor& sensor) {
  fields.Number("number", sensor.number, {1, INT32_MAX});
  for (const SavedErrorSplit& split : {sensor.range, sensor.bearing}) {
    fields.Number("jump_ratio", split.jump_ratio, {0, 1e3});
    fields.Number("jumps", split.jumps, {0, 1e6});
  }
  CheckTimeOrNever(fields, "residual_time_s", sensor.residual_time_s);
  fields.Number("range_residual_m", sensor.range_residual_m, kSavedDetail);
  fields.Number("bearing_residual_rad", sensor.bearing_residual_rad, kSavedDetail);
  CheckTimeOrNever(fields, "last_measurement_s", sensor.last_measurement_s);
  fields.Number("interval_s", sensor.interval_s, {0, limits::kSensorPeriodS.most});
}

void CheckRobot(const Fields& fields, const SavedRobot& robot) {
  CheckMotion(fields.In("motion"), robot.motion);
  CheckClock(fields.In("clock"), robot.clock);
  CheckEach(fields, "obstacles", robot.obstacles, CheckPoint);
  CheckEach(fields, "sensors", robot.sensors, CheckSensor);
}

void CheckMap(const Fields& fields, const SavedMap& map) {
  // Subdivision, a margin and findings each add to what a grid may have.
  constexpr Range kSideCells{1, 128 * limits::kMapSideCells.most};
  fields.Number("version", static_cast<double>(map.version), {1, 1e18});
  fields.Number("width", map.width, kSideCells);
  fields.Number("height", map.height, kSideCells);
  fields.Number("width x height", 1.0 * map.width * map.height, {1, 2.0 * limits::kMapCells});
  fields.Number("resolution_m", map.resolution_m, limits::kResolutionM);
  Validate(fields.In("findings"), map.findings);
}

}  // namespace

absl::Status CheckSavedState(const SavedState& saved, const MapLayout* map) {
  const absl::Status error = FirstError([&](const Fields& fields) {
    CheckPose(fields.In("world_from_grid"), saved.world_from_grid);
    CheckTimeOrNever(fields, "now_s", saved.now_s);
    if (saved.belief.time_s) fields.Number("now_s", saved.now_s, kSavedTimeS);
    fields.Number("sensors_added", saved.sensors_added, kSavedSensorNumber);
    if (std::optional<FollowOptions> follow = saved.follow) Validate(fields.In("follow"), *follow);
    if (saved.map) CheckMap(fields.In("map"), *saved.map);
    CheckBelief(fields.In("belief"), saved.belief, map);
    if (saved.people) CheckSavedPeople(fields.In("people"), *saved.people);
    CheckSavedGhosts(fields.In("ghosts"), saved.ghosts);
    CheckEach(fields, "robots", saved.robots, CheckRobot);
    fields.Count("paused_absentees", static_cast<int>(saved.paused_absentees.size()), 0,
                 limits::kPausedAbsentees);
  });
  return error.ok() ? error : absl::DataLossError(absl::StrCat("the saved ", error.message()));
}

}  // namespace aspire
