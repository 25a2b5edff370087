// Helpers for working memory that is reused from call to call.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace aspire::information {

// The number of particles to make room for. Sizing by this, and never by where the particles lie,
// is what keeps a warm estimator from allocating.
inline size_t RoomFor(size_t particles) { return std::bit_ceil(std::max<size_t>(particles, 128)); }

struct KeyedIndex {
  uint32_t key;
  uint32_t index;
};

// A stable sort in linear time. May swap `items` with `spare`, so give both the same capacity.
void SortByKey(std::vector<KeyedIndex>& items, std::vector<KeyedIndex>& spare);

}  // namespace aspire::information
