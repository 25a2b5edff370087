#include "clients/cpp/files/ros_map.h"

#include <map>

#include "absl/strings/str_cat.h"
#include "clients/cpp/files/cell_counts.h"
#include "clients/sim/small_maps.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

class RosMapTest : public ::testing::Test {
 protected:
  RosMapTest() { folder_.Write("floor.pgm", "P2 3 2 255  0 89 90  205 206 255"); }

  // An empty value leaves the key out.
  absl::StatusOr<client::RosMap> Load(std::map<std::string, std::string> keys = {},
                                      const client::RosMapOptions& options = {}) {
    keys.insert({{"image", "floor.pgm"},
                 {"resolution", "0.05"},
                 {"origin", "[1, -2, 0.5]"},
                 {"negate", "0"},
                 {"occupied_thresh", "0.65"},
                 {"free_thresh", "0.196"},
                 {"vendor_key", "ignored"}});
    std::string text;
    for (const auto& [key, value] : keys) {
      if (!value.empty()) absl::StrAppend(&text, key, ": ", value, "\n");
    }
    return client::LoadRosMap(folder_.Write("map.yaml", text), options);
  }

  static std::vector<int8_t> Cells(const client::RosMap& map) {
    return {map.grid.cells().begin(), map.grid.cells().end()};
  }

  ScratchFolder folder_;
};

TEST_F(RosMapTest, AMaskBlocksOnlyItsFullyOccupiedCells) {
  Must(Load({{"free_thresh", "0.25"}}));
  const client::RosMap plain = Must(client::LoadRosMask(folder_ / "map.yaml"));
  EXPECT_THAT(Cells(plain), ElementsAre(0, 0, 0, 100, 100, 0));
  EXPECT_THAT(plain.notices, IsEmpty());
  Must(Load({{"mode", "scale"}}));
  const client::RosMap graded = Must(client::LoadRosMask(folder_ / "map.yaml"));
  EXPECT_EQ(Cells(graded), Cells(plain));
  EXPECT_THAT(graded.notices, ElementsAre(HasSubstr("2 cells have a cost")));
}

TEST_F(RosMapTest, PutsTheBottomRowFirst) {
  const client::RosMap map = Must(Load());
  EXPECT_THAT(Cells(map), ElementsAre(-1, 0, 0, 100, 100, -1));
  EXPECT_EQ(map.grid.width(), 3U);
  EXPECT_EQ(map.grid.resolution_m(), 0.05);
  EXPECT_EQ(map.grid.origin().y_m(), -2);
  EXPECT_EQ(map.grid.origin().yaw_rad(), 0.5);
  EXPECT_THAT(map.notices, IsEmpty());
}

TEST_F(RosMapTest, FollowsNegateAndMode) {
  for (const char* yes : {"1", "true", "True", "2"}) {
    EXPECT_THAT(Cells(Must(Load({{"negate", yes}}))), ElementsAre(100, 100, 100, 0, -1, -1));
  }
  EXPECT_THAT(Cells(Must(Load({{"mode", "Scale"}}))), ElementsAre(1, 0, 0, 100, 100, 98));
  EXPECT_THAT(Cells(Must(Load({{"mode", "raw"}}))), ElementsAre(-1, -1, -1, 0, 89, 90));
}

TEST_F(RosMapTest, WarnsWhenUnexploredGreyBecomesFree) {
  const client::RosMap as_written = Must(Load({{"free_thresh", "0.25"}}));
  EXPECT_EQ(Cells(as_written)[0], 0);
  EXPECT_THAT(as_written.notices, ElementsAre(HasSubstr("grey 205")));
  const client::RosMap mended = Must(Load({{"free_thresh", "0.25"}}, {.grey_is_unknown = true}));
  EXPECT_EQ(Cells(mended)[0], -1);
  EXPECT_THAT(mended.notices, IsEmpty());
}

