// The stored formats, record by record. tests/store has them in real databases.
#include "server/store/format.h"

#include <random>

#include "server/api/server_limits.h"
#include "server/store/format_1.h"
#include "server/store/saved_mission.h"
#include "tests/server/fixture.h"
#include "tests/server/stored_session.h"

namespace aspire::server {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr auto kLater = absl::StatusCode::kUnimplemented;

class FormatTest : public testing::Test {
 protected:
  FormatTest() {
    EXPECT_EQ(OpenSnapshot(sample_.records[1], snapshot_).status(), absl::OkStatus());
  }

  absl::StatusOr<SessionBuilder::Rebuilt> OpenWith(const Record& snapshot) {
    return builder_.Rebuild("s", {{sample_.records[0], snapshot}, snapshot.position}, 1);
  }

  SessionBuilder builder_;
  const History sample_ = SampleHistory(builder_);
  stored::Snapshot snapshot_;
};

TEST_F(FormatTest, ASnapshotComesBackBitForBit) {
  const auto rebuilt = OpenWith(sample_.records[1]);
  ASSERT_EQ(rebuilt.status(), absl::OkStatus());
  EXPECT_EQ(rebuilt->fidelity, Fidelity::kExact);
  stored::Snapshot again;
  ASSERT_TRUE(OpenSnapshot(rebuilt->session->HistoryFromNow().records[1], again).ok());
  EXPECT_THAT(again.mission().paused_absentees(), ElementsAre("gone"));
  EXPECT_EQ(again.mission().DebugString(), snapshot_.mission().DebugString());
  EXPECT_EQ(again.robots(0).DebugString(), snapshot_.robots(0).DebugString());
}

TEST_F(FormatTest, AnotherFiltersSnapshotKeepsItsPosesAndSpeedsAndIsNotExact) {
  snapshot_.mutable_mission()->mutable_belief()->set_filter_revision(kFilterRevision + 1);
  const auto rebuilt = OpenWith(SealSnapshot(1, snapshot_));
  ASSERT_EQ(rebuilt.status(), absl::OkStatus());
  EXPECT_EQ(rebuilt->fidelity, Fidelity::kEssentials);
  stored::Snapshot again;
  ASSERT_TRUE(OpenSnapshot(rebuilt->session->HistoryFromNow().records[1], again).ok());
  const stored::Particles& before = snapshot_.mission().belief().particles();
  const stored::Particles& after = again.mission().belief().particles();
  EXPECT_THAT(after.positions_m(), testing::ElementsAreArray(before.positions_m()));
  EXPECT_THAT(after.speeds_mps(), testing::ElementsAreArray(before.speeds_mps()));
}

TEST_F(FormatTest, AJournalIsExactOnlyIfItsAnswersAgreeWithTheFilter) {
  auto step = Make<v1::JournalEntry>(
      "step { time_s: 2 request { robot_id: 'a' sequence: 9 pose { x_m: 1 y_m: 3 } } }");
  auto answer = Make<v1::JournalEntry>("answer { robot_id: 'a' }");
  History history{{sample_.records[0], sample_.records[1], SealEntry(2, step)}, 2};
  *answer.mutable_answer()->mutable_response()->mutable_estimate() =
      builder_.Rebuild("s", history, 1).value().session->Describe().estimate();
  history.records.push_back(SealEntry(++history.last_position, answer));
  EXPECT_EQ(builder_.Rebuild("s", history, 1).value().fidelity, Fidelity::kExact);
  MergeText("answer { response { estimate { mean { x_m: 0.5 } } } }", answer);
  history.records.back() = SealEntry(history.last_position, answer);
  EXPECT_EQ(builder_.Rebuild("s", history, 1).value().fidelity, Fidelity::kEssentials);
}

TEST_F(FormatTest, AJournalKeepsEveryRayOfAScanAndNamesTheFeature) {
  auto step = Make<v1::JournalEntry>(
      "step { time_s: 1 request { robot_id: 'a' sequence: 5 pose { x_m: 1 y_m: 3 } scan { "
      "pose { x_m: 1 y_m: 3 } angle_step_rad: 0.1 max_range_m: 3 ranges_m: [1.1, inf, nan] } } }");
  const Record record = SealEntry(2, step);
  EXPECT_THAT(record.body, testing::HasSubstr("FEATURE_SCANS"));
  EXPECT_THAT(sample_.records[0].body, testing::HasSubstr("FEATURE_SCANS"));
  v1::JournalEntry opened;
  ASSERT_TRUE(record.Open(opened).ok());
  EXPECT_EQ(opened.SerializeAsString(), step.SerializeAsString());
  const auto rebuilt =
      builder_.Rebuild("s", {{sample_.records[0], sample_.records[1], record}, 2}, 1);
  ASSERT_EQ(rebuilt.status(), absl::OkStatus());
  EXPECT_TRUE(rebuilt->session->options().target.shows_in_scans);
}

TEST_F(FormatTest, ARecordListsOnlyTheFeaturesThatItUses) {
  EXPECT_THAT(
      FeaturesOf(snapshot_),
      ElementsAre(v1::FEATURE_HOLONOMIC_DRIVE, v1::FEATURE_SENSOR_MOUNTS, v1::FEATURE_SENSOR_KINDS,
                  v1::FEATURE_EXTRA_SENSORS, v1::FEATURE_FOLLOW_OPTIONS, v1::FEATURE_LIVE_MAP,
                  v1::FEATURE_BYSTANDERS));
  EXPECT_THAT(sample_.records[0].body, testing::HasSubstr("FEATURE_TAG_IDS"));
  EXPECT_THAT(FeaturesOf(Room()), IsEmpty());
  v1::JournalEntry entry;
  *entry.mutable_add_robot() = Rover("");
  EXPECT_THAT(FeaturesOf(entry), IsEmpty());
  EXPECT_THAT(FeaturesOf(Room("map { occupied_threshold: 50 }")),
              ElementsAre(v1::FEATURE_LIVE_MAP));
  EXPECT_THAT(FeaturesOf(Make<v1::JournalEntry>("map_change {}")),
              ElementsAre(v1::FEATURE_LIVE_MAP));
  EXPECT_THAT(FeaturesOf(Make<v1::JournalEntry>("select_target {}")),
              ElementsAre(v1::FEATURE_BYSTANDERS));
}

TEST_F(FormatTest, WhatOnlyALaterReleaseKnowsIsRefusedByName) {
  const Record& record = sample_.records[1];
  const std::string bytes = MessageBytes(record);
  EXPECT_TRUE(Refused(OpenWith(SealBytes(record, 3, bytes)).status(), kLater, "has format 3"));
  const auto needy = Make<stored::Preamble>("required_features: 'FEATURE_FLIGHT'");
  EXPECT_TRUE(Refused(OpenWith(SealBytes(record, 2, bytes, needy)).status(), kLater,
                      "snapshot 1 needs \"FEATURE_FLIGHT\""));

  v1::Sensor& sensor = *snapshot_.mutable_robots(0)->mutable_request()->mutable_sensor();
  sensor.set_kind(static_cast<v1::SensorKind>(40));
  EXPECT_TRUE(Refused(OpenWith(SealSnapshot(1, snapshot_)).status(), kLater,
                      "value 40 of aspire.v1.SensorKind"));
  v1::Sensor::GetReflection()->MutableUnknownFields(&sensor)->AddVarint(99, 1);
  EXPECT_TRUE(Refused(OpenWith(SealSnapshot(1, snapshot_)).status(), kLater,
                      "field 99 of aspire.v1.Sensor"));
}

TEST_F(FormatTest, DefaultsAreStoredAndThoseOfFormat1AreSupplied) {
  v1::CreateSessionRequest setup;
  ASSERT_TRUE(sample_.records[0].Open(setup).ok());
  EXPECT_EQ(setup.target().max_speed_mps(), TargetSpec().max_speed_mps);
  EXPECT_EQ(setup.planner().particles(), 40);
  EXPECT_TRUE(snapshot_.robots(0).request().extra_sensors(0).has_detection_probability());

  const Record released = ReleasedHistory("young").records[0];
  ASSERT_TRUE(released.Open(setup).ok());
  EXPECT_FALSE(setup.has_late_frame_window_s());
  ASSERT_TRUE(OpenSetup(released, setup).ok());
  EXPECT_EQ(setup.late_frame_window_s(), 1.5);
}

TEST_F(FormatTest, ASetupBeyondWhatCallersMayAskForOpens) {
  v1::CreateSessionRequest setup = Room("planner { time_budget_s: 100 particles: 200001 }");
  setup.set_label(std::string(limits::kLabelBytes + 1, 'x'));
  EXPECT_FALSE(builder_.Build("s", setup, Source::kCaller).ok());
  const auto rebuilt = builder_.Rebuild("s", {{SealSetup(setup)}}, 0);
  ASSERT_EQ(rebuilt.status(), absl::OkStatus());
  EXPECT_EQ(rebuilt->session->Describe().label(), setup.label());
  EXPECT_EQ(rebuilt->session->options().planner.particles, 200'001);
}

// Stored requests pass the core's checks again, so narrowing one of these would lock sessions out.
TEST(StoredLimitsTest, TheCoreStillTakesAllThatRelease010Did) {
  using namespace limits;  // NOLINT(google-build-using-namespace)
  const std::pair<Range, Range> today_and_then[] = {{kCoordinateM, {-1e8, 1e8}},
                                                    {kAngleRad, {-1e6, 1e6}},
                                                    {kVelocity, {-100, 100}},
                                                    {kDistanceM, {0, 1e4}},
                                                    {kTimeS, {-1e11, 1e11}},
                                                    {kFrameAgeS, {0, 86'400}},
                                                    {kDelayS, {0, 60}},
                                                    {kControlPeriodS, {1e-3, 60}},
                                                    {kMapSideCells, {1, 32'768}},
                                                    {kResolutionM, {1e-3, 10}},
                                                    {kPriorWeight, {0, 1e12}},
                                                    {kPriorVariance, {0, 1e10}},
                                                    {kProcessNoise, {0, 1e4}},
                                                    {kHintStddevM, {1e-3, 1e4}},
                                                    {kHintConfidence, {1e-6, 1}},
                                                    {kIterations, {1, 2e9}},
                                                    {kHorizonS, {0.01, 3'600}},
                                                    {kSizeM, {0, 100}},
                                                    {kRobotRadiusM, {1e-3, 100}},
                                                    {kSpeed, {0, 100}},
                                                    {kRobotSpeed, {1e-3, 100}},
                                                    {kAcceleration, {1e-3, 1e4}},
                                                    {kSensorRangeM, {0.01, 1e4}},
                                                    {kDetectionRangeM, {0, 1e6}},
                                                    {kFieldOfViewRad, {1e-3, 6.3}},
                                                    {kRangeStddevM, {1e-6, 1e3}},
                                                    {kBearingStddevRad, {1e-6, 10}},
                                                    {kDetectionProbability, {1e-3, 1}},
                                                    {kFalseAlarmProbability, {0, 0.99}}};
  for (const auto& [today, then] : today_and_then) {
    EXPECT_LE(today.least, then.least);
    EXPECT_GE(today.most, then.most);
  }
  const std::pair<int64_t, int64_t> counts[] = {{kMapCells, 8'192 * 8'192}, {kIdBytes, 128},
                                                {kPriorComponents, 1'000},  {kKeepOutZones, 256},
                                                {kDetections, 256},         {kZoneVertices, 10'000},
                                                {kTargetControls, 10'000},  {kObstacles, 20'000}};
  for (const auto& [today, then] : counts) EXPECT_GE(today, then);
}

TEST(Format1Test, AMissionIsReadWholeOrNotAtAll) {
  const History history = ReleasedHistory("settled");
  v1::Snapshot old;
  ASSERT_TRUE(history.records.back().Open(old).ok());
  const SavedState state = ReadFormat1Mission(old.mission()).value();
  EXPECT_EQ(state.belief.particles.size(), 70);  // A tight belief uses fewer than its 200.
  EXPECT_EQ(state.robots.at(2).id, "parked");
  EXPECT_TRUE(state.robots.at(2).paused);
  EXPECT_FALSE(state.robots.at(0).motion.reservations.empty());
  // The target walked along y at 0.5 m/s.
  double velocity_mps = 0;
  for (const SavedParticle& particle : state.belief.particles) {
    velocity_mps += particle.weight * particle.speed_mps * particle.heading.y;
  }
  EXPECT_NEAR(velocity_mps, 0.5, 0.15);

  for (size_t size = 0; size < old.mission().size(); size += 97) {
    EXPECT_TRUE(absl::IsDataLoss(ReadFormat1Mission(old.mission().substr(0, size)).status()));
  }
  EXPECT_TRUE(absl::IsDataLoss(ReadFormat1Mission(old.mission() + '\0').status()));
}

TEST_F(FormatTest, AChangedSnapshotOfEitherFormatIsRefusedOrWorks) {
  const google::protobuf::LogSilencer quiet;
  std::mt19937 random(1);
  for (History history : {sample_, ReleasedHistory("settled")}) {
    const Record good = history.records.back();
    const auto keeps_the_map = builder_.Rebuild("s", history, BasesOf(history).back());
    ASSERT_EQ(keeps_the_map.status(), absl::OkStatus());
    for (int trial = 0; trial < 150; ++trial) {
      std::string bytes = MessageBytes(good);
      bytes[random() % bytes.size()] = static_cast<char>(random());
      history.records.back() = SealBytes(good, good.ClaimedFormat(), bytes);
      EXPECT_TRUE(RefusesOrSurvives(builder_, history)) << trial;
    }
  }
}

}  // namespace
}  // namespace aspire::server
