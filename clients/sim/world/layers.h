#pragma once

// Between polygons and grids.

#include <span>
#include <vector>

#include "aspire/v1/planner.pb.h"
#include "core/common/shapes.h"

namespace aspire::sim {

// Sets each cell whose centre is in a polygon, or within `reach_m` of one.
void PaintPolygons(std::span<const Polygon> polygons, double reach_m, int8_t value,
                   v1::OccupancyGrid& grid);

// A layer with the map's layout, in which each cell that a polygon touches is occupied.
v1::OccupancyGrid LayerOf(std::span<const Polygon> polygons, const v1::OccupancyGrid& map);

// Rectangles that cover exactly the occupied cells.
std::vector<Polygon> RectanglesOf(const v1::OccupancyGrid& layer);

// The cells from `low` up to `high`, as columns and rows.
Polygon RectangleOfCells(const v1::OccupancyGrid& grid, Point low, Point high);

}  // namespace aspire::sim
