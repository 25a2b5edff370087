#pragma once

#include <cstdint>

namespace aspire {

// Calls of operator new so far, which allocations.cc replaces for the whole test binary.
int64_t AllocationsOnThisThread();

}  // namespace aspire
