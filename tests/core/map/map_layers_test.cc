#include "core/map/map_layers.h"

#include <gtest/gtest.h>

#include "core/map/distance_transform.h"
#include "core/map/roadmap.h"
#include "tests/core/test_patches.h"

namespace aspire::testing {
namespace {

std::shared_ptr<const PackedGrid> Pack(const OccupancyGrid& grid = {}) {
  return std::make_shared<const PackedGrid>(grid);
}

MapLayers LayersOf(const OccupancyGrid& grid, bool is_open = false, const OccupancyGrid& low = {},
                   const OccupancyGrid& mask = {}) {
  const auto base = Map::Create(grid, Map::Floor::kOptional).value();
  return {base, {base->source(), Pack(low), Pack(mask), {}, is_open}};
}

// The layers that are free at a point of the world: sight, driving and walking.
std::string FreeAt(const MapLayers& layers, Point world) {
  const Point point = Inverse(layers.layout().world_from_grid) * world;
  return std::string(layers.sight().IsFree(point) ? "s" : "") +
         (layers.drivable().IsFree(point) ? "d" : "") +
         (layers.walkable().IsFree(point) ? "w" : "");
}

::testing::AssertionResult HaveSameCodes(const Map& a, const Map& b) {
  if (a.layout() != b.layout() || a.free_area_m2() != b.free_area_m2())
    return ::testing::AssertionFailure() << "the layouts or the free areas differ";
  for (int row = 0; row < a.height(); ++row) {
    if (!std::ranges::equal(a.CodesInRow(row), b.CodesInRow(row)) ||
        !std::ranges::equal(a.CornersInRow(row), b.CornersInRow(row)))
      return ::testing::AssertionFailure() << "row " << row << " differs";
  }
  return ::testing::AssertionSuccess();
}

// All that a roadmap's user can see of it.
std::vector<double> NumbersOf(const Roadmap& roadmap, const Map& map) {
  std::vector<double> numbers;
  for (int node = 0; node < roadmap.size(); ++node) {
    numbers.insert(numbers.end(), {roadmap.position(node).x, roadmap.position(node).y,
                                   1.0 * roadmap.component(node)});
    for (const Roadmap::Edge& edge : roadmap.edges(node))
      numbers.insert(numbers.end(), {1.0 * edge.to, 1.0 * edge.id, edge.cost_m});
  }
  for (int row = 0; row < 2 * map.height(); ++row) {
    for (int column = 0; column < 2 * map.width(); ++column)
      numbers.push_back(roadmap.NodeNear(map.resolution_m() / 2 * Point{column + 0.5, row + 0.5}));
  }
  return numbers;
}

Floor BusyFloor(Random& random, double resolution_m) {
  Floor floor{16, 12, {}, resolution_m};
  for (int i = 0; i < 30; ++i) {
    const Point corner = floor.RandomPoint(random);
    const double length_m = random.Uniform(0.5, 6);
    const Point size = i % 2 == 0 ? Point{length_m, 0.2} : Point{0.2, length_m};
    floor.walls.push_back({corner.x, corner.y, corner.x + size.x, corner.y + size.y});
  }
  return floor;
}

MapPatch RandomPatch(Random& random, const MapLayers& layers, const Pose& origin) {
  const Point corner = origin * Point{random.Uniform(-0.5, 16), random.Uniform(-0.5, 12)};
  const Point size = random.Chance(0.5) ? Point{random.Uniform(0, 4), 0.15}
                                        : Point{random.Uniform(0, 0.8), random.Uniform(0, 2)};
  MapPatch patch = random.Chance(0.15) ? layers.findings().ToPatch() : MapPatch{};
  if (patch.cells.empty()) {
    return PatchOver({corner.x, corner.y, corner.x + size.x, corner.y + size.y},
                     static_cast<Finding>(random.Chance(0.4) ? 1 : 1 + random.Below(3)),
                     layers.findings().cell_m());
  }
  patch.cells.resize(patch.cells.size() / 2);
  for (PatchCell& cell : patch.cells) cell.finding = Finding::kNone;
  return patch;
}

TEST(DistanceRepair, AgreesWithAFullTransform) {
  Random random(1);
  for (int trial = 0; trial < 12; ++trial) {
    const int width = 1 + random.Below(200);
    const int height = 1 + random.Below(200);
    const double blocked_share = std::pow(10, random.Uniform(-3.5, -1));
    ClearanceCodes codes;
    for (int i = 0; i < width * height; ++i) codes.cells.push_back(!random.Chance(blocked_share));
    codes.corners = EncodeClearance(width, height, codes.cells);
    for (int change = 0; change < 20; ++change) {
      // Taking away a lone obstacle is what reaches furthest.
      const auto from = codes.cells.begin() + random.Below(width * height);
      const auto cell = change % 2 == 0 ? from : std::find(from, codes.cells.end() - 1, 0);
      std::vector<uint32_t> flipped{static_cast<uint32_t>(cell - codes.cells.begin())};
      for (uint32_t next = flipped[0] + 1; next < codes.cells.size() && random.Chance(0.5);
           next += 1 + random.Below(3 * width))
        flipped.push_back(next);
      std::vector<uint16_t> cells = codes.cells;
      for (const uint32_t index : flipped) cells[index] = cells[index] == 0;
      codes = RepairClearance(width, height, codes, flipped);
      ASSERT_TRUE(codes.corners == EncodeClearance(width, height, cells)) << trial << " " << change;
      ASSERT_TRUE(codes.cells == cells) << trial << " " << change;
    }
  }
}

TEST(MapLayers, AnySeriesOfChangesGivesWhatAFullBuildDoes) {
  for (int trial = 0; trial < 4; ++trial) {
    Random random(trial);
    const bool is_open = trial == 3;
    const double radius_m = trial == 0 ? 0.2 : 0.3;
    const Pose origin{-3.03, 1.05, trial == 1 ? 0.6 : 0};
    Floor floor = BusyFloor(random, 0.1);
    const auto grid = [&] {
      OccupancyGrid made = floor.Grid();
      made.origin = origin;
      return made;
    };
    const auto ground = [&](const MapLayers& of) {
      return Ground{of.drivable(), of.sight(), is_open ? &of.walkable() : nullptr};
    };
    // A first patch sets the findings' lattice, which is finer than the map's in one trial.
    MapLayers layers = LayersOf(grid(), is_open)
                           .Next(nullptr, PatchOver({0, 5, 0.2, 5.2}, Finding::kObstacle,
                                                    trial == 2 ? 0.05 : 0.1));
    auto roadmap = std::make_unique<Roadmap>(ground(layers), radius_m, 0.8);
    for (int change = 0; change < 20; ++change) {
      std::shared_ptr<MapSources> sources;
      if (change % 5 == 4) {
        floor.walls.pop_back();
        sources = std::make_shared<MapSources>(layers.sources());
        sources->grid = Pack(grid());
        const Point at = origin * floor.RandomPoint(random);
        if (change > 10) sources->zones = {{at, at + Point{2, 0.3}, at + Point{0.5, 1.5}}};
      }
      const MapLayers next = layers.Next(sources, RandomPatch(random, layers, origin));
      const MapLayers whole = next.Rebuilt(1, next.layout(), next.findings().ToPatch());
      SCOPED_TRACE(::testing::Message() << "trial " << trial << ", change " << change);
      for (const auto layer : {&MapLayers::grid, &MapLayers::sight, &MapLayers::drivable,
                               &MapLayers::walkable, &MapLayers::aisles})
        ASSERT_TRUE(HaveSameCodes((next.*layer)(), (whole.*layer)()));
      const EarlierRoadmap earlier{*roadmap, ground(layers)};
      roadmap = std::make_unique<Roadmap>(ground(next), radius_m, 0.8, &earlier);
      ASSERT_TRUE(NumbersOf(*roadmap, next.sight()) ==
                  NumbersOf(Roadmap(ground(whole), radius_m, 0.8), next.sight()));
      layers = next;
    }
  }
}

TEST(MapLayers, EachFindingMeansWhatItSaysAndCanBeTakenBack) {
  const OccupancyGrid low = Floor{4, 4, {{0, 3, 4, 3.2}}}.Grid();
  const OccupancyGrid mask = Floor{4, 4, {{0, 2, 4, 2.2}}, 0.2}.Grid();
  const MapLayers first = LayersOf(Floor{4, 4, {{1, 1, 3, 1.2}}}.Grid(), false, low, mask);
  const auto column = [](const MapLayers& layers) {
    std::string text;
    // Floor, wall, mask, low obstacle, and beyond the grid.
    for (const double y : {0.5, 1.1, 2.1, 3.1, 4.5}) text += FreeAt(layers, {2, y}) + ",";
    return text;
  };
  const Wall strip{1.5, 0, 2.5, 5};
  const auto with = [&](Finding finding) { return first.Next(nullptr, PatchOver(strip, finding)); };
  EXPECT_EQ(column(first), "sdw,,sw,s,,");
  EXPECT_EQ(column(with(Finding::kObstacle)), ",,,,,");
  EXPECT_EQ(column(with(Finding::kFloor)), "sdw,sdw,sw,s,sdw,");
  EXPECT_EQ(column(with(Finding::kWalkable)), "sdw,sw,sw,s,sw,");
  const MapLayers reverted = with(Finding::kFloor).Next(nullptr, PatchOver(strip, Finding::kNone));
  EXPECT_EQ(column(reverted), column(first));
  EXPECT_TRUE(reverted.findings().empty());

  const MapLayers cleared = with(Finding::kFloor);
  EXPECT_EQ(cleared.OccupancyAt({2, 1.1}), Occupancy::kOccupied);
  EXPECT_EQ(cleared.OccupancyAt({2, 4.5}), Occupancy::kUnknown);
  EXPECT_NEAR(cleared.GridClearance({2, 0.7}), 0.3, 0.01);
  EXPECT_TRUE(cleared.IsNearWall({2, 0.7}, 0.31));
  EXPECT_FALSE(cleared.IsNearWall({2, 0.7}, 0.29));
}

TEST(MapLayers, AThresholdDividesProbabilities) {
  const MapLayers layers = LayersOf({5, 1, 1, {}, {0, 49, 50, -1, 10}, 50}, true);
  EXPECT_EQ(FreeAt(layers, {1.5, 0.5}), "sdw");
  EXPECT_EQ(FreeAt(layers, {2.5, 0.5}), "");
  EXPECT_EQ(FreeAt(layers, {3.5, 0.5}), "w");
  EXPECT_EQ(FreeAt(layers, {-3, -3}), "w");
  EXPECT_EQ(layers.sources().grid->Unpack().cells, (std::vector<int8_t>{0, 0, 100, -1, 0}));
}

TEST(MapLayers, ATurnedMaskOfThinCellsBlocksEveryCellThatItTouches) {
  const OccupancyGrid mask{200, 1, 0.01, {1, 1, 0.7}, std::vector<int8_t>(200, 100)};
  const MapLayers layers = LayersOf(Floor{4, 4, {}, 0.1}.Grid(), false, {}, mask);
  for (int i = 0; i < 200; ++i)
    ASSERT_EQ(FreeAt(layers, mask.origin * Point{0.01 * (i + 0.5), 0.005}), "sw") << i;
  EXPECT_GT(layers.drivable().free_area_m2(), 15.6);
}

TEST(MapLayers, AnUnchangedGridIsSharedAndSoAreEqualLayers) {
  const auto base = TwoRooms(1).MakeMap();
  const MapLayers first(base, {base->source(), Pack(), Pack()});
  EXPECT_EQ(&first.drivable(), base.get());
  const MapLayers next = first.Next(nullptr, PatchOver({1, 1, 2, 2}, Finding::kObstacle));
  EXPECT_EQ(&next.grid(), base.get());
  EXPECT_NE(&next.sight(), base.get());
  EXPECT_EQ(&next.drivable(), &next.sight());
  EXPECT_EQ(&next.walkable(), &next.sight());
}

TEST(MapLayers, WithoutAGridTheExtentFollowsTheFloorInChunksAndIgnoresAStrayPlace) {
  MapLayers layers = LayersOf({}, true);
  int layouts = 0;
  for (int step = 0; step < 60; ++step) {
    const double x = -5000 - 0.25 * step;
    const MapLayers next = layers.Next(nullptr, PatchOver({x, 70, x + 0.3, 71}, Finding::kFloor));
    layouts += next.layout() != layers.layout() ? 1 : 0;
    layers = next;
    ASSERT_EQ(FreeAt(layers, {x + 0.1, 70.5}), "sdw");
    ASSERT_EQ(FreeAt(layers, {x - 3.5, 70.5}), "w");
  }
  EXPECT_LE(layouts, 7);
  EXPECT_LT(layers.sight().size_m().x, 30);
  const MapLayers strayed =
      layers.Next(nullptr, PatchOver({-6e3, -900, -5999, -899}, Finding::kFloor));
  EXPECT_TRUE(strayed.layout() == layers.layout());
}

TEST(Roadmap, AnUnknownPlaceHasTheNodeOfItsFrontierUnlessItIsWalledOff) {
  // A room with one door, at the top of its east wall.
  MapLayers layers = LayersOf({}, true).Next(nullptr, PatchOver({0, 0, 6, 6}, Finding::kObstacle));
  layers = layers.Next(nullptr, PatchOver({0.1, 0.1, 5.9, 5.9}, Finding::kFloor));
  for (const bool has_door : {false, true}) {
    if (has_door) layers = layers.Next(nullptr, PatchOver({5.9, 4.5, 6, 5.5}, Finding::kFloor));
    const Pose& world_from_grid = layers.layout().world_from_grid;
    const Roadmap roadmap({layers.drivable(), layers.sight(), &layers.walkable()}, 0.2, 1);
    for (const Point outside : {Point{6.5, 0.5}, Point{-2, 3}}) {
      const int node = roadmap.NodeNear(Inverse(world_from_grid) * outside);
      ASSERT_EQ(node != kNoNode, has_door);
      if (node == kNoNode) continue;
      EXPECT_LT(Distance(world_from_grid * roadmap.position(node), {6, 5}), 1.3);
    }
  }
}

}  // namespace
}  // namespace aspire::testing
