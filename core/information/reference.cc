#include "core/information/reference.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

#include "core/information/lattice.h"

namespace aspire::information {
namespace {

double PLogP(double p) { return p > 0 ? p * std::log(p) : 0; }

// H(z) - H(z | x), given the part of H(z) that detections make up, and the noise's entropy.
double FrameInformation(const VisibleParticles& particles, const SensorNoise& sensor,
                        double detection_entropy, double noise_entropy) {
  const double in_view = std::accumulate(particles.weight.begin(), particles.weight.end(), 0.0);
  const double p = sensor.detection_probability;
  const double frame_entropy = detection_entropy - PLogP(1 - p * in_view);
  return frame_entropy - in_view * (p * noise_entropy - PLogP(p) - PLogP(1 - p));
}

class LiteralSigmaPoints final : public InformationEstimator {
 public:
  double Estimate(const VisibleParticles& particles, const SensorNoise& sensor) override {
    constexpr double kLambda = 2;
    constexpr double kDimensions = 2;
    constexpr double kOuterWeight = 1 / (2 * (kLambda + kDimensions));
    const double range_step_m = std::sqrt(kLambda + kDimensions) * sensor.range_stddev_m;
    const double bearing_step_rad = std::sqrt(kLambda + kDimensions) * sensor.bearing_stddev_rad;
    const struct {
      double range_m, bearing_rad, weight;
    } sigma_points[] = {{0, 0, kLambda / (kLambda + kDimensions)},
                        {range_step_m, 0, kOuterWeight},
                        {-range_step_m, 0, kOuterWeight},
                        {0, bearing_step_rad, kOuterWeight},
                        {0, -bearing_step_rad, kOuterWeight}};
    double entropy = 0;
    for (size_t j = 0; j < particles.weight.size(); ++j) {
      if (particles.weight[j] == 0 || sensor.detection_probability == 0) continue;
      for (const auto& point : sigma_points) {
        const double density = Density(particles, sensor, particles.range_m[j] + point.range_m,
                                       particles.bearing_rad[j] + point.bearing_rad);
        entropy -=
            sensor.detection_probability * particles.weight[j] * point.weight * std::log(density);
      }
    }
    return FrameInformation(particles, sensor, entropy, 1 + std::log(NoiseArea(sensor)));
  }

 private:
  static double NoiseArea(const SensorNoise& sensor) {
    return 2 * kPi * sensor.range_stddev_m * sensor.bearing_stddev_rad;
  }

  static double Density(const VisibleParticles& particles, const SensorNoise& sensor,
                        double range_m, double bearing_rad) {
    const double range_scale = -0.5 / Square(sensor.range_stddev_m);
    const double bearing_scale = -0.5 / Square(sensor.bearing_stddev_rad);
    double sum = 0;
    for (size_t i = 0; i < particles.weight.size(); ++i) {
      sum += particles.weight[i] *
             std::exp(range_scale * Square(range_m - particles.range_m[i]) +
                      bearing_scale * Square(WrapAngle(bearing_rad - particles.bearing_rad[i])));
    }
    return sensor.detection_probability * sum / NoiseArea(sensor);
  }
};

class ReferenceLattice final : public MixtureEstimator {
 private:
  struct Footprint {
    int first_node = 0;
    double shares[kFootprintNodes] = {};
  };

  static Footprint FootprintOn(const LatticeAxis& axis, const Blur& blur, double value) {
    const double coordinate = (value - axis.lowest) * axis.nodes_per_unit + LatticeAxis::kStart;
    Footprint footprint{.first_node = static_cast<int>(coordinate)};
    const double f = coordinate - footprint.first_node;
    const double spline[] = {Square(1 - f) / 2, 0.5 + f * (1 - f), Square(f) / 2};
    for (int node = 0; node < kSplineNodes; ++node) {
      for (int tap = 0; tap < kBlurNodes; ++tap) {
        footprint.shares[node + tap] += spline[node] * blur[std::abs(tap - kBlurNodes / 2)];
      }
    }
    return footprint;
  }

