// Scores the models of how people move on real walks, beside constant velocity, and fits them.
//
//   predict_walks FOLDER [--fit]
//
// FOLDER holds pedestrians/ with a UCY .txt file, and thor/ with a THÖR .csv file.
#include <cmath>
#include <cstdio>
#include <functional>
#include <span>
#include <string_view>

#include "core/estimation/people_tracker.h"
#include "core/target/pedestrian.h"
#include "tests/bench/walks/real_walks.h"

namespace aspire::walks {
namespace {

constexpr double kTopSpeedMps = 2;
constexpr std::array kHorizons{2, 4, 7};  // Indices into Window::future: 1.2, 2 and 3.2 s.

struct Prediction {
  Point mean;
  Covariance covariance;
};
using Forecast = std::array<Prediction, kAhead>;
using Predictor = std::function<Forecast(const Window&)>;

// From the mean velocity over the last `steps`.
Forecast ConstantVelocity(const Window& window, int steps) {
  const Point stride = (1.0 / steps) * (window.seen.back() - window.seen[kWatched - 1 - steps]);
  Forecast forecast;
  for (int i = 0; i < kAhead; ++i) forecast[i].mean = window.seen.back() + (i + 1.0) * stride;
  return forecast;
}

PositionFix FixAt(Point place) { return {place, {1, 0}, Square(kErrorM), Square(kErrorM)}; }

void Step(const PersonFilter& filter, PersonState& state) {
  filter.Predict(kSampleS, std::array{&state});
}

PersonState Watch(const PersonFilter& filter, const Window& window) {
  PersonState state = filter.Start(window.seen[0], {Square(kErrorM), 0, Square(kErrorM)});
  for (int i = 1; i < kWatched; ++i) {
    Step(filter, state);
    filter.Update(FixAt(window.seen[i]), state);
  }
  return state;
}

Forecast ByTrack(const PersonFilter& filter, const Window& window) {
  PersonState state = Watch(filter, window);
  Forecast forecast;
  for (Prediction& prediction : forecast) {
    Step(filter, state);
    prediction = {MomentsOf(state).position, MomentsOf(state).covariance};
  }
  return forecast;
}

// The negative log likelihood of the next two seconds' places, each taken alone.
double TrackLoss(const PersonFilterOptions& options, const Window& window) {
  const PersonFilter filter(options, 0);
  PersonState state = Watch(filter, window);
  double nats = 0;
  for (int i = 0; i <= kHorizons[1]; ++i) {
    Step(filter, state);
    nats -= std::log(filter.Likelihood(state, FixAt(window.future[i])) + 1e-6);
  }
  return nats / (kHorizons[1] + 1);
}

// The particles' model, started from a track as it is when the target goes out of sight.
class Walkers {
 public:
  Walkers() : map_(OpenFloor()), target_(*map_, {.max_speed_mps = kTopSpeedMps}, {}) {}

  using Visit = std::function<void(int ahead, std::span<const TargetState>)>;
  void Walk(const PedestrianOptions& options, const Window& window, int count,
            const Visit& visit) const {
    const Pedestrian model(kTopSpeedMps, ProcessNoise({}, false, {1, 0}), options);
    const PersonState state = Watch(filter_, window);
    Random random(static_cast<uint64_t>(1e6 * window.seen[0].x));
    std::vector<TargetState> states(count);
    for (TargetState& drawn : states) drawn = DrawTarget(target_, state, random);
    std::vector<float> weights(count, 1);
    for (int i = 0; i < kAhead; ++i) {
      model.Advance({target_.terrain(), {}, 0, kSampleS}, states, weights, random);
      visit(i, states);
    }
  }

  Forecast Predict(const PedestrianOptions& options, const Window& window) const {
    Forecast forecast;
    Walk(options, window, 300, [&](int ahead, std::span<const TargetState> states) {
      Moments moments;
      for (const TargetState& state : states) moments.Add(state.position, 1);
      forecast[ahead] = {moments.Mean(), moments.Spread()};
    });
    return forecast;
  }

  // The energy score (Gneiting and Raftery, 2007), which the true distribution minimises.
  double Loss(const PedestrianOptions& options, const Window& window) const {
    constexpr int kCount = 32;
    double loss_m = 0;
    Walk(options, window, kCount, [&](int ahead, std::span<const TargetState> states) {
      for (int i = 0; i < kCount; ++i) {
        loss_m += Distance(states[i].position, window.future[ahead]) -
                  Distance(states[i].position, states[(i + 1) % kCount].position) / 2;
      }
    });
    return loss_m / (kCount * kAhead);
  }

 private:
  static std::shared_ptr<const Map> OpenFloor() {
    constexpr int kCells = 150;
    return Map::Create({kCells, kCells, kFloorM / kCells, {}, std::vector<int8_t>(kCells * kCells)})
        .value();
  }

