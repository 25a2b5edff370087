// UpdateMap, and what scans add to the map, through the API.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/sessions/update_allowance.h"
#include "server/store/map_records.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using LiveMapTest = ServerTest;

constexpr char kZoneAroundRover[] =
    "keep_out { zones { vertices { x_m: 1 y_m: 4 } vertices { x_m: 3 y_m: 4 } "
    "vertices { x_m: 3 y_m: 6 } vertices { x_m: 1 y_m: 6 } } }";

// A square grid of one value, which reaches 10 m from the origin.
v1::OccupancyGrid EvenGrid(int side, char value = 0) {
  v1::OccupancyGrid grid;
  grid.set_width(side);
  grid.set_height(side);
  grid.set_resolution_m(10.0 / side);
  grid.set_cells(std::string(side * side, value));
  return grid;
}

// The same, with `value` in the 4 m nearest the y axis, where the Rover stands.
v1::OccupancyGrid GridWithWestOf(char value) {
  v1::OccupancyGrid grid = EvenGrid(50);
  for (int row = 0; row < 50; ++row) grid.mutable_cells()->replace(50 * row, 20, 20, value);
  return grid;
}

v1::UpdateMapRequest NewMap(const v1::OccupancyGrid& grid) {
  auto update = Make<v1::UpdateMapRequest>("session_id: 's'");
  *update.mutable_map() = grid;
  return update;
}

// A box 1 m wide stands 2 m ahead of the Rover.
v1::StepRequest FrameFacingABox(int sequence, const std::string& changes = "") {
  v1::StepRequest step = Frame(
      sequence,
      "scan { pose { x_m: 2 y_m: 5 } first_angle_rad: -0.5 angle_step_rad: 0.01 max_range_m: 4 }" +
          changes);
  for (int ray = 0; ray <= 100; ++ray) {
    const double angle_rad = 0.01 * ray - 0.5;
    step.mutable_scan()->add_ranges_m(std::abs(angle_rad) < 0.25 ? 2 / std::cos(angle_rad) : 4);
  }
  return step;
}

TEST_F(LiveMapTest, AnUpdateKeepsTheBeliefAndTheRobots) {
  Open();
  for (int sequence = 1; sequence <= 6; ++sequence)
    Step(Frame(sequence, "detections { range_m: 2 }"));
  v1::UpdateMapResponse updated;
  Do(With(NewMap(EvenGrid(80)), "map { resolution_m: 0.25 origin { x_m: -7 y_m: -3 } }"), &updated);
  EXPECT_EQ(updated.map_revision(), 1);
  const v1::GetSessionResponse session = Get();
  EXPECT_EQ(session.map_revision(), 1);
  EXPECT_EQ(session.mode(), v1::MODE_TRACKING);
  EXPECT_NEAR(session.estimate().mean().x_m(), 4, 0.3);
  EXPECT_NEAR(session.estimate().mean().y_m(), 5, 0.3);
  EXPECT_NEAR(session.robots(0).pose().x_m(), 2, 1e-6);
  EXPECT_EQ(Step(Frame(7, "pose { x_m: -4 }")).stop_reason(), v1::STOP_REASON_UNSPECIFIED);
  EXPECT_EQ(Metric(R"(aspire_map_change_duration_seconds_count{cause="update"})"), 1);
}

TEST_F(LiveMapTest, EachLayerBindsTheNextStepUntilItIsReplaced) {
  Open();
  int sequence = 0;
  const auto stops_after = [&](const v1::UpdateMapRequest& update) {
    Do(With(update, "session_id: 's'"));
    return Step(Frame(++sequence)).stop_reason() != v1::STOP_REASON_UNSPECIFIED;
  };
  EXPECT_TRUE(stops_after(Make<v1::UpdateMapRequest>(kZoneAroundRover)));
  EXPECT_TRUE(stops_after(NewMap(EvenGrid(50)))) << "a part that is unset stays";
  v1::UpdateMapRequest layer;
  *layer.mutable_keep_out()->mutable_mask() = GridWithWestOf(100);
  EXPECT_TRUE(stops_after(layer));
  EXPECT_FALSE(stops_after(Make<v1::UpdateMapRequest>("keep_out {}")));
  layer.Clear();
  *layer.mutable_low_obstacles() = GridWithWestOf(100);
  EXPECT_TRUE(stops_after(layer));
  EXPECT_FALSE(stops_after(Make<v1::UpdateMapRequest>("low_obstacles {}")));
  EXPECT_FALSE(stops_after(With(NewMap(GridWithWestOf(40)), "map { occupied_threshold: 41 }")));
  EXPECT_TRUE(stops_after(With(NewMap(GridWithWestOf(40)), "map { occupied_threshold: 40 }")));
}

