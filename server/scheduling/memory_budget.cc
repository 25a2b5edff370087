#include "server/scheduling/memory_budget.h"

#include <malloc.h>

#include <algorithm>

#include "absl/strings/str_format.h"
#include "server/scheduling/machine.h"

namespace aspire::server {
namespace {

// Under `ulimit -v`: for steps, and for the 8 MiB stacks of threads that have yet to start.
constexpr int64_t kSpareAddressBytes = 96 << 20;

}  // namespace

MemoryBudget::MemoryBudget(int64_t limit_bytes, Instruments& instruments)
    : limit_bytes_(limit_bytes),
      refusals_(instruments.DeclareCounter("aspire_memory_refusals_total",
                                           "Requests refused for want of memory.")) {
  instruments.DeclareGauge("aspire_memory_limit_bytes", "Beyond this, nothing new is taken on.")
      .Set(limit_bytes);
}

int64_t MemoryBudget::reserved_bytes() const {
  const std::lock_guard lock(mutex_);
  return reserved_bytes_;
}

absl::StatusOr<std::shared_ptr<void>> MemoryBudget::Reserve(int64_t bytes, bool may_overdraw) {
  const int64_t most = limit_bytes_ + (may_overdraw ? limit_bytes_ / 5 : 0);
  std::unique_lock lock(mutex_);
  const auto room = [&] {
    const int64_t addresses = AddressSpaceLeftBytes().value_or(INT64_MAX) - kSpareAddressBytes;
    return std::min(most - HeldMemoryBytes(), addresses) - reserved_bytes_;
  };
  int64_t free_bytes = room();
  if (bytes > free_bytes && (may_overdraw || Clock::now() >= next_trim_)) {
    // What has been freed counts as held until the allocator gives it back. That is slow, so new
    // work waits its turn for it, but a running fleet is never refused for want of it.
    malloc_trim(0);
    next_trim_ = Clock::now() + std::chrono::milliseconds(250);
    free_bytes = room();
  }
  if (bytes <= free_bytes) {
    reserved_bytes_ += bytes;
    lock.unlock();
    return std::shared_ptr<void>(this, [this, bytes](void*) {
      const std::lock_guard relock(mutex_);
      reserved_bytes_ -= bytes;
    });
  }
  lock.unlock();
  constexpr double kMib = 1 << 20;
  absl::Status refusal = absl::ResourceExhaustedError(absl::StrFormat(
      "this needs about %.1f MiB of memory, and the server has %.1f of its %.0f MiB free; delete "
      "a session, or raise --memory-limit-mib",
      bytes / kMib, std::max(0.0, free_bytes / kMib), limit_bytes_ / kMib));
  refusals_.Add();
  log_(LogLevel::kWarning, "short of memory", {{"error", refusal}});
  return refusal;
}

}  // namespace aspire::server
