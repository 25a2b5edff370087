#pragma once

#include <cstdint>

namespace aspire::server {

// Sessions are made on one thread and end on another, so the allocator's heaps fill with free
// pages, and a busy server would seem to leak. This gives them back to the system.
class HeapTrimmer {
 public:
  // Trims only if the process has grown by a tenth since it was last trimmed, because other threads
  // may wait some milliseconds to allocate. Returns whether it did.
  bool TrimIfGrown();

 private:
  int64_t trimmed_to_bytes_ = 0;
};

}  // namespace aspire::server
