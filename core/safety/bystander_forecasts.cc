#include "core/safety/bystander_forecasts.h"

#include <algorithm>

#include "core/common/fast_trig.h"

namespace aspire {
namespace {

constexpr int kStridesEach = 6;
// Someone who has just stepped round the target turns back by this much, into the way of a robot
// behind it.
constexpr double kVeerRad = 0.75;
// A track lags behind someone who speeds up, as people do to get past.
constexpr double kHaste = 1.3;
// A track that is vaguer than this says too little of where not to drive, and would fence off half
// a room. The sensors must show the person again before they are near.
constexpr double kVaguestM = 0.5;
// The body is taken to be larger by the track's deviation, up to this.
constexpr double kMostPaddingM = 0.1;

}  // namespace

std::span<const PersonForecast> BystanderForecasts::Predict(std::span<const Track> tracks,
                                                            double lead_s,
                                                            const PersonForecast& like) {
  strides_.clear();
  strides_.reserve(kStridesEach * tracks.size());  // The forecasts point into it.
  forecasts_.clear();
  for (const Track& track : tracks) {
    if (track.stddev_m > kVaguestM) continue;
    const Point from = track.position + lead_s * track.velocity_mps;
    strides_.push_back({from, from, from});
    for (const double veer_rad : {-kVeerRad, -kVeerRad / 2, 0.0, kVeerRad / 2, kVeerRad}) {
      const Point velocity = kHaste * Rotate(track.velocity_mps, FastDirection(veer_rad));
      strides_.push_back({from, from + like.to_s * velocity, from + like.later_s * velocity});
    }
    forecasts_.push_back({std::span(strides_).last(kStridesEach),
                          like.radius_m + std::min(track.stddev_m, kMostPaddingM), like.to_s,
                          like.later_s, /*has_right_of_way=*/true});
  }
  return forecasts_;
}

}  // namespace aspire
