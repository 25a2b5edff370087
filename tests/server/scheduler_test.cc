#include "server/scheduling/scheduler.h"

#include <gtest/gtest.h>

#include <cmath>
#include <latch>
#include <numeric>
#include <semaphore>
#include <thread>
#include <vector>

#include "server/api/server_limits.h"

namespace aspire::server {
namespace {

Job Accepted(Pool pool, const std::function<void()>& work) {
  return {pool, [work](int) { work(); }, [](const absl::Status& why) { ADD_FAILURE() << why; }};
}

TEST(SchedulerTest, ALaneKeepsItsOrderAcrossPoolsAndIsBounded) {
  std::latch gate(1);
  std::latch finished(limits::kCallsPerRobot);
  std::vector<int> order;
  Scheduler scheduler(4, 4);
  for (int i = 0; i < limits::kCallsPerRobot; ++i) {
    scheduler.RunInLane({nullptr, "r"}, Accepted(static_cast<Pool>(i % 3), [&, i] {
                          gate.wait();
                          order.push_back(i);
                          finished.count_down();
                        }));
  }
  absl::Status refusal;
  scheduler.RunInLane({nullptr, "r"}, {Pool::kSteps, [](int) { ADD_FAILURE(); },
                                       [&](const absl::Status& why) { refusal = why; }});
  EXPECT_TRUE(absl::IsResourceExhausted(refusal));

  gate.count_down();
  finished.wait();
  std::vector<int> expected(limits::kCallsPerRobot);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(order, expected);
}

TEST(SchedulerTest, StepsDoNotWaitForBuilds) {
  std::latch stepped(1);
  std::latch built(4);
  Scheduler scheduler(1, 4);
  for (int i = 0; i < 4; ++i) {
    scheduler.Run(Accepted(Pool::kBuilds, [&] {
      stepped.wait();
      built.count_down();
    }));
  }
  EXPECT_FALSE(built.try_wait());
  scheduler.RunInLane({nullptr, "r"}, Accepted(Pool::kSteps, [&] { stepped.count_down(); }));
  built.wait();
}

TEST(SchedulerTest, AStepThatWouldStartTooLateIsRefusedBeforeTheQueueIsFull) {
  std::latch gate(1);
  std::latch warmed(1);
  std::vector<char> sessions(200);
  Scheduler scheduler(1, 256);
  // Steps of a 20 Hz robot that cannot shrink below 5 ms.
  for (int i = 0; i < 8; ++i) {
    Job job =
        Accepted(Pool::kSteps, [&] { std::this_thread::sleep_for(std::chrono::milliseconds(5)); });
    job.control_period_s = 0.05;
    scheduler.Run(job);
  }
  scheduler.Run(Accepted(Pool::kSteps, [&] {
    warmed.count_down();
    gate.wait();
  }));
  warmed.wait();

  int refused = 0;
  for (const char& session : sessions) {
    scheduler.RunInLane({&session, "r"},
                        {Pool::kSteps, [](int) {}, [&](const absl::Status&) { ++refused; }});
  }
  // The average has risen to 1.12 ms, and a 10 Hz robot will wait for 50 ms.
  EXPECT_EQ(scheduler.queued(Pool::kSteps), 45);
  EXPECT_EQ(refused, 155);
  Seniority seniority;
  seniority.NoteServed();
  Job senior = Accepted(Pool::kSteps, [] {});
  senior.seniority = &seniority;
  scheduler.Run(senior);
  Job slow = Accepted(Pool::kSteps, [] {});
  slow.control_period_s = 60;
  slow.seniority = &seniority;
  scheduler.Run(slow);
  // It could wait, but others are being turned away, and it has never been served.
  scheduler.Run({Pool::kSteps, [](int) {}, [&](const absl::Status&) { ++refused; }, 60});
  EXPECT_EQ(refused, 156);
  gate.count_down();
}

// One worker, held by a job of the session `heavy_` until the test lets it go.
class FairnessTest : public testing::Test {
 protected:
  static constexpr int kPlaces = 6;

