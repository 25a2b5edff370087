#include "clients/cli/progress.h"

#include <unistd.h>

#include <algorithm>

#include "absl/strings/str_format.h"

namespace aspire::cli {
namespace {

constexpr char kWipeLine[] = "\r\x1B[K";
constexpr int kBarWidth = 24;

}  // namespace

Progress::Progress() : is_terminal_(isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() {
  if (is_terminal_) std::fputs(kWipeLine, stderr);
}

void Progress::Update(double share_done, const std::string& text) {
  const std::lock_guard lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  if (now - last_shown_ < std::chrono::milliseconds(is_terminal_ ? 100 : 5000)) return;
  last_shown_ = now;
  const std::string bar(std::clamp(static_cast<int>(share_done * kBarWidth), 0, kBarWidth), '#');
  absl::FPrintF(stderr, "%s[%-*s] %s%s", is_terminal_ ? kWipeLine : "", kBarWidth, bar, text,
                is_terminal_ ? "" : "\n");
}

void Progress::Note(const std::string& text) {
  const std::lock_guard lock(mutex_);
  absl::FPrintF(stderr, "%s%s\n", is_terminal_ ? kWipeLine : "", text);
}

}  // namespace aspire::cli
