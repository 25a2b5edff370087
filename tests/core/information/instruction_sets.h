#pragma once

#include "core/information/simd_targets.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace aspire::information {

// Runs `check` once with each instruction set that is compiled in and that this machine has.
template <typename Check>
void OnEveryInstructionSet(const Check& check) {
  const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  // A lone target is called directly, whatever Highway detects.
  if (targets.size() <= 1) return check();
  for (const int64_t target : targets) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace aspire::information
