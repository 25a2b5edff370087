#include "clients/sim/scoring/outcome.h"

#include <algorithm>

#include "clients/cpp/geometry.h"

namespace aspire::sim {
namespace {

constexpr double kLongLossS = 5;
// Nearer to the target than this, an estimate is on it, whoever else stands by.
constexpr double kOnTargetM = 0.5;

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

bool IsOnWrongPerson(Point estimate, const Scene& scene, const v1::Scenario& scenario) {
  const double error_m = Distance(estimate, scene.target.centre);
  const auto is_nearer = [&](Point other) { return Distance(estimate, other) < error_m; };
  const auto place_of = [](const v1::Ghost& ghost) { return client::FromProto(ghost.position()); };
  return error_m > kOnTargetM &&
         (std::ranges::any_of(scene.bystanders, is_nearer, &RoundBody::centre) ||
          std::ranges::any_of(scenario.ghosts(), is_nearer, place_of));
}

std::optional<double> Outcome::WrongPersonShare() const {
  if (!has_others || samples.empty()) return std::nullopt;
  return 1.0 * std::ranges::count(samples, true, &Sample::on_wrong_person) / samples.size();
}

std::optional<double> Outcome::LeastGap() const {
  double gap_m = kInfinity;
  for (const RobotOutcome& robot : robots) gap_m = std::min(gap_m, robot.body.least_gap_m);
  return gap_m < kInfinity ? std::optional(gap_m) : std::nullopt;
}

void Outcome::AddIdentityForecasts(Calibration& calibration) const {
  for (const Sample& sample : samples) {
    if (!has_others || !sample.identity_probability) continue;
    calibration.Add(sample.identity_probability.value_or(0), !sample.on_wrong_person);
  }
}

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
