#include "clients/sim/bench/generated_maps.h"

#include <algorithm>
#include <vector>

#include "core/map/occupancy_grid.h"

namespace aspire::sim {
namespace {

struct Block {
  Point low;
  Point high;
};

v1::OccupancyGrid OpenGround(Point size_m, double resolution_m) {
  v1::OccupancyGrid grid;
  grid.set_width(std::lround(size_m.x / resolution_m));
  grid.set_height(std::lround(size_m.y / resolution_m));
  grid.set_resolution_m(resolution_m);
  grid.mutable_origin();
  grid.mutable_cells()->assign(grid.width() * grid.height(), OccupancyGrid::kFree);
  return grid;
}

void SetCells(const Block& block, int8_t value, v1::OccupancyGrid& grid) {
  const auto cell = [&](double metres, int64_t limit) {
    return std::clamp<int64_t>(std::lround(metres / grid.resolution_m()), 0, limit);
  };
  for (int64_t row = cell(block.low.y, grid.height()); row < cell(block.high.y, grid.height());
       ++row) {
    char* cells = grid.mutable_cells()->data() + row * grid.width();
    std::fill(cells + cell(block.low.x, grid.width()), cells + cell(block.high.x, grid.width()),
              value);
  }
}

constexpr double kPartitionM = 0.2;
constexpr double kDoorM = 1.2;
constexpr double kAisleM = 1.3;

// The rooms from `bottom_m` to `top_m`, with doors in the wall that starts at `corridor_wall_m`.
void AddRowOfRooms(double bottom_m, double top_m, double corridor_wall_m, Random& random,
                   v1::OccupancyGrid& grid) {
  const double length_m = grid.width() * grid.resolution_m();
  const auto build = [&](Point low, Point size) {
    SetCells({low, low + size}, OccupancyGrid::kOccupied, grid);
  };
  const auto open = [&](Point low, Point size) {
    SetCells({low, low + size}, OccupancyGrid::kFree, grid);
  };
  build({0, corridor_wall_m}, {length_m, kPartitionM});
  for (double left_m = 0; left_m < length_m;) {
    double right_m = left_m + random.Uniform(4, 7);
    if (right_m > length_m - 3.5) right_m = length_m;
    open({random.Uniform(left_m + 0.3, right_m - 0.3 - kDoorM), corridor_wall_m},
         {kDoorM, kPartitionM});
    build({right_m, bottom_m}, {kPartitionM, top_m - bottom_m});
    if (random.Chance(0.35)) {
      open({right_m, random.Uniform(bottom_m + 0.3, top_m - 0.3 - kDoorM)}, {kPartitionM, kDoorM});
    }
    const Point room{right_m - left_m - 2 * kAisleM, top_m - bottom_m - 2 * kAisleM};
    const Point table{random.Uniform(0.6, std::min(room.x, 2.5)),
                      random.Uniform(0.6, std::min(room.y, 2.5))};
    if (random.Chance(0.75)) {
      build({left_m + kAisleM + random.Uniform(0, room.x - table.x),
             bottom_m + kAisleM + random.Uniform(0, room.y - table.y)},
            table);
    }
    left_m = right_m + kPartitionM;
  }
}

// From the wall that starts at `wall_m` to the top of the grid.
void AddPillaredHall(double wall_m, Random& random, v1::OccupancyGrid& grid) {
  constexpr int kDoors = 3;
  const Point end{grid.width() * grid.resolution_m(), grid.height() * grid.resolution_m()};
  const double floor_m = wall_m + kPartitionM;
  SetCells({{0, wall_m}, {end.x, floor_m}}, OccupancyGrid::kOccupied, grid);
  for (int door = 0; door < kDoors; ++door) {
    const double left_m = (door + random.Uniform(0.1, 0.7)) * end.x / kDoors;
    SetCells({{left_m, wall_m}, {left_m + kDoorM, floor_m}}, OccupancyGrid::kFree, grid);
  }
  const double bay_m = random.Uniform(2, 3);
  const double half_m = random.Uniform(0.15, 0.3);
  const int columns = static_cast<int>(std::lround(end.x / bay_m));
  const int rows = static_cast<int>(std::lround((end.y - floor_m) / bay_m));
  for (int column = 1; column < columns; ++column) {
    for (int row = 1; row < rows; ++row) {
      const Point centre{end.x * column / columns, std::lerp(floor_m, end.y, 1.0 * row / rows)};
      SetCells({centre - Point{half_m, half_m}, centre + Point{half_m, half_m}},
               OccupancyGrid::kOccupied, grid);
    }
  }
}

}  // namespace

v1::OccupancyGrid GenerateYard(const ScatteredWalls& layout, Random random) {
  v1::OccupancyGrid grid = OpenGround(layout.size_m, layout.resolution_m);
  const double gap_m = layout.gap_m;
  std::vector<Block> walls;
  for (int attempt = 0; attempt < 200 * layout.walls && std::ssize(walls) < layout.walls;
       ++attempt) {
    Point size{random.Uniform(layout.shortest_m, layout.longest_m), layout.thickness_m};
    if (random.Chance(0.5)) std::swap(size.x, size.y);
    const Point low{random.Uniform(gap_m, layout.size_m.x - gap_m - size.x),
                    random.Uniform(gap_m, layout.size_m.y - gap_m - size.y)};
    const Block wall{low, low + size};
    const bool crowds = std::ranges::any_of(walls, [&](const Block& other) {
      return wall.low.x < other.high.x + gap_m && other.low.x < wall.high.x + gap_m &&
             wall.low.y < other.high.y + gap_m && other.low.y < wall.high.y + gap_m;
    });
    if (crowds) continue;
    walls.push_back(wall);
    SetCells(wall, OccupancyGrid::kOccupied, grid);
  }
  return grid;
}

v1::OccupancyGrid GenerateFloorPlan(Random random) {
  const Point size_m{random.Uniform(20, 28), random.Uniform(12, 16)};
  v1::OccupancyGrid grid = OpenGround(size_m, 0.05);
  const double corridor_m = random.Uniform(1.6, 2.4);
  const double south_m = (size_m.y - corridor_m) / 2 + random.Uniform(-0.8, 0.8);
  const double north_m = south_m + corridor_m;
  AddRowOfRooms(0, south_m - kPartitionM, south_m - kPartitionM, random, grid);
  AddRowOfRooms(north_m + kPartitionM, size_m.y, north_m, random, grid);
  return grid;
}

v1::OccupancyGrid GenerateFloorWithHall(Random random) {
  const double rooms_m = random.Uniform(3.6, 4.6);
  const double hall_wall_m = rooms_m + kPartitionM + random.Uniform(1.5, 2.2);
  const Point size_m{random.Uniform(15, 20), hall_wall_m + random.Uniform(6, 8)};
  v1::OccupancyGrid grid = OpenGround(size_m, 0.05);
  AddRowOfRooms(0, rooms_m, rooms_m, random, grid);
  AddPillaredHall(hall_wall_m, random, grid);
  return grid;
}

}  // namespace aspire::sim
