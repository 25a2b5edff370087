// A libFuzzer target for the reader of recordings, their report, their replay and planning again.
#include <google/protobuf/stubs/logging.h>

#include <cstdlib>
#include <filesystem>
#include <string>

#include "server/recording/mcap_format.h"
#include "tests/server/recorded_run.h"

namespace aspire::server {
namespace {

// It tracks, is given a hint, and loses the target.
std::string FuzzedRecording() {
  std::string folder = std::filesystem::temp_directory_path() / "aspire-fuzz-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) std::abort();
  RecordedRun run({.folder = folder});
  run.ShowTruth("pose { x_m: 6 y_m: 5 } bystanders { x_m: 5 y_m: 5 }");
  for (int step = 0; step < 3; ++step) run.StepSeeing({6, 5}, "obstacles { x_m: 4 y_m: 4 }");
  run.session().GiveHint({}).IgnoreError();
  for (int step = 0; step < 18; ++step) run.Step("observe_only: true");
  std::string file = run.Finish().at(0);
  std::filesystem::remove_all(folder);
  return file;
}

}  // namespace
}  // namespace aspire::server

// If the input divides into threes, it is a list of edits to a good recording, each two bytes of
// offset and one to put there. Otherwise it is a file's records.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace aspire::server;
  const google::protobuf::LogSilencer quiet;
  static const std::string good = WithoutChunks(FuzzedRecording());
  static const size_t first = FirstByteAfterCheckpoint(good);
  std::string bytes = good;
  for (size_t at = 0; at + 3 <= size; at += 3) {
    bytes[first + (data[at] << 8 | data[at + 1]) % (good.size() - first)] =
        static_cast<char>(data[at + 2]);
  }
  if (size % 3 != 0) bytes.assign(mcap::kMagic).append(data, data + size);
  if (!RefusesOrReplays(bytes)) std::abort();
  return 0;
}
