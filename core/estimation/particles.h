#pragma once

#include <array>
#include <vector>

#include "core/target/target_state.h"

namespace aspire {

inline constexpr int kTrailLength = 6;
inline constexpr int kBiasSlots = 4;

// The part of a sensor's error that repeats from one measurement to the next.
struct Bias {
  float range_m = 0;
  float bearing_rad = 0;
};

// What a hypothesis remembers beyond the target's state.
struct ParticleMemory {
  std::array<PackedPoint, kTrailLength> trail;  // Past positions, for measurements that come late.
  std::array<Bias, kBiasSlots> biases;          // Of the sensors that last saw the target.
  float recent_misses = 0;                      // Measurements that had it in view, in vain.
};

struct Particles {
  int size() const { return static_cast<int>(states.size()); }

  void Clear() {
    states.clear();
    weights.clear();
    memories.clear();
  }

  void Add(const TargetState& state, double weight, const ParticleMemory& memory) {
    states.push_back(state);
    weights.push_back(static_cast<float>(weight));
    memories.push_back(memory);
  }

  // With no past: as if it had always been where it is.
  void AddNew(const TargetState& state, double weight) {
    ParticleMemory memory;
    memory.trail.fill(state.position);
    Add(state, weight, memory);
  }

  std::vector<TargetState> states;
  std::vector<float> weights;
  std::vector<ParticleMemory> memories;
};

}  // namespace aspire