  FairnessTest() {
    scheduler_.RunInLane({&heavy_, "first"}, Accepted(Pool::kSteps, [this] {
                           started_.count_down();
                           release_.wait();
                         }));
    started_.wait();
  }

  void Send(const int& session, const std::string& robot, double control_period_s = 0.1,
            Seniority* seniority = nullptr) {
    const auto run = [=, this](int) {
      ran_ += robot;
      ended_.release();
    };
    const auto refuse = [=, this](const absl::Status&) { refused_ += robot; };
    scheduler_.RunInLane({&session, robot},
                         {Pool::kSteps, run, refuse, control_period_s, seniority});
  }

  void Finish(int jobs) {
    release_.count_down();
    for (int i = 0; i < jobs; ++i) ended_.acquire();
  }

  int heavy_ = 0;  // A session is known by its address.
  int light_ = 0;
  int third_ = 0;
  std::string ran_;
  std::string refused_;
  std::latch started_{1};
  std::latch release_{1};
  std::counting_semaphore<> ended_{0};
  Scheduler scheduler_{1, kPlaces};
};

TEST_F(FairnessTest, SessionsTakeTurnsAndTheLongestBacklogMakesRoom) {
  for (const char* robot : {"A", "B", "C", "D", "E", "F", "G"}) Send(heavy_, robot);
  Send(light_, "a");
  Send(light_, "b");
  Send(third_, "x");
  Send(light_, "c");
  EXPECT_EQ(refused_, "GFEDc");
  Finish(kPlaces);
  EXPECT_EQ(ran_, "AaxBbC");
}

TEST_F(FairnessTest, InAFullQueueASeniorSessionTakesAJuniorsPlace) {
  const int sessions[kPlaces + 2] = {};
  Seniority seniorities[kPlaces + 2];
  for (int i = 0; i < kPlaces + 2; ++i) {
    // All but c and g have been served before.
    for (int step = 0; step < 2 && i != 2 && i != kPlaces; ++step) seniorities[i].NoteServed();
    Send(sessions[i], std::string(1, static_cast<char>('a' + i)), 0.1, &seniorities[i]);
  }
  EXPECT_EQ(refused_, "gc");
  Send(light_, "x", 0.1, &seniorities[1]);
  EXPECT_EQ(refused_, "gcx") << "an equal takes no place";
  EXPECT_DOUBLE_EQ(seniorities[1].value(), 1.0 / 3);
  Finish(kPlaces);
  EXPECT_EQ(ran_, "abdefh");
  EXPECT_DOUBLE_EQ(seniorities[0].value(), 0.6);
}

TEST_F(FairnessTest, TheAllowanceShrinksWithTheQueue) {
  const Turn& turn = scheduler_.turn(0);
  EXPECT_EQ(turn.allowance_s(), HUGE_VAL);
  Send(light_, "a", 1.0);
  EXPECT_DOUBLE_EQ(turn.allowance_s(), 0.1);
  Send(light_, "b", 1.0);
  EXPECT_DOUBLE_EQ(turn.allowance_s(), 0.1) << "another's backlog is its own to pay for";
  Send(heavy_, "A", 1.0);
  EXPECT_DOUBLE_EQ(turn.allowance_s(), 0.05);
  Send(third_, "x", 0.3);
  EXPECT_DOUBLE_EQ(turn.allowance_s(), 0.01);
  Finish(4);
}

TEST_F(FairnessTest, AReproducibleStepGivesWayOnlyToAnotherSession) {
  const Turn& turn = scheduler_.turn(0);
  const Clock::time_point later = Clock::now() + std::chrono::seconds(1);
  Send(heavy_, "A");
  EXPECT_TRUE(turn.IsOver(later));
  EXPECT_FALSE(turn.IsOverdue(later));
  Send(light_, "a");
  EXPECT_TRUE(turn.IsOverdue(later));
  Finish(2);
}

}  // namespace
}  // namespace aspire::server
