#include "server/scheduling/heap_trimmer.h"

#include <malloc.h>

#include "server/scheduling/machine.h"

namespace aspire::server {

bool HeapTrimmer::TrimIfGrown() {
  if (HeldMemoryBytes() < trimmed_to_bytes_ + trimmed_to_bytes_ / 10) return false;
  malloc_trim(0);
  trimmed_to_bytes_ = HeldMemoryBytes();
  return true;
}

}  // namespace aspire::server
