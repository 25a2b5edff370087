#include "core/information/simplified.h"

#include <algorithm>
#include <bit>

#include "core/information/scratch.h"

namespace aspire::information {

SimplifiedEstimator::SimplifiedEstimator(double cell_m)
    : cells_per_m_(1 / std::max(1e-6, cell_m)) {}

double SimplifiedEstimator::Estimate(const VisibleParticles& particles, const SensorNoise& sensor) {
  SumByCell(particles);
  const size_t room = RoomFor(particles.weight.size());
  merged_.resize(std::max(merged_.size(), 5 * room));
  const auto array = [&](int k) { return std::span(merged_).subspan(k * room, cells_.size()); };
  const std::span<float> x_m = array(0), y_m = array(1), range_m = array(2), bearing_rad = array(3),
                         weight = array(4);
  for (size_t i = 0; i < cells_.size(); ++i) {
    const Cell& cell = cells_[i];
    x_m[i] = cell.weighted_x_m / cell.weight;
    y_m[i] = cell.weighted_y_m / cell.weight;
    weight[i] = cell.weight;
  }
  ToPolar(x_m, y_m, range_m, bearing_rad);
  sigma_points_.Reserve(particles.weight.size());
  return sigma_points_.Estimate({x_m, y_m, range_m, bearing_rad, weight}, sensor);
}

uint32_t SimplifiedEstimator::CellAlong(float position_m) const {
  // Shifted to be positive, so that the conversion rounds down.
  return static_cast<uint32_t>(std::clamp(position_m * cells_per_m_ + 0x1p31, 0.0, 0x1p32 - 1));
}

void SimplifiedEstimator::SumByCell(const VisibleParticles& particles) {
  constexpr int32_t kVacant = -1;
  constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  const size_t room = RoomFor(particles.weight.size());
  cells_.clear();
  cells_.reserve(room);
  slots_.assign(2 * room, kVacant);
  const size_t last_slot = slots_.size() - 1;
  const int hash_shift = std::countl_zero(uint64_t{last_slot});

  for (size_t i = 0; i < particles.weight.size(); ++i) {
    const double weight = particles.weight[i];
    if (weight <= kNegligibleWeight) continue;
    const uint64_t key = uint64_t{CellAlong(particles.x_m[i])} << 32 | CellAlong(particles.y_m[i]);
    size_t slot = (key * kGoldenRatio) >> hash_shift;
    while (slots_[slot] != kVacant && cells_[slots_[slot]].key != key)
      slot = (slot + 1) & last_slot;
    if (slots_[slot] == kVacant) {
      slots_[slot] = cells_.size();
      cells_.push_back({.key = key});
    }
    Cell& cell = cells_[slots_[slot]];
    cell.weighted_x_m += weight * particles.x_m[i];
    cell.weighted_y_m += weight * particles.y_m[i];
    cell.weight += weight;
  }
}

}  // namespace aspire::information
