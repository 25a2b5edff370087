#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "clients/robot/common/clock.h"

namespace aspire::robot {

// Whether it came true. The wait is long, for a loaded machine; it is no claim about speed.
inline bool Eventually(const std::function<bool()>& condition, double timeout_s = 40) {
  for (const double start_s = Now(); Now() - start_s < timeout_s; SleepFor(0.005)) {
    if (condition()) return true;
  }
  return false;
}

// Pairs of old and new text. The old must be there.
using Edits = std::vector<std::pair<std::string, std::string>>;

// A scratch copy of examples/lab.
class LabFolder {
 public:
  explicit LabFolder(const std::filesystem::path& source_dir) {
    std::string pattern = std::filesystem::temp_directory_path() / "aspire-robot-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("no scratch folder");
    path_ = pattern;
    std::filesystem::copy(source_dir / "examples/lab", path_);
  }
  LabFolder(const LabFolder&) = delete;
  ~LabFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string operator/(const std::string& name) const { return path_ / name; }

  // Edits a file in place, and returns its path.
  std::string Edit(const std::string& name, const Edits& edits) const {
    std::ostringstream content;
    content << std::ifstream(path_ / name).rdbuf();
    std::string text = content.str();
    for (const auto& [from, to] : edits) {
      const size_t at = text.find(from);
      if (at == std::string::npos) throw std::runtime_error("the example lacks " + from);
      text.replace(at, from.size(), to);
    }
    std::ofstream(path_ / name) << text;
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

}  // namespace aspire::robot