  std::shared_ptr<const Map> map_;
  TargetModel target_;
  PersonFilter filter_{{}, 0};
};

using Loss = std::function<double(const Window&)>;

// Each recording counts the same. It takes about `most` windows of each.
double MeanLoss(std::span<const Recording> recordings, std::vector<Window> Recording::*half,
                const Loss& loss, size_t most = 200) {
  double total = 0;
  for (const Recording& recording : recordings) {
    const std::vector<Window>& windows = recording.*half;
    double sum = 0;
    int count = 0;
    for (size_t i = 0; i < windows.size(); i += 1 + windows.size() / most, ++count)
      sum += loss(windows[i]);
    total += sum / count;
  }
  return total / recordings.size();
}

struct Parameter {
  const char* name;
  double& value;
  double most = kInfinity;
};

// Coordinate descent in ever smaller ratios. `loss` reads the parameters.
void Fit(std::span<const Recording> recordings, const std::vector<Parameter>& parameters,
         const Loss& loss) {
  constexpr double kLeastGain = 1e-3;  // Less is sampling error.
  const double held_out = MeanLoss(recordings, &Recording::held_out, loss);
  double best = MeanLoss(recordings, &Recording::fitting, loss);
  for (const double step : {2.0, 2.0, 1.4}) {
    for (const Parameter& parameter : parameters) {
      for (const double ratio : {step, 1 / step}) {
        const double before = parameter.value;
        parameter.value = std::min(before * ratio, parameter.most);
        if (const double tried = MeanLoss(recordings, &Recording::fitting, loss);
            tried < best - kLeastGain) {
          best = tried;
          break;
        }
        parameter.value = before;
      }
    }
  }
  std::printf("Held-out loss %.3f with the defaults, and %.3f with:\n", held_out,
              MeanLoss(recordings, &Recording::held_out, loss));
  for (const Parameter& parameter : parameters)
    std::printf("  %s %.3g\n", parameter.name, parameter.value);
}

void FitBoth(std::span<const Recording> recordings, const Walkers& walkers) {
  PersonFilterOptions track;
  GaitOptions& steady = track.gaits[1];
  GaitOptions& agile = track.gaits[2];
  Fit(recordings,
      {{"steady velocity_memory_s", steady.velocity_memory_s},
       {"steady acceleration_m2ps3", steady.acceleration_m2ps3},
       {"steady to manoeuvring", steady.switch_rates[2]},
       {"manoeuvring velocity_memory_s", agile.velocity_memory_s},
       {"manoeuvring acceleration_m2ps3", agile.acceleration_m2ps3},
       {"manoeuvring to standing", agile.switch_rates[0]},
       {"manoeuvring to steady", agile.switch_rates[1]},
       {"standing to manoeuvring", track.gaits[0].switch_rates[2]}},
      [&](const Window& window) { return TrackLoss(track, window); });
  PedestrianOptions walker;
  Fit(recordings,
      {{"steady_event_share", walker.steady_event_share, 1},
       {"steady_drift_share", walker.steady_drift_share, 1},
       {"unsettle_rate", walker.unsettle_rate},
       {"settle_rate", walker.settle_rate},
       {"heading_drift_rad", walker.heading_drift_rad},
       {"pace_drift", walker.pace_drift},
       {"curve_rate", walker.curve_rate},
       {"most_turn_round_rate", walker.most_turn_round_rate}},
      [&](const Window& window) { return walkers.Loss(walker, window); });
}

void PrintScores(const Recording& recording, const char* name, const Predictor& predict) {
  constexpr double kChiSquared95 = 5.991;
  std::array<double, kHorizons.size()> errors_m{};
  int inside = 0;
  for (const Window& window : recording.held_out) {
    const Forecast forecast = predict(window);
    for (size_t i = 0; i < kHorizons.size(); ++i)
      errors_m[i] += Distance(forecast[kHorizons[i]].mean, window.future[kHorizons[i]]);
    const auto& [mean, c] = forecast[kHorizons[1]];
    const Point e = mean - window.future[kHorizons[1]];
    inside += e.x * e.x * c.yy - 2 * e.x * e.y * c.xy + e.y * e.y * c.xx <
              kChiSquared95 * (c.xx * c.yy - c.xy * c.xy);
  }
  const auto count = static_cast<double>(recording.held_out.size());
  std::printf("  %-22s %6.3f %6.3f %6.3f", name, errors_m[0] / count, errors_m[1] / count,
              errors_m[2] / count);
  if (inside > 0) std::printf(" %5.1f%%", 100 * inside / count);
  std::printf("\n");
}

void Score(const Recording& recording, const Walkers& walkers) {
  std::printf(
      "%s, %zu held-out windows. Mean error in metres after 1.2, 2 and 3.2 s, and the share\n"
      "inside the 95%% ellipse after 2 s:\n",
      recording.name.c_str(), recording.held_out.size());
  // Constant velocity gets the span that suits this recording best.
  const auto error_m = [&](int steps) {
    return MeanLoss({&recording, 1}, &Recording::fitting, [&](const Window& window) {
      return Distance(ConstantVelocity(window, steps)[kHorizons[1]].mean,
                      window.future[kHorizons[1]]);
    });
  };
  const int steps = std::ranges::min(std::vector{1, 2, 3, 4, 5}, {}, error_m);
  const PersonFilter filter({}, 0);
  PrintScores(recording, "constant velocity",
              [&](const Window& window) { return ConstantVelocity(window, steps); });
  PrintScores(recording, "track", [&](const Window& window) { return ByTrack(filter, window); });
  PrintScores(recording, "particles",
              [&](const Window& window) { return walkers.Predict({}, window); });
}

}  // namespace
}  // namespace aspire::walks

int main(int argc, char** argv) {
  namespace walks = aspire::walks;
  const bool fits = argc == 3 && std::string_view(argv[2]) == "--fit";
  if (argc != 2 && !fits) {
    std::fprintf(stderr, "usage: predict_walks FOLDER [--fit]\n");
    return 2;
  }
  const std::filesystem::path folder = argv[1];
  const std::array recordings{walks::ReadUcy(folder / "pedestrians"),
                              walks::ReadThor(folder / "thor")};
  for (const walks::Recording& recording : recordings) {
    if (!recording.fitting.empty() && !recording.held_out.empty()) continue;
    std::fprintf(stderr, "%s has no walks of %s; it must hold pedestrians/*.txt and thor/*.csv\n",
                 argv[1], recording.name.c_str());
    return 1;
  }
  const walks::Walkers walkers;
  for (const walks::Recording& recording : recordings) walks::Score(recording, walkers);
  if (fits) walks::FitBoth(recordings, walkers);
  return 0;
}
