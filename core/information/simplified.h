#pragma once

#include <cstdint>
#include <vector>

#include "core/information/estimator.h"
#include "core/information/sigma_points.h"

namespace aspire::information {

// Sigma points after particle simplification (Charrow, Kumar and Michael, 2014): the particles in
// each square cell of the sensor's frame are replaced by their weighted mean.
class SimplifiedEstimator final : public InformationEstimator {
 public:
  explicit SimplifiedEstimator(double cell_m);

  double Estimate(const VisibleParticles& particles, const SensorNoise& sensor) override;

 private:
  struct Cell {
    uint64_t key = 0;
    double weighted_x_m = 0;
    double weighted_y_m = 0;
    double weight = 0;
  };

  uint32_t CellAlong(float position_m) const;
  void SumByCell(const VisibleParticles& particles);

  double cells_per_m_;
  std::vector<Cell> cells_;     // In order of first appearance.
  std::vector<int32_t> slots_;  // A hash table of indices into cells_.
  std::vector<float> merged_;   // The five arrays of a VisibleParticles, end to end.
  SigmaPointEstimator sigma_points_;
};

}  // namespace aspire::information
