// Stored format 1, which holds what release 0.1.0 knew of a SavedState.
#include "core/engine/engine.h"
#include "core/engine/saving/codec.h"

namespace aspire {
namespace {

void CodeMotion(Codec& codec, SavedMotion& motion) {
  codec.Flag("report", motion.has_reported);
  codec.Time("report's time", motion.time_s);
  codec.Place("robot's pose", motion.pose);
  codec.Optional("velocity", motion.velocity, [&](Velocity& v) { codec.Motion("velocity", v); });
  codec.Bits("delay", motion.delay_s);
  codec.Bits("longest delay", motion.max_delay_s);
  codec.List("commands", motion.commands, [&](SavedCommand& issued) {
    codec.Time("command's start", issued.start_s);
    codec.Time("command's end", issued.end_s);
    codec.Motion("command", issued.command);
  });
  codec.List("reservations", motion.reservations, [&](SavedReservation& reservation) {
    codec.Place("reservation", reservation.centre);
    codec.Bits("reservation's size", reservation.tolerance_m);
    codec.TimeOrNever("reservation's end", reservation.until_s);
  });
}

void CodeDetails(Codec& codec, SavedState& saved, SavedFilterDetails& details) {
  const auto bits = [&](auto&... values) { (codec.Bits("detail", values), ...); };
  const size_t count = saved.belief.particles.size();
  details.trail_times_s.resize(6);
  details.bias_slots.resize(4);
  details.destinations.resize(count);
  details.noise_levels.resize(count);
  details.trails_m.resize(12 * count);
  details.biases.resize(8 * count);
  details.recent_misses.resize(count);
  bits(details.random_state, details.recovery_odds, details.effective_size_after_resampling);
  codec.TimeOrNever("last glimpse", details.last_glimpse_s);
  for (double& time_s : details.trail_times_s) bits(time_s);
  bits(details.trail_start);
  for (SavedBiasSlot& slot : details.bias_slots) {
    bits(slot.sensor_number);
    codec.TimeOrNever("bias's time", slot.time_s);
    bits(slot.range_m2, slot.bearing_rad2);
  }
  bits(details.calibration.xx, details.calibration.xy, details.calibration.yy);
  for (size_t i = 0; i < count; ++i) {
    SavedParticle& particle = saved.belief.particles[i];
    auto gait = static_cast<uint8_t>(particle.gait);
    bits(particle.speed_mps, particle.turn_radps, details.destinations[i], gait,
         details.noise_levels[i]);
    particle.gait = static_cast<Gait>(gait);
    for (size_t k = 0; k < 12; ++k) bits(details.trails_m[12 * i + k]);
    for (size_t k = 0; k < 8; ++k) bits(details.biases[8 * i + k]);
    bits(details.recent_misses[i]);
  }
  for (SavedRobot& robot : saved.robots) {
    SavedSensor& sensor = robot.sensors.front();
    bits(sensor.range.jump_ratio, sensor.range.jumps, sensor.bearing.jump_ratio,
         sensor.bearing.jumps);
    codec.TimeOrNever("residual's time", sensor.residual_time_s);
    bits(sensor.range_residual_m, sensor.bearing_residual_rad);
  }
}

void Code(Codec& codec, SavedState& saved) {
  SavedBelief& belief = saved.belief;
  uint32_t format = 1;
  codec.Number("format", format, 1, 1);
  codec.Bits("revision", belief.filter_revision);
  codec.Place("frame", saved.world_from_grid);
  codec.Flag("pause", saved.paused);
  codec.TimeOrNever("time", saved.now_s);
  codec.Bits("count of joins", saved.sensors_added);
  codec.Optional("belief's time", belief.time_s,
                 [&](double& s) { codec.Time("belief's time", s); });
  codec.TimeOrNever("last sighting", belief.last_sighting_s);
  codec.TimeOrNever("last confirmed sighting", belief.last_confirmed_s);
  codec.List("target controls", belief.target_controls, [&](TargetControl& control) {
    codec.Time("target control's start", control.start_time_s);
    codec.Motion("target control", control.velocity);
  });
  codec.List("particles", belief.particles, [&](SavedParticle& p) {
    for (float* value : {&p.position.x, &p.position.y, &p.heading.x, &p.heading.y})
      codec.Bits("particle", *value);
  });
  auto count = static_cast<uint32_t>(belief.particles.size());
  codec.Number("count of weights", count, count, count);
  for (SavedParticle& particle : belief.particles) codec.Bits("weight", particle.weight);
  codec.List("robots", saved.robots, [&](SavedRobot& robot) {
    codec.Text("robot's id", robot.id);
    robot.sensors.resize(1);
    codec.Bits("sensor's number", robot.sensors.front().number);
    codec.Flag("robot's pause", robot.paused);
    CodeMotion(codec, robot.motion);
    codec.List("obstacles", robot.obstacles, [&](Point& point) { codec.Place("obstacle", point); });
  });
  if (!belief.details) belief.details.emplace();
  CodeDetails(codec, saved, *belief.details);
}

}  // namespace

std::string Engine::SaveBytes() const {
  SavedState saved = Save();
  Codec codec;
  Code(codec, saved);
  return codec.TakeBytes();
}

absl::StatusOr<Fidelity> Engine::Restore(std::string_view bytes) {
  SavedState saved;
  Codec codec(bytes);
  Code(codec, saved);
  if (!codec.status().ok()) return codec.status();
  return Restore(saved);
}

}  // namespace aspire
