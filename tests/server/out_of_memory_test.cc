// Steps whose allocations fail. It is a program of its own, since it replaces operator new.
#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <future>
#include <new>

#include "server/service/service.h"
#include "tests/server/fixture.h"
#include "tests/server/program.h"

namespace {

constexpr size_t kLargeBytes = 32 << 10;
// The large allocation that takes this to 0 fails.
std::atomic<int> large_allocations_left = -1;

}  // namespace

[[gnu::noinline]] void* operator new(size_t bytes) {
  const bool fails = bytes >= kLargeBytes && --large_allocations_left == 0;
  void* const memory = fails ? nullptr : std::malloc(bytes);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*bytes*/) noexcept {
  std::free(memory);
}

namespace aspire::server {
namespace {

class Rig {
 public:
  explicit Rig(const std::string& store) {
    EXPECT_EQ(service_.Open({.store = StoreLocation::Parse(store).value()}, memory_),
              absl::OkStatus());
    EXPECT_TRUE(Call<v1::CreateSessionResponse>(Room("planner { particles: 10000 }")).ok());
    EXPECT_TRUE(Call<v1::AddRobotResponse>(Rover("")).ok());
  }

  absl::StatusOr<v1::StepResponse> Step(int sequence) {
    return Call<v1::StepResponse>(Frame(sequence, "detections { range_m: 2 }"));
  }

  uint64_t LastSequence() {
    const auto request = Make<v1::GetSessionRequest>("session_id: 's'");
    return Call<v1::GetSessionResponse>(request).value().robots(0).last_sequence();
  }

 private:
  template <typename Response, typename Request>
  absl::StatusOr<Response> Call(const Request& request) {
    const Caller caller{.arrival = Clock::now()};
    const auto answer = std::make_shared<std::promise<absl::StatusOr<Response>>>();
    service_.Handle(request, caller,
                    Reply<Response>([answer](const auto& given) { answer->set_value(given); }));
    return answer->get_future().get();
  }

  Metrics metrics_;
  MemoryBudget memory_{int64_t{16} << 30, metrics_};
  Service service_{1, 4, metrics_};
};

// Fails each large allocation of a first step in turn.
void ExpectEachFailureToBeOwned(bool stored) {
  SetLogLevel(LogLevel::kError);
  const std::string faultless = Rig("memory").Step(1).value().estimate().DebugString();
  int refusals = 0;
  for (int allocation = 1; allocation < 100; ++allocation) {
    SCOPED_TRACE(allocation);
    const ScratchFolder folder;
    Rig rig(stored ? "sqlite:" + (folder.path / "sessions.db").string() : "memory");
    large_allocations_left = allocation;
    absl::StatusOr<v1::StepResponse> answer = rig.Step(1);
    if (large_allocations_left.exchange(-1) > 0) break;
    if (answer.ok()) {
      EXPECT_EQ(answer->stop_detail(), "the server had no memory to plan");
      EXPECT_EQ(answer->command().linear_mps(), 0);
    } else {
      ++refusals;
      EXPECT_TRUE(Refused(answer.status(), absl::StatusCode::kResourceExhausted, "out of memory"));
      EXPECT_EQ(rig.LastSequence(), 0);
      answer = rig.Step(1);
      ASSERT_EQ(answer.status(), absl::OkStatus());
    }
    EXPECT_EQ(answer->frame_use(), v1::FRAME_USE_FUSED);
    EXPECT_NEAR(answer->estimate().mean().x_m(), 4, 0.3);
    if (stored) {
      EXPECT_EQ(answer->estimate().DebugString(), faultless);
    }
    EXPECT_EQ(rig.Step(2).status(), absl::OkStatus());
  }
  EXPECT_GT(refusals, 0);
}

TEST(OutOfMemoryTest, AStoredSessionGoesOnAsIfTheStepHadNotCome) {
  ExpectEachFailureToBeOwned(true);
}

TEST(OutOfMemoryTest, ASessionInMemorySpendsNoNumber) { ExpectEachFailureToBeOwned(false); }

}  // namespace
}  // namespace aspire::server
