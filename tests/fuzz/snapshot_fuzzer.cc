// A libFuzzer target for Engine::Restore, which reads the body of every snapshot.
#include <cstdlib>
#include <string>

#include "tests/core/engine/saved_fleet.h"

namespace {

std::string SaveAfterSomeSteps(aspire::Engine& mission, aspire::Workspace& workspace) {
  for (int step = 0; step < 4; ++step) {
    const aspire::Report report{.time_s = 7 + 0.25 * step,
                                .pose = {1, 3},
                                .detections = {{2, 0}},
                                .target_controls = {{8, {}}, {9, {}}},
                                .max_command_delay_s = 0.1,
                                .obstacles = {{4, 4}}};
    mission.Observe("a", report).value();
    mission.Plan("a", {.max_iterations = 1}, workspace).value();
  }
  return mission.SaveBytes();
}

}  // namespace

// An input that divides into threes is a list of edits to a good save, each two bytes of offset and
// one to put there. Any other is a save itself.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static aspire::Workspace workspace;
  static const auto keeps_the_roadmaps = aspire::testing::NewSavedFleet();
  static const std::string good = SaveAfterSomeSteps(*keeps_the_roadmaps, workspace);
  std::string edited = good;
  for (size_t at = 0; at + 3 <= size; at += 3) {
    edited[(data[at] << 8 | data[at + 1]) % edited.size()] = static_cast<char>(data[at + 2]);
  }
  const std::string saved = size % 3 == 0 ? edited : std::string(data, data + size);
  if (!aspire::testing::RefusesOrSurvives(saved, size % 48 == 3 ? &workspace : nullptr)) {
    std::abort();
  }
  return 0;
}
