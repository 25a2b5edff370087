// Draws shapes and grids on a map's cells, which are bytes, row by row.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/common/shapes.h"
#include "core/map/map_layout.h"
#include "core/map/packed_grid.h"

namespace aspire {

// The Occupancy at each cell's centre. The layout must have the grid's axes.
std::vector<uint8_t> SampleGrid(const PackedGrid& grid, const MapLayout& layout);

// Sets `mark`'s bits in every cell that the zone, which is in the grid frame, touches.
void MarkZone(std::span<const Point> zone, const MapLayout& layout, uint8_t mark,
              std::span<uint8_t> cells);

// The same for every cell that an occupied cell of the grid overlaps. It may lie any way round.
void MarkOccupied(const PackedGrid& grid, const MapLayout& layout, uint8_t mark,
                  std::span<uint8_t> cells);

}  // namespace aspire
