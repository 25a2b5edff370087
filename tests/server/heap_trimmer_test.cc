#include "server/scheduling/heap_trimmer.h"

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "server/scheduling/machine.h"

namespace aspire::server {
namespace {

TEST(HeapTrimmerTest, GivesBackFreePagesBetweenLiveBlocksAndThenRests) {
  constexpr int kBlockBytes = 64 << 10;
  constexpr int kBlocks = 1024;
  HeapTrimmer trimmer;
  trimmer.TrimIfGrown();
  std::vector<std::string> blocks(kBlocks, std::string(kBlockBytes, 'x'));
  for (int i = 0; i < kBlocks; ++i) {
    if (i % 8 != 7) std::string().swap(blocks[i]);
  }

  const int64_t before = HeldMemoryBytes();
  EXPECT_TRUE(trimmer.TrimIfGrown());
  EXPECT_GT(before - HeldMemoryBytes(), kBlocks * kBlockBytes / 2);
  EXPECT_FALSE(trimmer.TrimIfGrown());
}

}  // namespace
}  // namespace aspire::server
