#include "server/replay/recording.h"

#include <gmock/gmock.h>
#include <google/protobuf/stubs/logging.h>
#include <gtest/gtest.h>

#include <random>
#include <set>

#include "absl/strings/str_cat.h"
#include "server/recording/mcap_format.h"
#include "server/recording/run_clock.h"
#include "server/replay/replay_service.h"
#include "tests/server/fixture.h"
#include "tests/server/program.h"
#include "tests/server/recorded_run.h"

namespace aspire::server {
namespace {

using testing::HasSubstr;

constexpr Point kInPlainView{6, 5};
constexpr char kUnplanned[] = "observe_only: true ";

std::unique_ptr<ReplayService> ReplayOf(const std::string& file) {
  return ReplayService::Open(Recording::Open(file).value(), nullptr).value();
}

v1::RunReport ReportOf(const std::string& file) { return Recording::Open(file).value()->report(); }

v1::SessionView MomentOf(ReplayService& replay, double time_s, bool is_exact = true) {
  WatcherProgress progress;
  v1::WatchSessionResponse news;
  EXPECT_EQ(replay.ShowMoment(time_s, progress, news).value(), is_exact) << time_s;
  return news.state();
}

class RecordingTest : public testing::Test {
 protected:
  // A few steps that track, in two chunks.
  std::string ShortRecording() {
    RecordedRun run(options_);
    for (int step = 0; step < 6; ++step) {
      run.ShowTruth("pose { x_m: 6 y_m: 5 }");
      run.StepSeeing(kInPlainView);
      if (step == 2) run.Write();
    }
    return run.Finish().at(0);
  }

