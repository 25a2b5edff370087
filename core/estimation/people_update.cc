// How a measurement changes the tracks. people_pairing.cc works out which detection is whose.
#include <algorithm>
#include <cmath>

#include "core/estimation/covariance.h"
#include "core/estimation/people_correction.h"
#include "core/sensing/bodies.h"

namespace aspire {
namespace {

constexpr double kLeastTrust = 0.3;  // In a detection whose association is in doubt.
constexpr double kFirstBlobExistence = 0.5;
constexpr double kLeastUntracked = 0.2;  // The chance, of a detection that starts a track.
constexpr double kShadowStddevM = 0.3;   // A track that is vaguer than this hides nobody.
constexpr double kWidestTrackedM = 3;
constexpr double kTagMissShare = 1e-6;  // What a miss keeps, beside a tag. Weights are floats.
constexpr int kRayStrata = 24;
constexpr double kLongestWatchS = 1e3;

double ExistenceAfterMiss(double existence, double chance) {
  return existence * (1 - chance) / (1 - existence * chance);
}

}  // namespace

FrameUse PeopleTracker::Update(const TargetModel& target, const SensorMeasurement& measurement,
                               SensorState& sensor, bool detects_bystanders) {
  const double age_s = unseen_.has_time() ? time_s() - measurement.time_s : 0;
  if (age_s > unseen_.options().late_frame_window_s) return FrameUse::kTooOld;
  PredictTracks(target, measurement.time_s);

  const Pose pose = sensor.model().PoseOn(measurement.base);
  Occluders occluders =
      measurement.occluders != nullptr ? *measurement.occluders : Occluders(pose.position());
  // A range alone is taken by radio, which people do not stop.
  for (const PersonTrack& track : people_.tracks) {
    const PersonMoments moments = MomentsOf(track.state);
    if (sensor.model().measures_bearing() && IsListed(track) &&
        moments.covariance.xx + moments.covariance.yy < Square(kShadowStddevM)) {
      occluders.Add(moments.position - std::max(0.0, age_s) * moments.velocity_mps,
                    options_.shadow_radii * target.radius_m(), target.radius_m());
    }
  }
  const PeopleMeasurement seen{.time_s = measurement.time_s,
                               .sensor = sensor.model(),
                               .pose = pose,
                               .detections = measurement.detections,
                               .interval_s = sensor.RecordInterval(measurement.time_s),
                               .detects_bystanders = detects_bystanders,
                               .sensor_number = sensor.number(),
                               .tags = measurement.tags,
                               .occluders = &occluders};
  const std::optional<Correction::Sighting> sighting = Correction(*this, target, seen).Apply();
  if (sighting && unseen_.options().sensor_model) {
    const Detection& detection = measurement.detections[sighting->detection];
    sensor.LearnErrors(measurement.time_s, pose, detection, sighting->before, sighting->after,
                       unseen_.options().bias);
    // A track estimates no bias, so both halves of it stay in its error.
    const Covariance half = sensor.Calibration(pose, detection, sighting->after);
    people_.calibration = half + half;
  }
  return age_s > kSameTimeS ? FrameUse::kFusedLate : FrameUse::kFused;
}

void PeopleTracker::Update(const TargetModel& target, const ScanReading& scan, double scan_time_s,
                           double interval_s) {
  if (unseen_.has_time() && time_s() - scan_time_s > unseen_.options().late_frame_window_s) return;
  PredictTracks(target, scan_time_s);
  std::vector<Body> bodies = FindBodies(scan, target.sight(), target.radius_m());
  const Pose& pose = scan.pose();
  if (std::ssize(bodies) > kMostTracks) {
    std::ranges::stable_sort(
        bodies, {}, [&](const Body& body) { return Distance(pose.position(), body.centre); });
    bodies.resize(kMostTracks);
  }
  std::vector<Detection> detections;
  std::vector<double> stddevs_m;
  for (const Body& body : bodies) {
    detections.push_back({Distance(pose.position(), body.centre), BearingTo(pose, body.centre)});
    stddevs_m.push_back(body.stddev_m);
  }
  const double stddev_m = BodyOptions().stddev_m;
  const double chance = 1 - unseen_.options().scan.miss_probability;
  const SensorModel laser({0, scan.max_range_m(), 2 * kPi, stddev_m, stddev_m, chance, 0}, 1);
  const PeopleMeasurement seen{.time_s = scan_time_s,
                               .sensor = laser,
                               .pose = pose,
                               .detections = detections,
                               .interval_s = interval_s,
                               .scan = &scan,
                               .stddevs_m = stddevs_m};
  Correction(*this, target, seen).Apply();
}

std::optional<PeopleTracker::Correction::Sighting> PeopleTracker::Correction::Apply() {
  DescribeDetections();
  PairTracks();
  PairParticles();
  ComputePosterior();
  Assign();

  std::vector<PersonState> before;
  before.reserve(people_.tracks.size());
  for (const PersonTrack& track : people_.tracks) before.push_back(track.state);
  for (int row = 0; row < particles_row(); ++row) UpdateTrack(row);
  StartTracks();
  UpdateParticles();
  MoveIdentity(before);
  for (PersonTrack& track : people_.tracks) {
    const bool is_someone =
        track.existence > options_.confirming_existence && track.person_probability > 0.5;
    if (track.id == 0 && (is_someone || &track == tracker_.Likeliest()))
      track.id = ++people_.last_track_id;
  }
  // With the belief gone from everyone in sight, and nobody just lost, there is nobody to follow.
  ParticleFilter& unseen = tracker_.unseen_;
  const Covariance spread = tracker_.Place().Spread();
  const double spread_m = std::sqrt(spread.xx + spread.yy);
  if (tracker_.Estimated() == nullptr && spread_m > kWidestTrackedM)
    unseen.status().GiveUp(unseen.time_s());
  unseen.status().Prolong(unseen.time_s(), spread_m);
  return RecordSighting();
}

void PeopleTracker::Correction::UpdateTrack(int i) {
  PersonTrack& track = people_.tracks[i];
  const Row& row = rows_[i];
  if (track.role != TrackRole::kFollowed) return;
  double chance = row.chance * row.visibility;
  if (!measurement_.detects_bystanders) chance *= track.target_probability;
  const double as_person =
      is_scan() ? 1 : std::lerp(track.person_probability, 1.0, track.target_probability);
  track.existence =
      std::lerp(1.0, ExistenceAfterMiss(track.existence, chance * as_person), row.missed);
  if (row.detection == kNone) {
    (is_scan() ? track.recent_scan_misses : track.recent_misses) +=
        row.visibility * (measurement_.detects_bystanders ? 1 : track.target_probability);
    if (!is_scan() && measurement_.detects_bystanders)
      track.person_probability = ExistenceAfterMiss(track.person_probability, chance * row.missed);
    return;
  }
  Column& column = columns_[row.detection];
  PositionFix fix = FixOf(row.detection, row.moments.position - age_s_ * row.moments.velocity_mps);
  const double trust = Square(std::max(column.assigned_probability, kLeastTrust));
  fix.along_m2 /= trust;
  fix.across_m2 /= trust;
  tracker_.filter_.Update(fix, track.state);
  column.carrier = i;
  NoteSeen(track, row.detection);
}

void PeopleTracker::Correction::NoteSeen(PersonTrack& track, int detection) {
  double& person = track.person_probability;
  const PersonMoments moments = MomentsOf(track.state);
  bool is_proved = !is_scan();
  if (Distance(moments.position, track.anchor) > options_.proving_distance_m) {
    is_proved |= Norm(moments.velocity_mps) > options_.proving_speed_mps;
    track.anchor = moments.position;
  }
  if (is_proved) {
    person = std::min(person / std::lerp(options_.thing_detection_share, 1.0, person) + 1e-3,
                      options_.most_person_probability);
  }
  if (is_scan()) {
    track.recent_scan_misses = 0;
  } else {
    track.recent_misses = 0;
    track.watched_s = std::min(track.watched_s + measurement_.interval_s, kLongestWatchS);
    appearance_.Record(columns_[detection].cue, track.cues);
  }
  track.interval_s = measurement_.interval_s;
  track.last_seen_s = std::max(track.last_seen_s, measurement_.time_s);
}

PersonState PeopleTracker::Correction::FirstState(int detection) const {
  const Column& column = columns_[detection];
  const SensorModel& sensor = measurement_.sensor;
  const Point apex = measurement_.pose.position();
  double range_m = 0;
  double range_m2 = 0;
  if (!sensor.measures_range()) {
    // The person is where the particles say, if they explain it, or else anywhere along the ray.
    Moments places = column.row == particles_row() ? column.places : Moments{};
    for (int i = 0; i < kRayStrata && (column.row != particles_row() || column.places.mass == 0);
         ++i) {
      const Point place = apex + sensor.Birth({}, (i + 0.5) / kRayStrata).range_m * column.ray;
      if (i == 0 || target_.sight().HasLineOfSight(apex, place)) places.Add(place, 1);
    }
    range_m = std::max(Dot(places.Mean() - apex, column.ray), sensor.min_range_m());
    range_m2 = Square(StddevAlong(places.Spread(), column.ray)) + Square(range_m / kRayStrata);
  }
  const PositionFix fix = FixOf(detection, apex + range_m * column.ray);
  const double late_m2 = Square(age_s_ * options_.filter.first_speed_stddev_mps);
  const Covariance spread{(sensor.measures_range() ? fix.along_m2 : range_m2) + late_m2, 0,
                          fix.across_m2 + late_m2};
  return tracker_.filter_.Start(fix.position, Rotated(spread, Heading(column.ray)));
}

void PeopleTracker::Correction::StartTracks() {
  // A ring is no Gaussian, and particles do better than one on a ray that only the target gives.
  const SensorModel& sensor = measurement_.sensor;
  if (!measurement_.detects_bystanders || !sensor.measures_bearing()) return;
  const double arrivals = options_.arrivals_per_s * measurement_.interval_s;
  for (int j = 0; j < detection_count(); ++j) {
    Column& column = columns_[j];
    const bool is_found = column.row == particles_row();
    if (!is_found && (column.row != kNone || column.unexplained < kLeastUntracked)) continue;
    PersonTrack track{.state = FirstState(j), .last_seen_s = measurement_.time_s};
    track.existence =
        is_scan() ? kFirstBlobExistence : arrivals / (arrivals + sensor.false_alarm_probability());
    track.existence = std::max(track.existence, column.assigned_probability);
    track.person_probability =
        options_.strangers_per_m2 / (options_.strangers_per_m2 + options_.things_per_m2);
    track.anchor = MomentsOf(track.state).position;
    if (is_found && lost_track_ != kNone && people_.lost_existence > options_.least_existence) {
      column.carrier = lost_track_;
      PersonTrack& lost = people_.tracks[lost_track_];
      const PersonMoments& expected = rows_[lost_track_].moments;
      // Their velocity is worth keeping only if it led here.
      if (Density(lost.state, expected, j) > column.stranger_density) {
        tracker_.filter_.Update(FixOf(j, expected.position), lost.state);
      } else {
        lost.state = track.state;
      }
      lost.role = TrackRole::kFollowed;
      lost.existence = track.existence;
      lost.person_probability =
          std::lerp(track.person_probability, lost.person_probability, column.assigned_probability);
      lost.anchor = track.anchor;
    } else if (std::ssize(people_.tracks) < kMostTracks) {
      column.carrier = static_cast<int>(people_.tracks.size());
      people_.tracks.push_back(std::move(track));
    } else {
      continue;
    }
    NoteSeen(people_.tracks[column.carrier], j);
  }
}

// The particles keep their share of any detection that has no track.
void PeopleTracker::Correction::UpdateParticles() {
  const Row& row = rows_.back();
  std::vector<double> factors(columns_.size());
  double unseen = row.target_missed;
  for (size_t k = 0; k < links_.size(); ++k) {
    const Pairing& pairing = pairings_[k];
    const Column& column = columns_[pairing.detection];
    if (pairing.track != particles_row() || column.carrier != kNone) continue;
    unseen += links_[k].target_probability;
    if (column.particle_density > 0 && !measurement_.starts_located_tracks()) {
      factors[pairing.detection] =
          links_[k].odds_as_target * pairing.availability /
          (column.particle_density * (has_target_tag_ ? kTagMissShare : 1));
    }
  }
  tracker_.unseen_.Conclude(target_, measurement_, factors,
                            unseen < options_.idle_probability ? options_.idle_particle_share : 1);
  people_.unseen_probability = unseen;
  if (measurement_.detects_bystanders) {
    people_.lost_existence =
        row.missed * ExistenceAfterMiss(people_.lost_existence, 1 - row.missed_as_target);
  }
}

}  // namespace aspire