TEST_F(LiveMapTest, ABadUpdateIsRefusedByNameAndChangesNothing) {
  Open();
  const auto refused = [&](const std::string& change, const std::string& words) {
    EXPECT_TRUE(Refused(Try(With(NewMap(EvenGrid(50)), kZoneAroundRover + change)),
                        absl::StatusCode::kInvalidArgument, words));
  };
  refused("map { width: 51 }", "map.cells");
  refused("map { height: 4000000000 }", "map.height is 4");
  refused("map { occupied_threshold: 0 }", "map.occupied_threshold is 0");
  refused("low_obstacles { width: 1 height: 1 cells: '0' }", "low_obstacles.resolution_m is 0");
  EXPECT_TRUE(absl::IsInvalidArgument(Try(NewMap(EvenGrid(50, 100))))) << "it has no floor";
  EXPECT_TRUE(absl::IsInvalidArgument(Try(Make<v1::UpdateMapRequest>("session_id: 's'"))));
  EXPECT_TRUE(absl::IsNotFound(Try(With(NewMap(EvenGrid(50)), "session_id: 'none'"))));
  EXPECT_EQ(Get().map_revision(), 0);
  EXPECT_EQ(Step(Frame(1)).stop_reason(), v1::STOP_REASON_UNSPECIFIED);
}

TEST_F(LiveMapTest, SessionsShareAGridOnlyIfTheyReadItAlike) {
  v1::CreateSessionRequest room = Room();
  *room.mutable_map() = GridWithWestOf(40);
  Open(room);
  Open(With(room, "session_id: 't' map { occupied_threshold: 50 }"));
  EXPECT_EQ(Step(Frame(1)).stop_reason(), v1::STOP_REASON_OUTSIDE_FREE_SPACE);
  EXPECT_EQ(Step(Frame(1, "session_id: 't'")).stop_reason(), v1::STOP_REASON_UNSPECIFIED);
}

TEST_F(LiveMapTest, OnlyOpenSpaceMayStartWithoutAGrid) {
  v1::CreateSessionRequest room = Room();
  room.clear_map();
  EXPECT_TRUE(Refused(Try(room), absl::StatusCode::kInvalidArgument, "map"));
  Open(With(room, "unknown_space: UNKNOWN_SPACE_OPEN"));
  Step(FrameFacingABox(1));
  Do(NewMap(EvenGrid(50)));
  EXPECT_EQ(Step(Frame(2)).stop_reason(), v1::STOP_REASON_UNSPECIFIED);
}

TEST_F(LiveMapTest, AnUpdateDoesNotWaitForAStepAndBindsItsCommand) {
  Open(TirelessRoom());
  auto running = BeginRunning(Frame(1));
  Do(With(Make<v1::UpdateMapRequest>(kZoneAroundRover), "session_id: 's'"));
  running.reset();
  const v1::Velocity command = Step(Frame(1)).command();
  EXPECT_EQ(command.linear_mps(), 0);
}

TEST_F(LiveMapTest, WhatScansShowIsAdoptedBehindTheSteps) {
  Open(Room("planner { time_budget_s: 0.001 }"));
  int sequence = 0;
  EXPECT_TRUE(Eventually([&] {
    Step(FrameFacingABox(++sequence));
    return Metric(R"(aspire_map_found_cells_total{finding="obstacle"})") > 0;
  }));
  EXPECT_GT(Metric(R"(aspire_map_change_duration_seconds_count{cause="findings"})"), 0);
  EXPECT_EQ(Get().map_revision(), 0);
}

