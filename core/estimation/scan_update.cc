// How a laser scan changes the belief. A laser cannot tell who is who, so it starts no track and
// confirms none. It rules out empty floor, and it carries a confirmed track where the camera does
// not look: past the robot's side, and through the camera's dropouts.
#include <algorithm>

#include "core/common/weights.h"
#include "core/estimation/particle_filter.h"

namespace aspire {
namespace {

// The blobs that are nearest to the belief, and near enough to matter.
std::vector<Detection> BlobsNear(const ScanReading& scan, const Moments& belief,
                                 const ScanWeightingOptions& options) {
  const auto distance_m = [&](const Detection& blob) {
    return Distance(scan.pose() * (blob.range_m * Direction(blob.bearing_rad)), belief.Mean());
  };
  const double gate_m =
      options.gate_m + options.gate_stddevs * std::sqrt(belief.Spread().xx + belief.Spread().yy);
  std::vector<Detection> blobs(scan.blobs().begin(), scan.blobs().end());
  std::erase_if(blobs, [&](const Detection& blob) { return distance_m(blob) > gate_m; });
  std::ranges::stable_sort(blobs, {}, distance_m);
  blobs.resize(std::min<size_t>(blobs.size(), options.most_blobs));
  return blobs;
}

}  // namespace

void ParticleFilter::Update(const TargetModel& target, const ScanReading& scan,
                            double scan_time_s) {
  const ScanWeightingOptions& options = options_.scan;
  Predict(target, scan_time_s);
  const double age_s = time_s() - scan_time_s;
  if (age_s > options_.late_frame_window_s) return;
  trail_.Recall(scan_time_s, time_s(), particles_, positions_);
  for (int i = 0; i < particles_.size(); ++i) {
    if (scan.ShowsEmpty(positions_[i])) particles_.weights[i] *= options.miss_probability;
  }
  const double likelihood = Normalize(particles_.weights);
  cells_.Rebuild(particles_);

  const std::vector<Detection> blobs = status_.IsConfirmed(time_s())
                                           ? BlobsNear(scan, cells_.Total(), options)
                                           : std::vector<Detection>();
  if (blobs.empty()) {
    recovery_.Update(likelihood);
    ResampleIfDegenerate();
  } else {
    const double stddev_m =
        std::max(options.stddev_radii * target.radius_m(), options.least_stddev_m);
    const double stddev_rad = stddev_m / std::max(blobs.front().range_m, stddev_m);
    const SensorModel laser({0, scan.max_range_m(), 2 * kPi, stddev_m, stddev_rad}, 1);
    const Evidence evidence{
        .target = target,
        .sensor = laser,
        .cells = cells_,
        .pose = scan.pose(),
        .detections = blobs,
        .positions = positions_,
        .age_s = age_s,
        .is_scan = true,
        .errors = {.range = {Square(stddev_m)}, .bearing = {Square(stddev_rad)}}};
    weighting_.WeighBlobs(evidence, options.clutter_density, particles_);
    resampling_.Resample(evidence, weighting_.sources(), options_.particles, particles_, random_);
    NoteResampled();
  }
  Recover(target);
}

}  // namespace aspire
