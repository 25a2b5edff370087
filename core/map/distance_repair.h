#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace aspire {

// What EncodeClearance makes of a grid.
struct ClearanceCodes {
  std::vector<uint16_t> cells;
  std::vector<uint16_t> corners;
};

// The codes after some cells, each given once by its index, go from free to blocked or back. They
// are those of EncodeClearance, which is the plain reference, but are computed again only where the
// nearest obstacle may have changed.
ClearanceCodes RepairClearance(int width, int height, const ClearanceCodes& before,
                               std::span<const uint32_t> flipped);

}  // namespace aspire