TEST_F(RosMapTest, FindsAnotherMachinesImageBesideTheYaml) {
  for (const char* path : {"/home/nobody/maps/floor.pgm", R"(C:\maps\floor.pgm)", "~/floor.pgm",
                           "/\xB5\xD8/floor.pgm"}) {
    const client::RosMap map = Must(Load({{"image", path}}));
    EXPECT_EQ(map.image_path, folder_ / "floor.pgm");
    EXPECT_THAT(map.notices, ElementsAre(HasSubstr("there is no image at")));
  }
}

TEST_F(RosMapTest, ReadsANanYawAsZero) {
  for (const char* yaw : {"-nan", "nan", ".NaN", "-nan(ind)"}) {
    const client::RosMap map = Must(Load({{"origin", absl::StrCat("[1, 2, ", yaw, "]")}}));
    EXPECT_EQ(map.grid.origin().yaw_rad(), 0);
    EXPECT_THAT(map.notices, ElementsAre(HasSubstr("yaw")));
  }
}

TEST_F(RosMapTest, SaysWhatIsWrong) {
  EXPECT_THAT(ErrorOf(Load({{"resolution", ""}})), HasSubstr("resolution is missing"));
  EXPECT_THAT(ErrorOf(Load({{"resolution", "-1"}})), HasSubstr("map.yaml:6: resolution is \"-1\""));
  EXPECT_THAT(ErrorOf(Load({{"origin", "[nan, 0, 0]"}})), HasSubstr("three finite numbers"));
  EXPECT_THAT(ErrorOf(Load({{"origin", "{x: 1}"}})), HasSubstr("three finite numbers"));
  EXPECT_THAT(ErrorOf(Load({{"free_thresh", "0.7"}})), HasSubstr("must not exceed"));
  EXPECT_THAT(ErrorOf(Load({{"mode", "binary"}})), HasSubstr("trinary, scale or raw"));
  folder_.Write("map.pgm", "P5 2 2 255 ab");
  EXPECT_THAT(ErrorOf(Load({{"image", "old.pgm"}})), HasSubstr("did you mean map.pgm?"));
  EXPECT_THAT(ErrorOf(Load({{"image", "map.pgm"}})), HasSubstr("map.pgm: the image is cut short"));
}

TEST(PublicMapsTest, LoadWithTheirKnownCountsAndCanBeStaged) {
  const std::filesystem::path maps = ASPIRE_SHARED_DIR "/data/maps";
  if (!exists(maps)) GTEST_SKIP() << maps << " is absent";
  const std::map<std::string, std::array<int64_t, 3>> expected = {
      {"nav2_depot/depot.yaml", {179481, 5947, 0}},
      {"nav2_warehouse/warehouse.yaml", {1422292, 30951, 230801}},
      {"nav2_testmap/testmap.yaml", {71, 29, 0}},
      {"ros1_testmap/testmap.yaml", {71, 29, 0}},
      {"ros1_testmap/testmap2.yaml", {88, 56, 0}},
      {"tb3_world/map.yaml", {7939, 795, 138722}},
      {"aws_small_house/map.yaml", {63021, 3442, 183537}},
      {"willow/willow-2010-02-18-0.10.yaml", {109207, 544, 234377}},
      {"f1tenth_stata_basement/stata_basement.yaml", {310278, 18384, 1920338}},
      {"wheeltec_chair/WHEELTEC.yaml", {151060, 5550, 599255}},
      {"wheeltec_ros2/WHEELTEC.yaml", {501643, 4213, 0}}};
  for (const auto& [name, known] : expected) {
    SCOPED_TRACE(name);
    const client::CellCounts counts =
        client::CountCells(Must(client::LoadRosMap(maps / name)).grid);
    EXPECT_THAT(known, ElementsAre(counts.free, counts.occupied, counts.unknown));
    v1::Scenario scenario = sim::IndoorScenario();
    const auto world =
        Must(sim::World::Create(Must(client::LoadRosMap(maps / name)).grid, scenario));
    // The test maps are a metre across.
    EXPECT_EQ(sim::ShrinkToFit(*world, scenario) < 1, counts.free < 1000);
    Must(sim::SetStage(world, scenario));
  }
}

}  // namespace
}  // namespace aspire