  ScratchFolder scratch_;
  RecordingOptions options_{.folder = (scratch_.path / "runs").string()};
};

TEST_F(RecordingTest, EveryMomentComesBackExactlyInAnyOrder) {
  RecordedRun run(options_);
  std::vector<std::string> estimates;
  for (int step = 0; step < 340; ++step) {
    if (step == 100) run.session().GiveHint(Make<v1::GiveHintRequest>("position {}")).value();
    const v1::StepResponse answer = run.StepSeeing({6, 5 + std::sin(step / 20.0)}, kUnplanned);
    estimates.push_back(answer.estimate().SerializeAsString());
    if (step % 10 == 0) run.Write();
  }
  const std::string file = run.Finish().at(0);
  EXPECT_EQ(Recording::Open(file).value()->checkpoints().size(), 2);
  const auto replay = ReplayOf(file);
  EXPECT_EQ(replay->report().duration_s(), 339 * 0.25);
  ASSERT_EQ(replay->report().events_size(), 1);
  EXPECT_EQ(replay->report().events(0).kind(), "give_hint");
  for (const int step : {339, 300, 5, 0, 120, 301}) {
    const v1::SessionView view = MomentOf(*replay, 0.25 * step);
    EXPECT_EQ(view.estimate().SerializeAsString(), estimates[step]) << step;
    EXPECT_EQ(view.robots(0).last_step().sequence(), step + 1);
  }
}

TEST_F(RecordingTest, AFullQueueDropsCountsAndMarksAndACheckpointMendsIt) {
  options_.queue_bytes = 20'000;
  RecordedRun run(options_);
  run.Write();
  run.Write();
  for (int step = 0; step < 60; ++step) run.StepSeeing(kInPlainView, kUnplanned);
  run.Write();
  run.Write();
  const v1::StepResponse last = run.StepSeeing(kInPlainView, kUnplanned);
  const std::string metrics = run.Metrics();
  const auto replay = ReplayOf(run.Finish().at(0));
  const v1::RunReport& report = replay->report();
  EXPECT_THAT(report.steps(), testing::AllOf(testing::Gt(5U), testing::Lt(55U)));
  // The join too, which waited behind the first checkpoint. A step is a report and an answer.
  EXPECT_NEAR(report.dropped_messages(), 1 + 2 * (61 - report.steps()), 1);
  EXPECT_THAT(metrics, HasSubstr(absl::StrCat("\naspire_recording_dropped_messages_total ",
                                              report.dropped_messages())));
  EXPECT_EQ(report.events(report.events_size() - 1).kind(), "gap");
  EXPECT_EQ(MomentOf(*replay, report.duration_s()).estimate().SerializeAsString(),
            last.estimate().SerializeAsString());
}

TEST_F(RecordingTest, TheFolderStaysWithinItsLimitAndOtherFilesAreLeftAlone) {
  options_.limit_bytes = 800'000;
  scratch_.Write("runs/19990101T000000000Z_old.mcap", std::string(300'000, 'x'));
  scratch_.Write("runs/kept.mcap", "mine");
  RecordedRun run(options_, "../a b");
  for (int step = 0; step < 1'300; ++step) {
    run.StepSeeing(kInPlainView, kUnplanned);
    if (step % 50 != 0) continue;
    run.Write();
    int64_t bytes = 0;
    for (const std::string& file : run.Files()) bytes += std::ssize(file);
    ASSERT_LE(bytes, options_.limit_bytes + 4);
  }
  const std::vector<std::string> files = run.Finish();
  ASSERT_GE(files.size(), 3);
  EXPECT_EQ(files.back(), "mine");
  EXPECT_TRUE(files.front().starts_with(mcap::kMagic));
  const auto newest = ReplayOf(files[files.size() - 2]);
  EXPECT_EQ(newest->report().session_id(), "../a b");
  EXPECT_EQ(newest->report().dropped_messages(), 0);
  EXPECT_EQ(MomentOf(*newest, 1e6).robots(0).state().last_sequence(), 1'300);
}

TEST_F(RecordingTest, AFolderThatCannotBeWrittenFailsNoStepAndIsTriedAgain) {
  RecordedRun run(options_);
  std::filesystem::remove(options_.folder);
  run.StepSeeing(kInPlainView);
  run.Write();
  std::filesystem::create_directory(options_.folder);
  run.Write();
  run.Write();
  run.StepSeeing(kInPlainView);
  const v1::RunReport report = ReportOf(run.Finish().at(0));
  EXPECT_EQ(report.steps(), 1);
  EXPECT_EQ(report.dropped_messages(), 3);
}

TEST_F(RecordingTest, AFileIsWholeAfterEachFlush) {
  RecordedRun run(options_);
  run.StepSeeing(kInPlainView);
  run.Write();
  const std::string file = run.Files().at(0);
  EXPECT_TRUE(file.ends_with(mcap::kMagic));
  EXPECT_EQ(ReportOf(file).damage(), "");
  EXPECT_EQ(ReportOf(file).steps(), 1);
}

TEST_F(RecordingTest, AFileThatIsCutAnywhereOpensUpToThereOrIsRefused) {
  const std::string file = ShortRecording();
  std::set<uint64_t> step_counts;
  for (size_t size = 0; size < file.size(); size += 211) {
    const auto cut = Recording::Open(file.substr(0, size));
    if (!cut.ok()) {
      ASSERT_TRUE(absl::IsInvalidArgument(cut.status()) && step_counts.empty()) << cut.status();
      continue;
    }
    const v1::RunReport& report = (*cut)->report();
    step_counts.insert(report.steps());
    ASSERT_TRUE(report.steps() == 6 || report.damage().ends_with("is cut off")) << size;
  }
  EXPECT_THAT(step_counts, testing::ElementsAre(3, 6));
}

TEST_F(RecordingTest, OtherFilesAreRefusedByName) {
  const auto refusal = [](const std::string& file) { return Recording::Open(file).status(); };
  constexpr auto kBad = absl::StatusCode::kInvalidArgument;
  EXPECT_TRUE(Refused(refusal("ASPIRe session"), kBad, "not an MCAP file"));
  std::string foreign{mcap::kMagic};
  AppendRecord(foreign, mcap::Op::kDataEnd, mcap::Encode(uint32_t{0}));
  EXPECT_TRUE(Refused(refusal(foreign), kBad, "not one that aspire-server wrote"));

  std::string later = WithoutChunks(ShortRecording());
  later[later.find("format") + 10] = '2';
  EXPECT_TRUE(Refused(refusal(later), kBad, "format 2, and this release reads up to 1"));

  std::string bomb{mcap::kMagic};
  AppendRecord(
      bomb, mcap::Op::kChunk,
      mcap::Encode(uint64_t{0}, uint64_t{0}, uint64_t{1} << 40, uint32_t{0}, "zstd", uint64_t{0}));
  EXPECT_TRUE(Refused(refusal(bomb), kBad, "unpacks to 1099511627776 bytes; the most is"));
}

TEST_F(RecordingTest, EditedFilesAreRefusedOrReplayed) {
  const google::protobuf::LogSilencer quiet;
  const std::string good = WithoutChunks(ShortRecording());
  ASSERT_EQ(ReplayOf(good)->report().steps(), 6);
  // The checkpoint has a checksum, and a fuzzer of its own.
  const size_t first = FirstByteAfterCheckpoint(good);
  std::mt19937 random(1);
  for (int trial = 0; trial < 40; ++trial) {
    std::string edited = good;
    for (int edit = 0; edit < 4; ++edit) {
      edited[first + random() % (good.size() - first)] = static_cast<char>(random());
    }
    EXPECT_TRUE(RefusesOrReplays(edited)) << trial;
  }
}

struct LossCase {
  const char* truth;
  const char* step;
  v1::LossCause cause;
};

TEST_F(RecordingTest, EachLossGetsItsCause) {
  const LossCase cases[] = {
      {"pose { x_m: 9 y_m: 5 }", "", v1::LOSS_CAUSE_OUT_OF_RANGE},
      {"pose { x_m: 3.5 y_m: 5 }", "", v1::LOSS_CAUSE_TOO_CLOSE},
      {"pose { x_m: 4 y_m: 8 }", "", v1::LOSS_CAUSE_OUTSIDE_FIELD_OF_VIEW},
      {"pose { x_m: 7 y_m: 3 }", "", v1::LOSS_CAUSE_BEHIND_OBSTACLE},
      {"pose { x_m: 6 y_m: 5 } bystanders { x_m: 5 y_m: 5.1 }", "", v1::LOSS_CAUSE_BEHIND_PERSON},
      {"pose { x_m: 6 y_m: 5 }", "", v1::LOSS_CAUSE_NOT_DETECTED},
      {"pose { x_m: 6 y_m: 5 }", "no_frame: true", v1::LOSS_CAUSE_NO_MEASUREMENTS}};
  RecordedRun run(options_);
  for (const LossCase& each : cases) {
    run.ShowTruth("pose { x_m: 6 y_m: 5 }");
    for (int step = 0; step < 8; ++step) run.StepSeeing(kInPlainView, kUnplanned);
    run.ShowTruth(each.truth);
    for (int step = 0; step < 24; ++step) run.Step(absl::StrCat(kUnplanned, each.step));
  }
  const v1::RunReport report = ReplayOf(run.Finish().at(0))->report();
  ASSERT_EQ(report.losses_size(), std::size(cases));
  for (int i = 0; i < report.losses_size(); ++i) {
    const v1::Loss& loss = report.losses(i);
    EXPECT_EQ(loss.cause(), cases[i].cause) << i;
    EXPECT_NEAR(loss.last_seen_s(), 8 * i + 1.75, 1e-3);
    EXPECT_EQ(loss.found_again(), i + 1 < report.losses_size());
  }
  EXPECT_NEAR(report.first_found_s() + report.tracking_s() + report.lost_s(), report.duration_s(),
              1e-6);
}

TEST_F(RecordingTest, StopsAndLatenciesAreTallied) {
  RecordedRun run(options_);
  double slowest_s = 0;
  for (int step = 0; step < 10; ++step) {
    const auto pause = Make<v1::SetPausedRequest>(step == 2 ? "paused: true" : "");
    if (step == 2 || step == 6) {
      ASSERT_TRUE(run.session().SetPaused(pause).ok());
    }
    slowest_s = std::max(slowest_s, run.StepSeeing(kInPlainView).stats().planning_time_s());
  }
  const v1::RunReport report = ReportOf(run.Finish().at(0));
  ASSERT_EQ(report.stops_size(), 1);
  EXPECT_EQ(report.stops(0).reason(), v1::STOP_REASON_PAUSED);
  EXPECT_EQ(report.stops(0).time_s(), 0.5);
  EXPECT_EQ(report.stop_totals(0).duration_s(), 1);
  EXPECT_FLOAT_EQ(report.planning().most_s(), slowest_s);
  EXPECT_EQ(report.step_interval().median_s(), 0.25);
  ASSERT_GT(report.costs_size(), 0);
  EXPECT_EQ(report.costs(0).costs_size(), 240);
}

TEST_F(RecordingTest, AMomentIsPlannedAgainWithOtherOptions) {
  const auto replay = ReplayOf(ShortRecording());
  const auto again = [&replay](const std::string& fields) {
    return replay->PlanAgain(Make<v1::PlanAgainRequest>("time_s: 1.1 " + fields));
  };
  const v1::PlanAgainResponse far =
      again("planner { max_iterations: 9 } follow { distance_m: 3 }").value();
  EXPECT_EQ(far.time_s(), 1);
  EXPECT_EQ(far.recorded().sequence(), 5);
  EXPECT_EQ(far.planned().estimate().SerializeAsString(),
            far.recorded().estimate().SerializeAsString());
  EXPECT_GT(far.planned().stats().rollouts(), far.recorded().stats().rollouts());
  const v1::PlanAgainResponse near =
      again("planner { max_iterations: 9 } follow { distance_m: 1.2 }").value();
  EXPECT_NE(Untimed(near.planned()), Untimed(far.planned()));
  EXPECT_EQ(
      again("planner { algorithm: ALGORITHM_NEXT_BEST_VIEW }").value().planned().stats().rollouts(),
      0);

  constexpr auto kBad = absl::StatusCode::kInvalidArgument;
  EXPECT_TRUE(Refused(again("follow { distance_m: -1 }").status(), kBad, "distance_m is -1"));
  EXPECT_TRUE(Refused(again("planner { time_budget_s: 9 }").status(), kBad, "time_budget_s is 9"));
  EXPECT_TRUE(Refused(again("planner { particles: 50 }").status(), kBad, "planner.particles"));
  EXPECT_TRUE(Refused(again("robot_id: 'x'").status(), absl::StatusCode::kNotFound, "no step"));
}

TEST(RunClockTest, KeepsTheRobotsPaceAndBridgesTheirJumps) {
  RunClock clock;
  clock.Step("a", 5e9, 100);
  clock.Step("b", -7, 100);
  clock.Step("a", 5e9 + 2, 100);
  clock.Step("b", -6, 100);
  EXPECT_EQ(clock.now_s(), 2);
  clock.Step("a", 0, 100.5);
  EXPECT_EQ(clock.now_s(), 2.5);
  clock.Step("a", 1e6, 101);
  clock.Step("a", 1e6 + 1, 101);
  EXPECT_EQ(clock.now_s(), 4);
  clock.Step("late to join", 1e6 + 1.5, 130);
  EXPECT_EQ(clock.now_s(), 4.5);
}

}  // namespace
}  // namespace aspire::server
