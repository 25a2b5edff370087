#pragma once

#include <cstdint>
#include <vector>

namespace aspire {

inline constexpr int kCodesPerCell = 16;

// Replaces each non-zero (free) cell by a code: 1, plus the gap between its square and the nearest
// blocked square in sixteenths of a cell, rounded down. Zero (blocked) stays zero. All that lies
// outside the grid counts as blocked. Linear in the number of cells.
void EncodeClearance(int width, int height, std::vector<uint16_t>& cells);

}  // namespace aspire
