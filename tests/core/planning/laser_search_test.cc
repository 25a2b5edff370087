#include <gtest/gtest.h>

#include "core/engine/laser_record.h"
#include "tests/core/planning/site.h"

namespace aspire::testing {
namespace {

// A corridor with three rooms along it.
Floor Offices() {
  Floor floor{15, 7, {{0, 2, 1, 2.2}, {2, 2, 6, 2.2}, {7, 2, 11, 2.2}, {12, 2, 15, 2.2}}, 0.1};
  floor.walls.push_back({4.9, 2, 5.1, 7});
  floor.walls.push_back({9.9, 2, 10.1, 7});
  return floor;
}

std::optional<LaserView> ViewOf(const Scan& scan, const Pose& base, double after_s = 0) {
  const auto map = Floor{20, 20, {}, 0.1}.MakeMap();
  LaserRecord record;
  record.Record(scan, ScanReading(scan, scan.pose, *map, {}, 0.2), {.time_s = 5, .pose = base},
                0.2);
  return record.ViewAt(5 + after_s, WorldFrame({}));
}

TEST(LaserRecord, LearnsTheMountRangeAndFieldOfViewFromAScan) {
  const Pose base{10, 10, 1};
  // Mounted backward and upside down, with the half that faces the robot's body masked.
  Scan scan{base * Pose{0.15, 0, kPi}, kPi, -kPi / 180, 30, std::vector<float>(360, INFINITY)};
  std::fill(scan.ranges_m.begin() + 90, scan.ranges_m.begin() + 270, NAN);
  const SensorModel laser = ViewOf(scan, base).value().sensor;
  EXPECT_NEAR(laser.mount().x, 0.15, 1e-6);
  EXPECT_NEAR(laser.mount().yaw, 0, 0.02);
  EXPECT_NEAR(laser.field_of_view_rad(), kPi, 0.03);
  EXPECT_NEAR(laser.max_range_m(), 13.75, 0.01);  // Where a person fits between two rays.

  EXPECT_FALSE(ViewOf(scan, base, 3));
  std::ranges::fill(scan.ranges_m, 0);
  EXPECT_FALSE(ViewOf(scan, base));
}

TEST(LaserSearch, TurnsTheCameraOnAPersonBehindTheRobot) {
  Site site({24, 8, {}, 0.1}, Site::Anywhere());
  site.target = {1, 4};
  site.Add({4, 4, 0});
  EXPECT_TRUE(site.Finds(5));
}

TEST(LaserSearch, LooksAtADecoyOnceAndGoesOn) {
  Site site({24, 6, {}, 0.1}, Site::Anywhere());
  site.decoys = {{1, 3}};
  site.target = {23, 1};
  site.Add({4, 3, 0});
  const auto sees_decoy = [&] { return site.Sees(site.robots[0], site.decoys[0]); };
  EXPECT_TRUE(site.RunUntil(5, sees_decoy));
  EXPECT_TRUE(site.RunUntil(6, [&] { return !sees_decoy(); }));
  EXPECT_TRUE(site.Finds(45));
}

TEST(LaserSearch, GetsOnAmongFurnitureThatTheMapLacks) {
  const Floor on_map{22, 7, {}, 0.1};
  Site site(on_map, Site::Anywhere());
  for (int box = 0; box < 8; ++box) {
    const Point corner{2.0 + 2 * box, box % 2 == 0 ? 1.0 : 4.8};
    site.truth.walls.push_back({corner.x, corner.y, corner.x + 1.1, corner.y + 0.9});
  }
  site.target = {21, 6};
  site.Add({1, 3.5, 0});
  EXPECT_TRUE(site.Finds(60));
  EXPECT_GT(site.least_wall_gap_m, 0);
}

TEST(LaserSearch, SweepsABuildingSoonerThanTheCameraAlone) {
  // The time until the camera or the laser has had each of some corners in view.
  const auto sweep_s = [](double laser_range_m, double sweep_rad) {
    Site site(Offices(), Site::Anywhere());
    site.laser_range_m = laser_range_m;
    site.laser_sweep_rad = sweep_rad;
    site.Add({0.6, 1, 0});
    std::vector<Point> corners{{0.8, 6}, {4, 3}, {5.8, 6}, {9, 3}, {10.8, 6}, {14, 3}, {14, 1}};
    site.RunUntil(120, [&] {
      const Pose& pose = site.robots[0].pose;
      std::erase_if(corners, [&](Point corner) {
        const Point offset = corner - pose.position();
        return site.Sees(site.robots[0], corner) ||
               (std::abs(BearingTo(pose, corner)) <= sweep_rad / 2 &&
                Norm(offset) <
                    std::min(laser_range_m,
                             site.RangeToWall(pose.position(), Direction(Heading(offset)))));
      });
      return corners.empty();
    });
    EXPECT_GT(site.least_wall_gap_m, 0);
    return site.time_s;
  };
  const double camera_s = sweep_s(0, 0);
  EXPECT_LT(sweep_s(5, 2 * kPi), 0.85 * camera_s);
  EXPECT_LT(sweep_s(5, 1.2 * kPi), camera_s);
}

TEST(LaserSearch, TeammatesTakeDifferentWays) {
  Site site({30, 3, {}, 0.1}, Site::Anywhere());
  site.Add({15, 0.8, 0});
  site.Add({15, 2.2, 0});
  EXPECT_TRUE(site.RunUntil(
      14, [&] { return std::abs(site.robots[0].pose.x - site.robots[1].pose.x) > 8; }));
}

TEST(LaserSearch, KeepsItsCourseWhileTheMapIsReplacedAndItsFrameMoves) {
  Site site({30, 3, {}, 0.1}, Site::Anywhere());
  site.Add({15, 1.5, 0});
  site.Run(3);
  const Site::Robot start = site.robots[0];
  for (int update = 0; update < 15; ++update) {
    // The same floor, and a closed-off cell of it ever further to the left.
    const int more = 3 + 20 * update;
    const OccupancyGrid floor = site.truth.Grid();
    OccupancyGrid grid{floor.width + more, floor.height, 0.1, {-0.1 * more, 0, 0}};
    for (int row = 0; row < grid.height; ++row) {
      grid.cells.insert(grid.cells.end(), more, OccupancyGrid::kOccupied);
      grid.cells.insert(grid.cells.end(), floor.width, OccupancyGrid::kFree);
    }
    grid.cells[0] = OccupancyGrid::kFree;
    ASSERT_TRUE(site.mission.UpdateMap({.map = std::move(grid)}).ok());
    site.Run(0.3);
  }
  EXPECT_GT(std::abs(site.robots[0].pose.x - start.pose.x), 0.75 * 0.8 * (site.time_s - 3));
}

MissionOptions Unmapped() {
  MissionOptions options = Site::Anywhere();
  options.unknown_space = UnknownSpace::kOpen;
  return options;
}

TEST(Exploration, FindsATargetWithNoGridButScans) {
  Site site(Offices(), {}, Unmapped());
  site.target = {9, 5};
  site.Add({0.6, 1, 0});
  EXPECT_TRUE(site.Finds(120));
  EXPECT_GT(site.least_wall_gap_m, 0);
}

TEST(Exploration, DrivesOnlyOnMappedFloorWithACameraAndAGrowingGrid) {
  Site site({14, 2, {}, 0.1}, {}, Unmapped());
  site.laser_range_m = 0;
  site.target = {13, 1};
  site.Add({0.6, 1, 0});
  double mapped_m = 0;
  bool is_found = false;
  while (!is_found && site.time_s < 90) {
    mapped_m = std::min(14.0, std::max(mapped_m, std::floor(site.robots[0].pose.x + 3)));
    OccupancyGrid grid{static_cast<int>(mapped_m * 10) + 1, 22, 0.1, {-0.1, -0.1, 0}};
    for (int cell = 0; cell < grid.width * grid.height; ++cell) {
      const int row = cell / grid.width;
      const bool is_wall = row == 0 || row == grid.height - 1 || cell % grid.width == 0;
      grid.cells.push_back(is_wall ? OccupancyGrid::kOccupied : OccupancyGrid::kFree);
    }
    ASSERT_TRUE(site.mission.UpdateMap({.map = std::move(grid)}).ok());
    is_found = site.Finds(2);
    EXPECT_LE(site.robots[0].pose.x, mapped_m - 0.2);
  }
  EXPECT_TRUE(is_found);
}

TEST(Exploration, SaysSoWhenItsOnlyFrontierDoesNotOpen) {
  const Floor floor{5, 2, {{0, 0, 5, 0.1}, {0, 1.9, 5, 2}, {0, 0, 0.1, 2}}, 0.1};
  MissionOptions options = Unmapped();
  options.target.prior = {{1, {8, 1, 0}, {0.04, 0.04, 1}}};
  Site site(floor, options);
  site.laser_range_m = 0;
  site.Add({1, 1, 0});
  EXPECT_TRUE(site.RunUntil(
      40, [&] { return site.robots[0].decision.stop_reason == StopReason::kNoRoute; }));
  EXPECT_GT(site.robots[0].pose.x, 3);
}

}  // namespace
}  // namespace aspire::testing
