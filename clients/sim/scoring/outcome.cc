#include "clients/sim/scoring/outcome.h"

#include <algorithm>

namespace aspire::sim {
namespace {

constexpr double kLongLossS = 5;

template <typename Figure>
std::optional<double> MeanSinceSighting(const Outcome& outcome, Figure figure) {
  if (!outcome.sighting || outcome.sighting->time_s >= outcome.duration_s) return std::nullopt;
  double sum = 0;
  int count = 0;
  for (const Sample& sample : outcome.samples) {
    if (sample.time_s + kSameTimeS < outcome.sighting->time_s) continue;
    sum += figure(sample);
    ++count;
  }
  return count > 0 ? std::optional(sum / count) : std::nullopt;
}

}  // namespace

std::optional<double> Outcome::LossRate() const {
  return MeanSinceSighting(*this, [](const Sample& sample) { return !sample.in_view; });
}

std::optional<double> Outcome::MeanError() const {
  return MeanSinceSighting(*this, [](const Sample& sample) { return sample.error_m; });
}

std::optional<double> Outcome::MeanAccel() const {
  return MeanSinceSighting(*this, [](const Sample& sample) { return sample.accel_mps2; });
}

std::optional<double> Outcome::MeanTurnAccel() const {
  return MeanSinceSighting(*this, [](const Sample& sample) { return sample.turn_accel_radps2; });
}

std::optional<bool> Outcome::Kept() const {
  if (!LossRate()) return std::nullopt;
  return std::ranges::none_of(Losses(), [](const Loss& loss) {
    return loss.end_s - loss.start_s >= kLongLossS - kSameTimeS;
  });
}

std::vector<Loss> Outcome::Losses() const {
  std::vector<Loss> losses;
  bool was_in_view = true;
  for (const Sample& sample : samples) {
    if (!sighting || sample.time_s + kSameTimeS < sighting->time_s) continue;
    if (was_in_view && !sample.in_view) losses.push_back({sample.time_s, duration_s});
    if (!was_in_view && sample.in_view) losses.back().end_s = sample.time_s;
    was_in_view = sample.in_view;
  }
  return losses;
}

int Outcome::Count(Incident::Kind kind) const {
  return static_cast<int>(std::ranges::count(incidents, kind, &Incident::kind));
}

}  // namespace aspire::sim
