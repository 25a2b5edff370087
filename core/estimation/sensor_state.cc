#include "core/estimation/sensor_state.h"

#include <algorithm>

#include "core/estimation/covariance.h"

namespace aspire {
namespace {

constexpr int kJumpsRemembered = 40;
constexpr double kLargestJumpRatio = 4;  // So that one outlier does not hide a bias.
// Keeps sampling error from making a bias out of pure noise.
constexpr double kNoiseAllowance = 1.6;
constexpr double kLeastNoiseShare = 0.08;
// A longer silence is an outage. A sensor that really is slower states its period.
constexpr double kLongestLearnedIntervalS = 60;

}  // namespace

void ErrorSplit::RecordJump(double jump) {
  if (!is_measured()) return;
  learned.jumps = std::min(learned.jumps + 1, kJumpsRemembered);
  const double ratio = std::min(Square(jump) / (2 * variance_), kLargestJumpRatio);
  learned.jump_ratio += (ratio - learned.jump_ratio) / learned.jumps;
}

double ErrorSplit::noise_variance() const {
  return variance_ * std::clamp(kNoiseAllowance * learned.jump_ratio, kLeastNoiseShare, 1.0);
}

double SensorState::RecordInterval(double time_s) {
  const double earlier_s = last_interval_s_;
  if (time_s > last_measurement_s_) {
    if (last_measurement_s_ > -kInfinity)
      last_interval_s_ = std::min(time_s - last_measurement_s_, kLongestLearnedIntervalS);
    last_measurement_s_ = time_s;
  }
  return std::max(model_.period_s(), std::min(earlier_s, last_interval_s_));
}

void SensorState::LearnErrors(double time_s, const Pose& pose, const Detection& seen, Point before,
                              Point after, const BiasOptions& options) {
  const auto residual = [&](Point estimate) {
    return Detection{seen.range_m - Distance(pose.position(), estimate),
                     WrapAngle(seen.bearing_rad - BearingTo(pose, estimate))};
  };
  if (time_s - residual_time_s_ <= options.longest_jump_s) {
    range_.RecordJump(residual(before).range_m - residual_.range_m);
    bearing_.RecordJump(residual(before).bearing_rad - residual_.bearing_rad);
  }
  residual_ = residual(after);
  residual_time_s_ = time_s;
}

Covariance SensorState::Calibration(const Pose& pose, const Detection& seen, Point estimate) const {
  const double range_m = range_.is_measured() ? seen.range_m : Distance(pose.position(), estimate);
  const double bearing_rad = bearing_.is_measured() ? seen.bearing_rad : BearingTo(pose, estimate);
  return Rotated({range_.bias_variance(), 0, bearing_.bias_variance() * Square(range_m)},
                 pose.yaw + bearing_rad);
}

SavedSensor SensorState::Save() const {
  return {number_,           range_.learned,        bearing_.learned,    residual_time_s_,
          residual_.range_m, residual_.bearing_rad, last_measurement_s_, last_interval_s_};
}

void SensorState::Restore(const SavedSensor& saved) {
  number_ = saved.number;
  range_.learned = saved.range;
  bearing_.learned = saved.bearing;
  residual_time_s_ = saved.residual_time_s;
  residual_ = {saved.range_residual_m, saved.bearing_residual_rad};
  last_measurement_s_ = saved.last_measurement_s;
  last_interval_s_ = saved.interval_s;
}

}  // namespace aspire
