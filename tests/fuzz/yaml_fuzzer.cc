// A libFuzzer target for the readers of map, scenario, robot and calibration files.
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/files/ros_map.h"
#include "clients/robot/camera/calibration.h"
#include "clients/robot/config/robot_config.h"
#include "clients/sim/scenario.h"

namespace {

// What each reader makes of the text. It is written to the working folder, where fuzz.sh has put
// the files that the examples name.
std::string Readings(const std::string& text) {
  const std::string path = absl::StrCat("input-", getpid(), ".yaml");
  if (!aspire::client::WriteFile(path, text).ok()) std::abort();
  std::string readings;
  const auto add = [&](const auto& result, const auto& describe) {
    if (!result.ok() && result.status().message().empty()) std::abort();
    absl::StrAppend(&readings, result.ok() ? describe(*result) : result.status().ToString(), "\n");
  };
  add(aspire::client::LoadRosMap(path), [](const auto& map) {
    if (map.grid.cells().size() != size_t{map.grid.width()} * map.grid.height()) std::abort();
    return map.grid.SerializeAsString();
  });
  add(aspire::sim::LoadScenario(path), [](const auto& scenario) { return scenario.DebugString(); });
  add(aspire::robot::LoadRobotConfig(path, {}),
      [](const auto& config) { return config.file.SerializeAsString(); });
  std::vector<std::string> notices;
  add(aspire::robot::LoadLens(path, notices),
      [](const auto& lens) { return absl::StrCat(lens.focal_px.x); });
  return readings;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string text(data, data + size);
  const std::string readings = Readings(text);

  // Plain text reads the same, to its errors' lines, as Notepad saves it: UTF-16 with CRLF.
  const auto is_plain = [](char letter) {
    return letter == '\n' || (letter >= ' ' && letter <= '~');
  };
  if (!std::all_of(text.begin(), text.end(), is_plain)) return 0;
  std::string wide = "\xFF\xFE";
  for (const char letter : absl::StrReplaceAll(text, {{"\n", "\r\n"}})) wide += {letter, '\0'};
  if (Readings(wide) != readings) std::abort();
  return 0;
}
