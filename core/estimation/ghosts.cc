#include "core/estimation/ghosts.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

constexpr double kSpotStddevs = 2;

Point PlaceOf(const Pose& sensor, const Detection& detection) {
  return sensor * (detection.range_m * Direction(detection.bearing_rad));
}

// Scales two counts down, so that the first is at most `most`.
void FadeCounts(double most, double& promised, double& detections) {
  if (promised <= most) return;
  detections *= most / promised;
  promised = most;
}

}  // namespace

bool Ghosts::IsAt(const SensorModel& sensor, const Pose& pose, const Detection& detection,
                  Point spot) const {
  const double error_m = std::max(sensor.noise().range_stddev_m,
                                  sensor.noise().bearing_stddev_rad * detection.range_m);
  return Distance(PlaceOf(pose, detection), spot) <=
         options_.spot_radius_m + kSpotStddevs * error_m;
}

bool Ghosts::Explains(const SensorModel& sensor, const Pose& base,
                      const Detection& detection) const {
  return sensor.kind() == SensorKind::kRangeBearing &&
         std::ranges::any_of(state_.ghosts, [&](const SpotRecord& ghost) {
           return IsAt(sensor, sensor.PoseOn(base), detection, ghost.position);
         });
}

bool Ghosts::Count(const Map& sight, const SensorModel& sensor,
                   const SensorMeasurement& measurement, SpotRecord& spot) const {
  const Pose pose = sensor.PoseOn(measurement.base);
  const bool is_detected = std::ranges::any_of(measurement.detections, [&](const Detection& seen) {
    return IsAt(sensor, pose, seen, spot.position);
  });
  if (is_detected) spot.last_s = std::max(spot.last_s, measurement.time_s);

  // Only a plain view counts. It is of the spot's near side, since a ghost may be in a wall.
  const FieldOfView view = sensor.ViewAt(pose);
  const Point offset = spot.position - view.apex;
  const Point along = (options_.spot_radius_m / 2 / (Norm(offset) + 1e-9)) * offset;
  const Point across{-along.y, along.x};
  const Point near = spot.position - along;
  const bool is_plain =
      view.Covers(near) && view.Covers(spot.position + along) && view.Covers(near + across) &&
      view.Covers(near - across) && sight.HasLineOfSight(view.apex, near - along) &&
      (measurement.occluders == nullptr || !measurement.occluders->Hides(near - along));
  if (is_plain) {
    spot.promised += sensor.detection_probability();
    spot.detections += is_detected ? 1 : 0;
  }
  return is_detected;
}

double Ghosts::PromiseKept() const {
  return std::min(1.0, (state_.detections_on_the_move + options_.promise_worth) /
                           (state_.promised_on_the_move + options_.promise_worth));
}

void Ghosts::Suspect(const SensorModel& sensor, const SensorMeasurement& measurement,
                     Point estimate) {
  const Pose pose = sensor.PoseOn(measurement.base);
  const auto nearest = std::ranges::min_element(measurement.detections, {}, [&](const auto& seen) {
    return Distance(PlaceOf(pose, seen), estimate);
  });
  if (nearest == measurement.detections.end()) return;
  const Point place = PlaceOf(pose, *nearest);
  if (Distance(place, estimate) > options_.stride_m || Explains(sensor, measurement.base, *nearest))
    return;
  if (state_.suspect) {
    state_.promised_on_the_move += state_.suspect->promised;
    state_.detections_on_the_move += state_.suspect->detections + 1;
    FadeCounts(options_.moving_remembered, state_.promised_on_the_move,
               state_.detections_on_the_move);
  }
  state_.suspect = {place, measurement.time_s, measurement.time_s};
}

std::optional<Point> Ghosts::Watch(const Map& sight, const SensorModel& sensor,
                                   const SensorMeasurement& measurement, Point estimate) {
  if (sensor.kind() != SensorKind::kRangeBearing ||
      sensor.detection_probability() < options_.least_detection_probability)
    return std::nullopt;
  const double time_s = measurement.time_s;
  for (SpotRecord& ghost : state_.ghosts) {
    Count(sight, sensor, measurement, ghost);
    FadeCounts(options_.promised_remembered, ghost.promised, ghost.detections);
  }
  std::erase_if(state_.ghosts, [&](const SpotRecord& ghost) {
    return time_s - ghost.last_s > options_.memory_s ||
           ghost.detections > options_.real_share * PromiseKept() * ghost.promised;
  });

  std::optional<SpotRecord>& suspect = state_.suspect;
  if (suspect && (measurement.identified || time_s - suspect->last_s > options_.longest_gap_s))
    suspect.reset();
  if (measurement.identified) return std::nullopt;
  if (!suspect || !Count(sight, sensor, measurement, *suspect)) {
    Suspect(sensor, measurement, estimate);
    return std::nullopt;
  }
  if (time_s - suspect->first_s < options_.standing_s ||
      suspect->promised < options_.least_promised ||
      suspect->detections >= options_.ghost_share * PromiseKept() * suspect->promised ||
      Distance(suspect->position, estimate) > options_.stride_m)
    return std::nullopt;
  if (std::ssize(state_.ghosts) >= kMostGhosts) state_.ghosts.erase(state_.ghosts.begin());
  state_.ghosts.push_back(*suspect);
  suspect.reset();
  return state_.ghosts.back().position;
}

SavedGhosts Ghosts::Save() const {
  SavedGhosts saved = state_;
  saved.ghosts.insert(saved.ghosts.end(), rivals_.spots.begin(), rivals_.spots.end());
  return saved;
}

void Ghosts::Restore(const SavedGhosts& saved) {
  state_ = saved;
  state_.ghosts.clear();
  rivals_.spots.clear();
  for (const SpotRecord& spot : saved.ghosts)
    (spot.promised > 0 ? state_.ghosts : rivals_.spots).push_back(spot);
}

void Ghosts::Transform(const Pose& new_from_old) {
  if (new_from_old == Pose{}) return;
  if (state_.suspect) state_.suspect->position = new_from_old * state_.suspect->position;
  for (SpotRecord& ghost : state_.ghosts) ghost.position = new_from_old * ghost.position;
  for (SpotRecord& rival : rivals_.spots) rival.position = new_from_old * rival.position;
}

}  // namespace aspire
