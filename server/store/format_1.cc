// The layout is frozen: values one after another with no tags, in the order in which they are read
// here. Numbers are little-endian, and a list starts with a count of 32 bits.
#include "server/store/format_1.h"

#include <bit>
#include <cstdint>
#include <cstring>

#include "absl/strings/str_cat.h"

namespace aspire::server {
namespace {

constexpr int kTrailTimes = 6;
constexpr int kBiasSlotCount = 4;

// Past the end it gives zeros.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool cut_off() const { return cut_off_; }
  bool at_end() const { return rest_.empty(); }

  template <typename T>
  T Take() {
    static_assert(std::is_arithmetic_v<T> && std::endian::native == std::endian::little);
    T value{};
    cut_off_ = cut_off_ || rest_.size() < sizeof value;
    if (cut_off_) return value;
    std::memcpy(&value, rest_.data(), sizeof value);
    rest_.remove_prefix(sizeof value);
    return value;
  }

  bool Flag() { return Take<uint8_t>() != 0; }
  double Number() { return Take<double>(); }
  double TimeOrNever() { return Flag() ? -kInfinity : Number(); }
  // Braces evaluate from left to right.
  Point TakePoint() { return {Number(), Number()}; }
  Pose TakePose() { return {Number(), Number(), Number()}; }
  Velocity TakeVelocity() { return {Number(), Number()}; }

  PackedPoint TakePacked() {
    PackedPoint point;
    point.x = Take<float>();
    point.y = Take<float>();
    return point;
  }

  // Memory grows with the bytes that are there, not with the count that they claim.
  template <typename Each>
  void List(Each each) {
    for (auto left = Take<uint32_t>(); left > 0 && !cut_off_; --left) each();
  }

 private:
  std::string_view rest_;
  bool cut_off_ = false;
};

// False unless each particle has one weight.
bool TakeBelief(ByteReader& in, SavedBelief& belief) {
  if (in.Flag()) belief.time_s = in.Number();
  belief.last_sighting_s = in.TimeOrNever();
  belief.last_confirmed_s = in.TimeOrNever();
  in.List([&] { belief.target_controls.push_back({in.Number(), in.TakeVelocity()}); });
  in.List([&] {
    belief.particles.push_back({.position = in.TakePacked(), .heading = in.TakePacked()});
  });
  if (in.Take<uint32_t>() != belief.particles.size()) return false;
  for (SavedParticle& particle : belief.particles) particle.weight = in.Take<float>();
  return true;
}

SavedMotion TakeMotion(ByteReader& in) {
  SavedMotion motion{.has_reported = in.Flag(), .time_s = in.Number(), .pose = in.TakePose()};
  if (in.Flag()) motion.velocity = in.TakeVelocity();
  motion.delay_s = in.Number();
  motion.max_delay_s = in.Number();
  in.List([&] { motion.commands.push_back({in.Number(), in.Number(), in.TakeVelocity()}); });
  in.List([&] { motion.reservations.push_back({in.TakePoint(), in.Number(), in.TimeOrNever()}); });
  return motion;
}

SavedRobot TakeRobot(ByteReader& in) {
  SavedRobot robot;
  in.List([&] { robot.id.push_back(in.Take<char>()); });
  robot.sensors.push_back({.number = in.Take<int32_t>()});
  robot.paused = in.Flag();
  robot.motion = TakeMotion(in);
  if (robot.motion.has_reported) robot.clock.last_stamp_s = robot.motion.time_s;
  in.List([&] { robot.obstacles.push_back(in.TakePoint()); });
  return robot;
}

void TakeParticleDetails(ByteReader& in, SavedParticle& particle, SavedFilterDetails& details) {
  particle.speed_mps = in.Take<float>();
  particle.turn_radps = in.Take<float>();
  details.destinations.push_back(in.Take<int16_t>());
  particle.gait = static_cast<Gait>(in.Take<uint8_t>());
  details.noise_levels.push_back(in.Take<uint8_t>());
  for (int i = 0; i < 2 * kTrailTimes; ++i) details.trails_m.push_back(in.Take<float>());
  for (int i = 0; i < 2 * kBiasSlotCount; ++i) details.biases.push_back(in.Take<float>());
  details.recent_misses.push_back(in.Take<float>());
}

void TakeFilterDetails(ByteReader& in, SavedBelief& belief) {
  SavedFilterDetails& details = belief.details.emplace();
  details.random_state = in.Take<uint64_t>();
  details.recovery_odds = in.Number();
  details.effective_size_after_resampling = in.Number();
  details.last_glimpse_s = in.TimeOrNever();
  for (int i = 0; i < kTrailTimes; ++i) details.trail_times_s.push_back(in.Number());
  details.trail_start = in.Take<int32_t>();
  for (int i = 0; i < kBiasSlotCount; ++i) {
    details.bias_slots.push_back({in.Take<int32_t>(), in.TimeOrNever(), in.Number(), in.Number()});
  }
  details.calibration = {in.Number(), in.Number(), in.Number()};
  for (SavedParticle& particle : belief.particles) {
    if (!in.cut_off()) TakeParticleDetails(in, particle, details);
  }
}

void TakeSensorDetails(ByteReader& in, SavedSensor& sensor) {
  sensor.range = {in.Number(), in.Take<int32_t>()};
  sensor.bearing = {in.Number(), in.Take<int32_t>()};
  sensor.residual_time_s = in.TimeOrNever();
  sensor.range_residual_m = in.Number();
  sensor.bearing_residual_rad = in.Number();
}

}  // namespace

absl::StatusOr<SavedState> ReadFormat1Mission(std::string_view bytes) {
  ByteReader in(bytes);
  const auto layout = in.Take<uint32_t>();
  const auto revision = in.Take<uint32_t>();
  if (layout != 1 || revision != 1) {
    return absl::DataLossError(absl::StrCat("has a mission of layout ", layout, " and revision ",
                                            revision, ", which no release wrote"));
  }
  SavedState state{.world_from_grid = in.TakePose(),
                   .paused = in.Flag(),
                   .now_s = in.TimeOrNever(),
                   .sensors_added = in.Take<int32_t>()};
  state.belief.filter_revision = revision;
  if (!TakeBelief(in, state.belief) && !in.cut_off()) {
    return absl::DataLossError("does not have one weight for each particle");
  }
  in.List([&] { state.robots.push_back(TakeRobot(in)); });
  TakeFilterDetails(in, state.belief);
  for (SavedRobot& robot : state.robots) TakeSensorDetails(in, robot.sensors.front());
  if (in.cut_off()) return absl::DataLossError("has a mission that is cut off");
  if (!in.at_end()) return absl::DataLossError("has bytes after its mission's end");
  return state;
}

}  // namespace aspire::server
