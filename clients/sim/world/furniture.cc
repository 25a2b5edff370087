#include "clients/sim/world/furniture.h"

#include <algorithm>
#include <array>

#include "clients/cpp/geometry.h"
#include "core/map/occupancy_grid.h"

namespace aspire::sim {
namespace {

constexpr double kLargestPieceM = 2.6;  // A long table.
constexpr double kSmallestBoxM = 0.4;   // A chair.
constexpr double kLargestBoxM = 1;
constexpr double kPassageRadiusM = 0.45;  // Half of the way that is left past a box.
constexpr double kCreviceRadiusM = 0.12;  // Nobody passes a gap narrower than twice this.
constexpr int kAttemptsPerBox = 200;

// The cells of each eight-connected group of blocked cells that is small and off the grid's edge.
std::vector<std::vector<int>> FreeStandingPieces(const v1::OccupancyGrid& grid) {
  const int width = static_cast<int>(grid.width());
  const int height = static_cast<int>(grid.height());
  std::string unvisited = grid.cells();
  std::vector<std::vector<int>> pieces;
  for (int first = 0; first < width * height; ++first) {
    if (unvisited[first] == OccupancyGrid::kFree) continue;
    unvisited[first] = OccupancyGrid::kFree;
    std::vector<int> cells = {first};
    int left = width, right = 0, bottom = height, top = 0;
    for (size_t i = 0; i < cells.size(); ++i) {
      const int column = cells[i] % width;
      const int row = cells[i] / width;
      left = std::min(left, column);
      right = std::max(right, column + 1);
      bottom = std::min(bottom, row);
      top = std::max(top, row + 1);
      for (int y = std::max(row - 1, 0); y < std::min(row + 2, height); ++y) {
        for (int x = std::max(column - 1, 0); x < std::min(column + 2, width); ++x) {
          if (unvisited[y * width + x] == OccupancyGrid::kFree) continue;
          unvisited[y * width + x] = OccupancyGrid::kFree;
          cells.push_back(y * width + x);
        }
      }
    }
    const double across_m = grid.resolution_m() * std::max(right - left, top - bottom);
    if (left > 0 && bottom > 0 && right < width && top < height && across_m <= kLargestPieceM) {
      pieces.push_back(std::move(cells));
    }
  }
  return pieces;
}

std::vector<Point> NamedPlaces(const v1::Scenario& scenario) {
  std::vector<Point> places;
  const auto add = [&](const auto& at) { places.push_back({at.x_m(), at.y_m()}); };
  if (scenario.walk().has_start()) add(scenario.walk().start());
  std::ranges::for_each(scenario.walk().waypoints(), add);
  for (const v1::SimulatedRobot& robot : scenario.robots()) {
    if (robot.has_pose()) add(robot.pose());
  }
  for (const v1::Bystander& bystander : scenario.crowd().listed()) {
    add(bystander.start());
    std::ranges::for_each(bystander.waypoints(), add);
  }
  return places;
}

// Into how many stretches the walls cut a disc's way round a circle. With one, whatever route
// crosses the circle can go round it instead.
int StretchesRound(const World& world, const std::vector<Polygon>& boxes, Point centre,
                   double circle_m, double disc_m) {
  std::array<bool, 72> fits{};
  for (size_t i = 0; i < fits.size(); ++i) {
    const Point at = centre + (circle_m + disc_m) * Direction(2 * kPi * i / fits.size());
    fits[i] = !world.Collides(at, disc_m) && !DiscTouches(boxes, at, disc_m);
  }
  int starts = 0;
  for (size_t i = 0; i < fits.size(); ++i) starts += fits[i] && !fits[(i + 1) % fits.size()];
  return starts == 0 && fits[0] ? 1 : starts;
}

}  // namespace

void RemoveFurniture(int count, Random random, v1::OccupancyGrid& grid) {
  if (count == 0) return;
  std::vector<std::vector<int>> pieces = FreeStandingPieces(grid);
  for (; count > 0 && !pieces.empty(); --count) {
    std::swap(pieces[random.Below(static_cast<int>(pieces.size()))], pieces.back());
    for (const int cell : pieces.back()) (*grid.mutable_cells())[cell] = OccupancyGrid::kFree;
    pieces.pop_back();
  }
}

std::vector<Polygon> DrawFurniture(const World& world, const v1::Scenario& scenario,
                                   Random random) {
  const size_t count = scenario.moved_furniture().added();
  const std::vector<Point> named = NamedPlaces(scenario);
  const Map& map = world.walkable();
  std::vector<Polygon> boxes;
  for (size_t attempt = 0; attempt < kAttemptsPerBox * count && boxes.size() < count; ++attempt) {
    const Pose pose =
        map.world_from_grid() * Pose{random.Uniform(0, map.size_m().x),
                                     random.Uniform(0, map.size_m().y), random.Uniform(0, kPi)};
    const Point size_m{random.Uniform(kSmallestBoxM, kLargestBoxM),
                       random.Uniform(kSmallestBoxM, kLargestBoxM)};
    const Point centre = pose.position();
    const double radius_m = Norm(size_m) / 2;
    const auto is_covered = [&](Point place) {
      return Distance(place, centre) < radius_m + 2 * kPassageRadiusM;
    };
    const auto leaves_a_way = [&](double disc_m) {
      return StretchesRound(world, boxes, centre, radius_m, disc_m) == 1;
    };
    if (world.Collides(centre, radius_m) || DiscTouches(boxes, centre, radius_m) ||
        std::ranges::any_of(named, is_covered) || !leaves_a_way(kPassageRadiusM) ||
        !leaves_a_way(kCreviceRadiusM)) {
      continue;
    }
    boxes.push_back(Rectangle(pose, size_m));
  }
  return boxes;
}

}  // namespace aspire::sim
