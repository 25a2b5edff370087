// Chooses the rectangle of cells that a map covers.
#pragma once

#include <span>

#include "core/map/map_layout.h"
#include "core/map/packed_grid.h"

namespace aspire {

// The grid's free box, with coarse cells subdivided. It has no cells if the grid has no free one.
MapLayout CroppedLayout(const PackedGrid& grid);

// A layout on the grid's lattice that holds its free cells and the places, which are in the world
// frame, with a margin round them if asked. Places that would make it far larger than the grid are
// left out.
//
// It is `previous` wherever that will do. Otherwise it has room to spare on the sides that grew.
MapLayout ChooseLayout(const PackedGrid& grid, std::span<const Point> places, bool with_margin,
                       const MapLayout* previous);

}  // namespace aspire
