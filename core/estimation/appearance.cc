#include "core/estimation/appearance.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

constexpr double kLeastMeanLogOdds = 0.01;
constexpr double kShortestCueGapS = 0.01;
constexpr double kLongestLearningGapS = 0.6;  // After longer, too little of an error is left.
constexpr double kMostChangeRate = 20;        // So that one jump does not hide that errors repeat.

}  // namespace

IdentityCue Appearance::CueOf(const Detection& detection, int sensor_number, double time_s) const {
  const double chance = std::clamp(detection.match_probability, 1e-9, 1 - 1e-9);
  return {
      sensor_number, time_s,
      std::clamp(std::log(chance / (1 - chance)), -options_.most_log_odds, options_.most_log_odds),
      detection.detector_track_id};
}

double Appearance::MeanLogOdds() const {
  return std::max(std::sqrt(1 + statistics_.mean_square) - 1, kLeastMeanLogOdds);
}

CueLikelihood Appearance::Weigh(const IdentityCue& cue,
                                std::span<const IdentityCue> earlier) const {
  const auto last = std::ranges::find(earlier, cue.sensor_number, &IdentityCue::sensor_number);
  if (last == earlier.end()) return {1, std::exp(cue.match_log_odds)};
  const CueLikelihood looks = WeighLooks(cue, *last);
  const double by_id = WeighTrackId(cue, *last);
  return {by_id * looks.as_bystander, by_id * looks.as_target};
}

CueLikelihood Appearance::WeighLooks(const IdentityCue& cue, const IdentityCue& last) const {
  const double score = cue.match_log_odds;
  if (score == 0 || last.match_log_odds == 0) return {1, std::exp(score)};
  const double mean = MeanLogOdds();
  const double rate = std::clamp(statistics_.change_rate, 1 / options_.longest_memory_s,
                                 1 / options_.shortest_memory_s);
  const double kept =
      std::exp(-rate * std::max(std::abs(cue.time_s - last.time_s), kShortestCueGapS));
  const double fresh = 1 - kept * kept;
  const auto likelihood = [&](double own_mean) {
    const double surprise = score - own_mean - kept * (last.match_log_odds - own_mean);
    const double nats = (Square(score + mean) - Square(surprise) / fresh) / (4 * mean);
    return std::exp(std::min(nats, 2 * options_.most_log_odds)) / std::sqrt(fresh);
  };
  return {std::lerp(likelihood(-mean), 1.0, options_.jump_share),
          std::lerp(likelihood(mean), std::exp(score), options_.jump_share)};
}

double Appearance::WeighTrackId(const IdentityCue& cue, const IdentityCue& last) const {
  if (!cue.detector_track_id || !last.detector_track_id) return 1;
  if (cue.detector_track_id == last.detector_track_id) return options_.same_id_odds;
  return std::min(
      1.0, options_.id_switch_chance + Square((cue.time_s - last.time_s) / options_.id_memory_s));
}

void Appearance::Record(const IdentityCue& cue, std::vector<IdentityCue>& earlier) {
  const auto last = std::ranges::find(earlier, cue.sensor_number, &IdentityCue::sensor_number);
  if (last != earlier.end()) {
    Learn(cue, *last);
    *last = cue;
  } else if (std::ssize(earlier) < kMostCues) {
    earlier.push_back(cue);
  } else {
    *std::ranges::min_element(earlier, {}, &IdentityCue::time_s) = cue;
  }
}

void Appearance::Learn(const IdentityCue& cue, const IdentityCue& last) {
  const double gap_s = cue.time_s - last.time_s;
  if (cue.match_log_odds == 0 || last.match_log_odds == 0 || gap_s < kShortestCueGapS ||
      gap_s > kLongestLearningGapS)
    return;
  LooksStatistics& learned = statistics_;
  // The mean squared change is twice the variance, times the share of an error that has faded.
  const double faded = Square(cue.match_log_odds - last.match_log_odds) / (4 * MeanLogOdds());
  const double rate = faded / gap_s + learned.change_rate * learned.change_rate * gap_s / 2 /
                                          (1 + learned.change_rate * gap_s);
  learned.samples = std::min(learned.samples + 1, options_.samples_remembered);
  learned.change_rate += (std::min(rate, kMostChangeRate) - learned.change_rate) / learned.samples;
  learned.mean_square += (Square(cue.match_log_odds) - learned.mean_square) / learned.samples;
}

}  // namespace aspire
