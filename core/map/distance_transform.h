#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace aspire {

inline constexpr int kCodesPerCell = 16;

// Replaces each non-zero (free) cell by a code: 1, plus the gap between its square and the nearest
// blocked square in sixteenths of a cell, rounded down. Zero (blocked) stays zero. All that lies
// outside the grid counts as blocked. Linear in the number of cells.
//
// Returns the distance from each corner of the cells to the nearest blocked square, in the same
// unit and without the 1. Its rows are width + 1 long.
std::vector<uint16_t> EncodeClearance(int width, int height, std::vector<uint16_t>& cells);

// Codes the free cells of one row from the corners below and above them. Two squares of one grid
// are nearest at their corners.
inline void CodeCells(const uint16_t* low, const uint16_t* high, std::span<uint16_t> cells) {
  for (size_t x = 0; x < cells.size(); ++x)
    cells[x] = cells[x] == 0 ? 0 : 1 + std::min({low[x], low[x + 1], high[x], high[x + 1]});
}

// A bound on the distance to the nearest obstacle within a square, from those at its corners: exact
// where one point is the nearest to all four, and never too high, because the squared distance less
// x^2 + y^2 is concave. Distances are in the square's sides, and (u, v) is in [0, 1]^2.
inline double InterpolateDistance(double low_left, double low_right, double high_left,
                                  double high_right, double u, double v) {
  const double low = (1 - u) * low_left * low_left + u * low_right * low_right;
  const double high = (1 - u) * high_left * high_left + u * high_right * high_right;
  return std::sqrt(std::max(0.0, (1 - v) * low + v * high - u * (1 - u) - v * (1 - v)));
}

}  // namespace aspire
