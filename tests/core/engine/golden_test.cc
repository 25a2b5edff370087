// Pins what the filter and the planners compute. With ASPIRE_RECORD_GOLDENS set, a missing file is
// recorded; one that exists is never overwritten.
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "core/estimation/saved_belief.h"
#include "tests/core/engine/golden_runs.h"
#include "tests/core/information/instruction_sets.h"

namespace aspire {
namespace {

class Golden : public ::testing::Test {
 protected:
  void SetUp() override {
#ifndef __x86_64__
    GTEST_SKIP() << "recorded on x86-64; other architectures fuse multiplications and additions";
#endif
    // Vector widths change the order of sums, and so the course of a search.
    hwy::SetSupportedTargetsForTest(HWY_SCALAR | HWY_EMU128);
  }

  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  static void ExpectRecorded(const std::string& name, const std::string& lines,
                             const char* advice) {
    const std::string path = ASPIRE_SOURCE_DIR "/tests/core/engine/golden/" + name;
    if (std::getenv("ASPIRE_RECORD_GOLDENS") != nullptr && !std::filesystem::exists(path))
      std::ofstream(path) << lines;
    std::ifstream recorded(path);
    ASSERT_TRUE(recorded) << path << " is missing; set ASPIRE_RECORD_GOLDENS=1 to record it";
    std::istringstream computed(lines);
    std::string expected;
    std::string actual;
    while (std::getline(recorded, expected)) {
      std::getline(computed, actual);
      ASSERT_TRUE(Agree(expected, actual))
          << "recorded: " << expected << "\ncomputed: " << actual << "\n"
          << advice;
    }
    EXPECT_FALSE(std::getline(computed, actual)) << "not recorded: " << actual;
  }

 private:
  // The C library's last bits depend on the processor. One changed draw moves far more than this.
  static bool Agree(const std::string& first, const std::string& second) {
    std::istringstream a(first);
    std::istringstream b(second);
    std::string run_a;
    std::string run_b;
    if (!(a >> run_a && b >> run_b) || run_a != run_b) return false;
    for (double x = 0, y = 0; a >> x;) {
      if (!(b >> y) || std::abs(x - y) > 1e-5) return false;
    }
    return true;
  }
};

TEST_F(Golden, TheFilterIsTheRevisionThatItClaims) {
  ExpectRecorded("beliefs-" + std::to_string(kFilterRevision) + ".txt", golden::Beliefs(),
                 "The filter changed, so stored journals would replay differently. Raise "
                 "kFilterRevision, record its file, and delete this one.");
}

TEST_F(Golden, ThePapersPlannersAndTheSearchCommandAsRecorded) {
  ExpectRecorded("commands.txt", golden::Commands(),
                 "If the change is meant, delete commands.txt and record it again.");
}

}  // namespace
}  // namespace aspire