TEST_F(LiveMapTest, AReproducibleSessionAdoptsItsFindingsAtTheSameSteps) {
  const auto run = [&](const std::string& id) {
    Open(Room(id));
    std::string answers;
    for (int i = 1; i <= 20; ++i) answers += Untimed(Step(FrameFacingABox(i, id)));
    return answers;
  };
  EXPECT_EQ(run("session_id: 'a'"), run("session_id: 'b'"));
  EXPECT_GT(Metric(R"(aspire_map_found_cells_total{finding="obstacle"})"), 0);
}

TEST(UpdateAllowanceTest, AFloodOfMapsIsRefusedAndLeavesRoomForZones) {
  UpdateAllowance allowance;
  const Clock::time_point now = Clock::now();
  const v1::UpdateMapRequest small = NewMap(EvenGrid(10));
  std::vector<std::shared_ptr<void>> under_way(limits::kUpdatesUnderWay);
  for (auto& place : under_way) place = allowance.Admit(small, now).value();
  EXPECT_TRUE(Refused(allowance.Admit(small, now).status(), absl::StatusCode::kResourceExhausted,
                      "at most 4 such updates under way"));
  under_way.pop_back();
  const auto admitted_at = [&](int second, const v1::UpdateMapRequest& update) {
    int count = 0;
    while (allowance.Admit(update, now + std::chrono::seconds(second)).ok()) ++count;
    return count;
  };
  EXPECT_EQ(admitted_at(10, NewMap(EvenGrid(2000))), 25);
  EXPECT_EQ(admitted_at(20, small), limits::kUpdatesPerSecond);
  EXPECT_TRUE(allowance.Admit(Make<v1::UpdateMapRequest>(kZoneAroundRover), now).ok());
}

TEST(MapRecordsTest, APackedGridIsSmallAndMeansTheSame) {
  v1::UpdateMapRequest update = With(NewMap(EvenGrid(500)), "map { occupied_threshold: 50 }");
  std::string& cells = *update.mutable_map()->mutable_cells();
  for (size_t i = 0; i < cells.size(); ++i) cells[i] = static_cast<char>(i * i % 47);
  cells.replace(0, 4, "\xff\x31\x32\x64");
  v1::UpdateMapRequest packed = Pack(update);
  EXPECT_LT(packed.ByteSizeLong(), cells.size() / 100);
  const v1::OccupancyGrid again = Unpack(packed).value().map();
  EXPECT_EQ(again.cells(), std::string("\xff\0\x64\x64", 4) + std::string(cells.size() - 4, '\0'));
  EXPECT_FALSE(again.has_occupied_threshold());
  packed.mutable_map()->set_width(501);
  EXPECT_TRUE(absl::IsDataLoss(Unpack(packed).status()));
}

TEST(MapRecordsTest, FindingsComeBackCellForCellAndOddOnesAreRefused) {
  MapPatch patch{0.05, {{1, 0, Finding::kNone}, {INT32_MIN, INT32_MAX, Finding::kWalkable}}};
  for (int column = -500; column < 500; ++column) {
    patch.cells.push_back({column, -3, column < 7 ? Finding::kFloor : Finding::kObstacle});
  }
  v1::MapFindings message;
  Write(patch, message);
  EXPECT_EQ(message.lengths_size(), 4);
  EXPECT_EQ(ReadFindings(message).value().cells, patch.cells);
  for (const char* change : {"cell_m: nan", "lengths: 1", "findings: '4444'"}) {
    EXPECT_TRUE(absl::IsDataLoss(ReadFindings(With(message, change)).status())) << change;
  }
  v1::MapFindings too_far = message;
  too_far.set_column_steps(0, INT64_MAX);
  EXPECT_TRUE(absl::IsDataLoss(ReadFindings(too_far).status()));
  message.set_lengths(0, UINT32_MAX);
  EXPECT_TRUE(absl::IsDataLoss(ReadFindings(message).status()));
}

}  // namespace
}  // namespace aspire::server
