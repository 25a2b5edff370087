#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/information/mixture.h"
#include "core/information/scratch.h"

namespace aspire::information {

// Components of a mixture, in sigmas from the centre of a tile. Weights are normalised.
struct Components {
  std::vector<float> range;
  std::vector<float> bearing;
  std::vector<float> weight;

  size_t size() const { return weight.size(); }
};

// Cuts a mixture into square tiles, for the estimators that work on pairs of components. Distant
// pairs are never visited, coordinates stay small, and bearings need no further wrapping.
class Tiling {
 public:
  static constexpr float kTileSigmas = 20;
  // Two sigmas out from one component, another that lies this far away has fallen to exp(-18).
  static constexpr float kReachSigmas = 8;

  // Makes the next Start leave room for at least this many components.
  void Reserve(size_t components) { room_ = std::max(room_, RoomFor(components)); }

  void Start(const Mixture& mixture);

  // Moves to the next tile that has members, or returns false.
  bool Next();

  // Each component is a member of one tile.
  const Components& members() const { return members_; }
  // All within reach of the members: themselves, others, and copies of either a whole turn away.
  const Components& neighbours() const { return neighbours_; }

 private:
  struct Component {
    float range;
    float bearing;
    float weight;
  };
  struct Bounds;

  void Allocate(float turn_sigmas);
  void AddCopies(float span_sigmas, float turn_sigmas);
  void Gather(uint32_t tile, size_t begin, size_t end);
  void GatherNeighbours(uint32_t first_tile, uint32_t last_tile, const Bounds& bounds);

  size_t room_ = 0;
  std::vector<Component> components_;  // The originals, then the copies.
  size_t originals_ = 0;
  uint32_t tiles_per_row_ = 0;
  std::vector<KeyedIndex> by_tile_;
  std::vector<KeyedIndex> spare_;
  size_t next_ = 0;  // In by_tile_.
  Components members_;
  Components neighbours_;
};

}  // namespace aspire::information
