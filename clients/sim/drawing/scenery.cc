#include "clients/sim/drawing/scenery.h"

#include "clients/cpp/geometry.h"
#include "clients/sim/drawing/style.h"
#include "clients/sim/scenario.h"

namespace aspire::sim {
namespace {

constexpr double kTailS = 6;  // Whole trails would bury the target's.

void PaintCells(const World& world, const Viewport& view, Canvas& canvas) {
  const v1::OccupancyGrid& grid = world.grid();
  const Point cropped_at =
      Inverse(client::FromProto(grid.origin())) * Inverse(view.grid_from_world).position();
  const double cell_m = grid.resolution_m();
  const int border = static_cast<int>(std::ceil(view.border_m / cell_m));
  const int left = static_cast<int>(std::lround(cropped_at.x / cell_m)) - border;
  const int bottom = static_cast<int>(std::lround(cropped_at.y / cell_m)) - border;
  const int columns = static_cast<int>(view.size_m.x / cell_m) + 3;
  const int rows = static_cast<int>(view.size_m.y / cell_m) + 3;
  std::vector<uint32_t> pixels(static_cast<size_t>(columns) * rows, kUnexplored.rgb);
  for (int y = std::max(bottom, 0); y < std::min<int>(bottom + rows, grid.height()); ++y) {
    for (int x = std::max(left, 0); x < std::min<int>(left + columns, grid.width()); ++x) {
      const size_t index = static_cast<size_t>(y) * grid.width() + x;
      const auto cell = static_cast<int8_t>(world.true_grid().cells()[index]);
      if (cell < 0) continue;
      const Colour floor = grid.cells()[index] == 0 ? kFloor : kGone;
      pixels[static_cast<size_t>(bottom + rows - 1 - y) * columns + x - left] =
          (cell == 0 ? floor : kWall).rgb;
    }
  }
  const Point top_left =
      client::FromProto(grid.origin()) * Point{left * cell_m, (bottom + rows) * cell_m};
  canvas.Image(pixels, columns, view(top_left), view.scale * cell_m);
}

}  // namespace

void PaintPlace(const Stage& stage, const Viewport& view, Canvas& canvas) {
  const World& world = *stage.world;
  PaintCells(world, view, canvas);
  for (const Polygon& low : world.low_obstacles()) canvas.Fill(view(low), kLowObstacle);
  for (const Polygon& crate : world.unmapped_obstacles()) canvas.Fill(view(crate), kCrate);
  for (const v1::Door& door : stage.scenario.doors()) {
    canvas.Line(view(client::FromProto(door.hinge())), view(client::FromProto(door.latch())),
                kDoorPen);
  }
}

void PaintOthers(const Stage& stage, const Outcome& outcome, const Viewport& view, Canvas& canvas) {
  const double radius = std::max(5.0, view.scale * TargetRadius(stage.scenario.target()));
  const Sample& last = outcome.samples.back();
  std::vector<std::vector<Point>> tails(last.bystanders.size());
  for (const Sample& sample : outcome.samples) {
    if (sample.on_wrong_person) canvas.Disc(view(sample.estimate.value_or(Point{})), 3, kMistaken);
    if (sample.time_s < last.time_s - kTailS) continue;
    for (size_t i = 0; i < tails.size(); ++i) tails[i].push_back(view(sample.bystanders[i]));
  }
  for (const std::vector<Point>& tail : tails) {
    canvas.Stroke(tail, {kBystanderColour.Faded(0.5), 1.6});
    canvas.Disc(tail.back(), radius, kBystanderColour);
  }
  for (const v1::Ghost& ghost : stage.scenario.ghosts()) {
    canvas.Ring(view(client::FromProto(ghost.position())), radius, kGhostPen);
  }
}

}  // namespace aspire::sim
