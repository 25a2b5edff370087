#include "server/scheduling/scheduler.h"

#include <gtest/gtest.h>

#include <latch>
#include <numeric>
#include <vector>

#include "server/api/limits.h"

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

}  // namespace
}  // namespace aspire::server
