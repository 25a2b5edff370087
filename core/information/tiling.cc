#include "core/information/tiling.h"

#include <algorithm>
#include <cmath>

namespace aspire::information {
namespace {

void MakeRoom(Components& components, size_t count) {
  components.range.reserve(count);
  components.bearing.reserve(count);
  components.weight.reserve(count);
}

void Clear(Components& components) {
  components.range.clear();
  components.bearing.clear();
  components.weight.clear();
}

// Counts from 1, leaving tile 0 for the copies below zero.
uint32_t TileAlong(float sigmas) {
  return static_cast<uint32_t>(sigmas * (1 / Tiling::kTileSigmas) + 1);
}

}  // namespace

struct Tiling::Bounds {
  float min_range = kInfinity;
  float max_range = -kInfinity;
  float min_bearing = kInfinity;
  float max_bearing = -kInfinity;

  void Include(const Component& c) {
    min_range = std::min(min_range, c.range);
    max_range = std::max(max_range, c.range);
    min_bearing = std::min(min_bearing, c.bearing);
    max_bearing = std::max(max_bearing, c.bearing);
  }

  bool Reaches(const Component& c) const {
    return std::max({min_range - c.range, c.range - max_range, min_bearing - c.bearing,
                     c.bearing - max_bearing}) <= kReachSigmas;
  }

  void AppendCentred(const Component& c, Components& to) const {
    to.range.push_back(c.range - (min_range + max_range) / 2);
    to.bearing.push_back(c.bearing - (min_bearing + max_bearing) / 2);
    to.weight.push_back(c.weight);
  }
};

void Tiling::Start(const Mixture& mixture) {
  Reserve(mixture.weight.size());
  Allocate(mixture.turn_sigmas);
  const Extent& extent = mixture.extent;
  const float normaliser = 1 / extent.weight;
  components_.clear();
  for (size_t i = 0; i < mixture.weight.size(); ++i) {
    if (mixture.weight[i] <= kNegligibleWeight) continue;
    components_.push_back(
        {(mixture.range_m[i] - extent.min_range_m) * mixture.sigmas_per_m,
         (mixture.bearing_rad[i] - extent.min_bearing_rad) * mixture.sigmas_per_rad,
         mixture.weight[i] * normaliser});
  }
  originals_ = components_.size();
  const float span = (extent.max_bearing_rad - extent.min_bearing_rad) * mixture.sigmas_per_rad;
  AddCopies(span, mixture.turn_sigmas);

  tiles_per_row_ = TileAlong(span) + 2;
  by_tile_.clear();
  for (uint32_t i = 0; i < components_.size(); ++i) {
    const Component& c = components_[i];
    by_tile_.push_back({TileAlong(c.range) * tiles_per_row_ + TileAlong(c.bearing), i});
  }
  SortByKey(by_tile_, spare_);
  next_ = 0;
}

bool Tiling::Next() {
  while (next_ < by_tile_.size()) {
    const uint32_t tile = by_tile_[next_].key;
    const size_t begin = next_;
    size_t end = begin;  // The sort is stable, so a tile's originals come before its copies.
    for (; next_ < by_tile_.size() && by_tile_[next_].key == tile; ++next_) {
      end += by_tile_[next_].index < originals_;
    }
    if (end > begin) {
      Gather(tile, begin, end);
      return true;
    }
  }
  return false;
}

void Tiling::Allocate(float turn_sigmas) {
  const size_t with_copies = room_ * (2 + static_cast<int>(2 * kReachSigmas / turn_sigmas));
  components_.reserve(with_copies);
  by_tile_.reserve(with_copies);
  spare_.reserve(with_copies);
  MakeRoom(members_, room_);
  MakeRoom(neighbours_, with_copies);
}

void Tiling::AddCopies(float span_sigmas, float turn_sigmas) {
  const float highest = span_sigmas + kReachSigmas;
  const int most_turns = static_cast<int>(highest / turn_sigmas);
  for (int turns = -most_turns; turns <= most_turns; ++turns) {
    if (turns == 0) continue;
    for (size_t i = 0; i < originals_; ++i) {
      Component copy = components_[i];
      copy.bearing += turns * turn_sigmas;
      if (copy.bearing > -kReachSigmas && copy.bearing < highest) components_.push_back(copy);
    }
  }
}

void Tiling::Gather(uint32_t tile, size_t begin, size_t end) {
  Bounds bounds;
  for (size_t i = begin; i < end; ++i) bounds.Include(components_[by_tile_[i].index]);
  Clear(members_);
  for (size_t i = begin; i < end; ++i) {
    bounds.AppendCentred(components_[by_tile_[i].index], members_);
  }
  Clear(neighbours_);
  for (const uint32_t middle : {tile - tiles_per_row_, tile, tile + tiles_per_row_}) {
    GatherNeighbours(middle - 1, middle + 1, bounds);
  }
}

void Tiling::GatherNeighbours(uint32_t first_tile, uint32_t last_tile, const Bounds& bounds) {
  auto item = std::partition_point(by_tile_.begin(), by_tile_.end(),
                                   [&](KeyedIndex other) { return other.key < first_tile; });
  for (; item != by_tile_.end() && item->key <= last_tile; ++item) {
    const Component& component = components_[item->index];
    if (bounds.Reaches(component)) bounds.AppendCentred(component, neighbours_);
  }
}

}  // namespace aspire::information
