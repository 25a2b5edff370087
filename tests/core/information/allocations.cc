#include "tests/core/information/allocations.h"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <new>

namespace aspire {
namespace {

thread_local int64_t allocations_on_this_thread = 0;

void* CountedAllocation(size_t bytes, size_t alignment) noexcept {
  ++allocations_on_this_thread;
  void* memory = nullptr;
  const int error = posix_memalign(&memory, std::max(alignment, alignof(std::max_align_t)), bytes);
  return error == 0 ? memory : nullptr;
}

void* OrBadAlloc(void* memory) { return memory != nullptr ? memory : throw std::bad_alloc(); }

}  // namespace

int64_t AllocationsOnThisThread() { return allocations_on_this_thread; }

}  // namespace aspire

// Never inlined, or GCC takes free() to mismatch new. The array forms call these.
[[gnu::noinline]] void* operator new(size_t bytes) {
  return aspire::OrBadAlloc(aspire::CountedAllocation(bytes, 1));
}
[[gnu::noinline]] void* operator new(size_t bytes, std::align_val_t alignment) {
  return aspire::OrBadAlloc(aspire::CountedAllocation(bytes, static_cast<size_t>(alignment)));
}
[[gnu::noinline]] void* operator new(size_t bytes, const std::nothrow_t&) noexcept {
  return aspire::CountedAllocation(bytes, 1);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, size_t, std::align_val_t) noexcept {
  std::free(memory);
}