  double ExcessEntropy(const Mixture& mixture) override {
    const LatticeLayout layout = LayOutLattice(mixture);
    if (layout.IsOnePoint()) return 0;
    std::map<std::pair<int, int>, double> nodes;
    for (size_t i = 0; i < mixture.weight.size(); ++i) {
      if (mixture.weight[i] <= kNegligibleWeight) continue;
      const Footprint columns = FootprintOn(layout.range, kUnitBlur, mixture.range_m[i]);
      const Footprint rows = FootprintOn(layout.bearing, layout.row_blur, mixture.bearing_rad[i]);
      for (int r = 0; r < kFootprintNodes; ++r) {
        int row = rows.first_node + r;
        if (layout.turn_rows != 0) row %= layout.turn_rows;
        for (int c = 0; c < kFootprintNodes; ++c) {
          nodes[{row, columns.first_node + c}] +=
              mixture.weight[i] / mixture.extent.weight * rows.shares[r] * columns.shares[c];
        }
      }
    }
    double entropy = layout.log_row_pitch;
    for (const auto& [node, p] : nodes) entropy -= PLogP(p);
    return entropy - (1 + std::log(2 * kPi));
  }
};

class Quadrature final : public InformationEstimator {
 public:
  double Estimate(const VisibleParticles& particles, const SensorNoise& sensor) override {
    if (particles.weight.empty()) return 0;
    const float zero[] = {0};
    const float one[] = {1};
    const VisibleParticles noise{.range_m = zero, .bearing_rad = zero, .weight = one};
    return FrameInformation(particles, sensor,
                            GridEntropy(particles, sensor, sensor.detection_probability),
                            GridEntropy(noise, sensor, 1));
  }

 private:
  static constexpr int kCellsPerSigma = 4;
  static constexpr int kTailSigmas = 7;

  // The probabilities of the cells within reach of a normal, whose mean and spread are in cells.
  static std::vector<double> CellMasses(double mean, double stddev, int& first_cell) {
    first_cell = static_cast<int>(std::ceil(mean - kTailSigmas * stddev));
    std::vector<double> masses;
    for (int cell = first_cell; cell <= mean + kTailSigmas * stddev; ++cell) {
      masses.push_back(std::exp(-Square((cell - mean) / stddev) / 2) /
                       (stddev * std::sqrt(2 * kPi)));
    }
    return masses;
  }

  // Leaves out the logarithm of a cell's area, which cancels in the information.
  static double GridEntropy(const VisibleParticles& particles, const SensorNoise& sensor,
                            double probability) {
    constexpr int kMargin = kTailSigmas * kCellsPerSigma + 1;
    const auto [nearest_m, farthest_m] = std::ranges::minmax(particles.range_m);
    const double columns_per_m = kCellsPerSigma / sensor.range_stddev_m;
    const size_t columns = (farthest_m - nearest_m) * columns_per_m + 2 * kMargin + 1;
    const int rows = std::ceil(kCellsPerSigma * 2 * kPi / std::min(sensor.bearing_stddev_rad, 1.0));
    const double rows_per_rad = rows / (2 * kPi);
    std::vector<double> cells(rows * columns);
    for (size_t i = 0; i < particles.weight.size(); ++i) {
      int column = 0;
      int row = 0;
      const std::vector<double> along =
          CellMasses((double{particles.range_m[i]} - nearest_m) * columns_per_m + kMargin,
                     kCellsPerSigma, column);
      for (const double across : CellMasses(particles.bearing_rad[i] * rows_per_rad,
                                            sensor.bearing_stddev_rad * rows_per_rad, row)) {
        double* cell = &cells[(row++ % rows + rows) % rows * columns + column];
        for (const double mass : along)
          *cell++ += probability * particles.weight[i] * across * mass;
      }
    }
    double entropy = 0;
    for (const double p : cells) entropy -= PLogP(p);
    return entropy;
  }
};

}  // namespace

void ReferenceToPolar(std::span<const float> x_m, std::span<const float> y_m,
                      std::span<float> range_m, std::span<float> bearing_rad) {
  for (size_t i = 0; i < x_m.size(); ++i) {
    const Point point{x_m[i], y_m[i]};
    range_m[i] = Norm(point);
    bearing_rad[i] = Heading(point);
  }
}

std::unique_ptr<InformationEstimator> MakeLiteralSigmaPoints() {
  return std::make_unique<LiteralSigmaPoints>();
}

std::unique_ptr<InformationEstimator> MakeReferenceLattice() {
  return std::make_unique<ReferenceLattice>();
}

std::unique_ptr<InformationEstimator> MakeQuadrature() { return std::make_unique<Quadrature>(); }

}  // namespace aspire::information
