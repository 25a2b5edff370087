// Which detection is whose, and who is the target, given one measurement.
#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/common/fast_trig.h"
#include "core/estimation/covariance.h"
#include "core/estimation/people_correction.h"

namespace aspire {
namespace {

constexpr double kGateVariances = 16;
constexpr double kRuledOut = 1e-15;         // The likelihood of what a tag contradicts.
constexpr double kThroughWallShare = 0.05;  // Of a pairing's odds, with a wall between the two.
constexpr double kBesideM = 0.4;            // Nearer than this, the wall may be an error of pose.
// The particles are not asked about a detection that is less likely than this to be without track.
constexpr double kLeastUnexplained = 3e-3;
// A ray or a ring crosses much floor, but strangers come only from the edges of the view. So one
// that fits someone just seen is this much likelier theirs than the density of strangers says.
constexpr double kSameRayOdds = 20;
constexpr double kLostShare = 0.9;  // Of the particles, that are taken to be the lost track's.
constexpr double kNearestRangeM = 0.05;

}  // namespace

PeopleTracker::Correction::Correction(PeopleTracker& tracker, const TargetModel& target,
                                      const PeopleMeasurement& measurement)
    : tracker_(tracker),
      options_(tracker.options_),
      people_(tracker.people_),
      target_(target),
      measurement_(measurement),
      appearance_(options_.appearance, people_.looks),
      age_s_(tracker.unseen_.has_time() ? std::max(0.0, tracker.time_s() - measurement.time_s) : 0),
      has_target_tag_(std::ranges::count(measurement.tags, Tagged::kTarget) > 0),
      rows_(people_.tracks.size() + 1),
      columns_(measurement.detections.size()) {}

void PeopleTracker::Correction::DescribeDetections() {
  const SensorModel& sensor = measurement_.sensor;
  const WeightingOptions& weighting = tracker_.unseen_.options().weighting;
  double false_alarms =
      std::max(sensor.false_alarm_probability(), weighting.least_false_alarm_probability);
  double strangers_per_m2 = options_.strangers_per_m2 + (is_scan() ? options_.things_per_m2 : 0);
  for (const PersonTrack& track : people_.tracks)
    strangers_per_m2 += track.id != 0 ? options_.strangers_per_listed_m2 : 0;
  if (!measurement_.detects_bystanders) {
    false_alarms =
        std::max(false_alarms, weighting.clutter_per_candidate * (detection_count() - 1));
    strangers_per_m2 = 0;
  }
  for (int j = 0; j < detection_count(); ++j) {
    const Detection& seen = measurement_.detections[j];
    columns_[j].ray = Direction(measurement_.pose.yaw + seen.bearing_rad);
    columns_[j].cue = appearance_.CueOf(seen, measurement_.sensor_number, measurement_.time_s);
    columns_[j].stranger_density =
        strangers_per_m2 * sensor.detection_probability() * sensor.FloorPerVolume(seen);
    if (sensor.kind() == SensorKind::kRangeBearing) columns_[j].fix = FixOf(j, {});
    columns_[j].false_density = false_alarms / sensor.DetectionVolume();
  }
}

// The share of a few points about the person that the measurement covers.
double PeopleTracker::Correction::Visibility(const PersonMoments& moments) const {
  const Point centre = moments.position - age_s_ * moments.velocity_mps;
  const Point offset = centre - measurement_.pose.position();
  const Point ray = (1 / (Norm(offset) + 1e-9)) * offset;
  const auto reach = [&](Point axis) {
    return (target_.radius_m() / 2 + 1.4 * StddevAlong(moments.covariance, axis)) * axis;
  };
  const Point along = reach(ray);
  const Point across = reach({-ray.y, ray.x});
  // A person hides the point behind their own centre, so that one is asked only of the view.
  const bool covers_centre = measurement_.Covers(target_.sight(), centre);
  int covered = covers_centre ? 1 : 0;
  if (covers_centre && measurement_.view.Covers(centre + along)) ++covered;
  for (const Point place : {centre - along, centre + across, centre - across})
    covered += measurement_.Covers(target_.sight(), place) ? 1 : 0;
  return Square(covered / 5.0);
}

// Whether someone who was seen no less lately stands so near that the two would look like one.
bool PeopleTracker::Correction::IsMerged(int row) const {
  const double reach_m2 = Square(options_.merging_radii * target_.radius_m());
  for (int i = 0; i < particles_row(); ++i) {
    if (i == row || SquaredNorm(rows_[i].moments.position - rows_[row].moments.position) > reach_m2)
      continue;
    const PersonTrack& other = people_.tracks[i];
    if (other.role == TrackRole::kFollowed && other.existence > options_.confirming_existence &&
        other.last_seen_s >= people_.tracks[row].last_seen_s)
      return true;
  }
  return false;
}

PositionFix PeopleTracker::Correction::FixOf(int detection, Point expected) const {
  if (columns_[detection].fix) return *columns_[detection].fix;
  const Detection& seen = measurement_.detections[detection];
  const SensorModel& sensor = measurement_.sensor;
  const Point apex = measurement_.pose.position();
  PositionFix fix{.axis = columns_[detection].ray, .age_s = age_s_};
  double range_m = seen.range_m;
  if (sensor.kind() == SensorKind::kRangeBearing) {
    fix.position = apex + range_m * fix.axis;
  } else {
    // An extended Kalman filter's linearisation, about the expected place.
    const double expected_m = std::max(Distance(apex, expected), kNearestRangeM);
    fix.axis = expected == apex ? fix.axis : (1 / Distance(apex, expected)) * (expected - apex);
    const double turn_rad =
        sensor.measures_bearing() ? AngleBetween(fix.axis, columns_[detection].ray) : 0;
    if (!sensor.measures_range()) range_m = expected_m;
    fix.position = apex + range_m * (fix.axis + turn_rad * Point{-fix.axis.y, fix.axis.x});
  }
  if (is_scan()) {
    fix.along_m2 = fix.across_m2 = Square(measurement_.stddevs_m[detection]);
  } else {
    const double pose_m2 = Square(options_.pose_stddev_m);
    fix.along_m2 = pose_m2 + Square(sensor.noise().range_stddev_m);
    fix.across_m2 =
        pose_m2 + Square(sensor.noise().bearing_stddev_rad * std::max(range_m, kNearestRangeM));
  }
  return fix;
}

bool PeopleTracker::Correction::IsInGate(const PersonMoments& moments, int detection) const {
  const Point expected = moments.position - age_s_ * moments.velocity_mps;
  const PositionFix fix = FixOf(detection, expected);
  const Point error = fix.position - expected;
  const double spread_m2 =
      moments.covariance.xx + moments.covariance.yy + options_.filter.outlier_m2 + Square(age_s_);
  return Square(Dot(error, fix.axis)) / (spread_m2 + fix.along_m2) +
             Square(Cross(error, fix.axis)) / (spread_m2 + fix.across_m2) <
         kGateVariances;
}

double PeopleTracker::Correction::Density(const PersonState& state, const PersonMoments& moments,
                                          int detection) const {
  const Point expected = moments.position - age_s_ * moments.velocity_mps;
  const PositionFix fix = FixOf(detection, expected);
  const double metres_per_rad =
      std::max(Dot(fix.position - measurement_.pose.position(), fix.axis), kNearestRangeM);
  return tracker_.filter_.Likelihood(state, fix) *
         (measurement_.sensor.measures_bearing() ? metres_per_rad : 1);
}

void PeopleTracker::Correction::AddPairing(int row, int detection, double as_bystander,
                                           double as_target) {
  const Column& column = columns_[detection];
  const Tagged tag = is_scan() ? Tagged::kUnknown : measurement_.tags[detection];
  if (tag == Tagged::kOther || (has_target_tag_ && tag != Tagged::kTarget)) as_target *= kRuledOut;
  if (!measurement_.detects_bystanders) as_bystander = 0;
  const double others = column.stranger_density + column.false_density;
  pairings_.push_back({row, detection, as_bystander / (others * rows_[row].missed_as_bystander)});
  links_.push_back({.odds_as_target = as_target / others});
}

void PeopleTracker::Correction::PairTracks() {
  const FilterOptions& filter = tracker_.unseen_.options();
  const DetectionChance detector(measurement_.sensor, measurement_.interval_s, filter.sensor_model,
                                 filter.weighting);
  const Map& map = target_.map();
  for (int i = 0; i < particles_row(); ++i) rows_[i].moments = MomentsOf(people_.tracks[i].state);
  for (int i = 0; i < particles_row(); ++i) {
    const PersonTrack& track = people_.tracks[i];
    if (track.role == TrackRole::kLost) lost_track_ = i;
    Row& row = rows_[i];

    if (track.role != TrackRole::kFollowed) continue;
    row.visibility = Visibility(row.moments) * (IsMerged(i) ? options_.merged_visibility : 1);
    row.chance = is_scan()
                     ? std::lerp(options_.scan_probability, options_.scan_probability_after_miss,
                                 std::min(1.0, track.recent_scan_misses))
                     : detector.After(track.recent_misses);
    const double as_target = track.existence * row.chance;
    const double as_bystander = is_scan() ? as_target
                                          : as_target * std::lerp(options_.thing_detection_share,
                                                                  1.0, track.person_probability);
    row.missed_as_target = 1 - as_target * row.visibility;
    if (measurement_.detects_bystanders) row.missed_as_bystander -= as_bystander * row.visibility;
    const bool is_located = measurement_.sensor.kind() == SensorKind::kRangeBearing;
    for (int j = 0; j < detection_count(); ++j) {
      if (!IsInGate(row.moments, j)) continue;
      double density = Density(track.state, row.moments, j);
      const Point place = FixOf(j, row.moments.position).position;
      if (!is_located) {
        density *= std::max(row.visibility, filter.weighting.out_of_view_detection_share);
        if (measurement_.time_s - track.last_seen_s <= options_.hand_over_s + track.interval_s &&
            measurement_.detects_bystanders)
          density *= kSameRayOdds;
      } else if (Distance(place, row.moments.position) > kBesideM && map.IsFree(place) &&
                 map.IsFree(row.moments.position) &&
                 !map.HasLineOfSight(row.moments.position, place)) {
        density *= kThroughWallShare;
      }
      const CueLikelihood cues =
          is_scan() ? CueLikelihood{} : appearance_.Weigh(columns_[j].cue, track.cues);
      AddPairing(i, j, as_bystander * density * cues.as_bystander,
                 as_target * density * cues.as_target);
    }
  }
}

void PeopleTracker::Correction::PairParticles() {
  const std::vector<double> unexplained = Associate(particles_row(), detection_count(), pairings_);
  std::vector<int> wanted;
  for (int j = 0; j < detection_count(); ++j) {
    if (unexplained[j] > kLeastUnexplained) wanted.push_back(j);
  }
  const UnseenForecast forecast = tracker_.unseen_.Forecast(target_, measurement_, wanted);
  const double existence = people_.lost_existence;
  Row& row = rows_.back();
  row.missed_as_target = forecast.miss_probability;
  if (measurement_.detects_bystanders)
    row.missed_as_bystander = std::lerp(1.0, forecast.miss_probability, existence);
  for (size_t k = 0; k < wanted.size(); ++k) {
    const int j = wanted[k];
    columns_[j].places = forecast.sources[k].places;
    double density = columns_[j].particle_density = forecast.sources[k].density;
    const CueLikelihood fresh = appearance_.Weigh(columns_[j].cue, {});
    CueLikelihood cues = fresh;
    if (lost_track_ != kNone) {
      const PersonTrack& lost = people_.tracks[lost_track_];
      density += options_.lost_tail_share * measurement_.sensor.detection_probability() *
                 Density(lost.state, rows_[lost_track_].moments, j);
      if (!is_scan()) cues = appearance_.Weigh(columns_[j].cue, lost.cues);
    }
    AddPairing(particles_row(), j, existence * density * cues.as_bystander,
               density * std::lerp(fresh.as_target, cues.as_target, kLostShare));
  }
}

void PeopleTracker::Correction::ComputePosterior() {
  Associate(static_cast<int>(rows_.size()), detection_count(), pairings_);
  std::vector<double> totals(rows_.size(), 1);
  for (const Pairing& pairing : pairings_)
    totals[pairing.track] += pairing.odds * pairing.availability;

  // What a row's likelihoods as the target are multiplied by.
  const auto prior = [&](int i) {
    return (i == particles_row() ? people_.unseen_probability
                                 : people_.tracks[i].target_probability) /
           (totals[i] * rows_[i].missed_as_bystander);
  };
  std::vector<double> is_target(rows_.size());
  for (int i = 0; i < std::ssize(rows_); ++i) {
    is_target[i] = rows_[i].target_missed =
        prior(i) * rows_[i].missed_as_target * (has_target_tag_ ? kRuledOut : 1);
  }
  for (size_t k = 0; k < links_.size(); ++k) {
    const Pairing& pairing = pairings_[k];
    is_target[pairing.track] += links_[k].target_probability =
        prior(pairing.track) * links_[k].odds_as_target * pairing.availability;
  }

  const double total = std::accumulate(is_target.begin(), is_target.end(), 1e-300);
  for (int i = 0; i < std::ssize(rows_); ++i) {
    rows_[i].target_missed /= total;
    rows_[i].missed = rows_[i].target_missed + (1 - is_target[i] / total) / totals[i];
  }
  for (size_t k = 0; k < links_.size(); ++k) {
    const Pairing& pairing = pairings_[k];
    Link& link = links_[k];
    link.target_probability /= total;
    link.probability = link.target_probability + (1 - is_target[pairing.track] / total) *
                                                     pairing.odds * pairing.availability /
                                                     totals[pairing.track];
    double& unexplained = columns_[pairing.detection].unexplained;
    unexplained = std::max(0.0, unexplained - link.probability);
  }
}

// Each track is updated with one detection at most. Averaging over several would draw the tracks of
// people who walk together onto one another.
void PeopleTracker::Correction::Assign() {
  std::vector<int> likeliest_first(links_.size());
  std::iota(likeliest_first.begin(), likeliest_first.end(), 0);
  std::ranges::stable_sort(likeliest_first, std::greater<>(),
                           [&](int k) { return links_[k].probability; });
  for (const int k : likeliest_first) {
    Row& row = rows_[pairings_[k].track];
    Column& column = columns_[pairings_[k].detection];
    if (row.detection != kNone || column.row != kNone ||
        links_[k].probability <= column.unexplained)
      continue;
    row.detection = pairings_[k].detection;
    column.row = pairings_[k].track;
    column.assigned_probability = links_[k].probability;
  }
}

}  // namespace aspire
