#include "clients/robot/common/log.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <condition_variable>
#include <ctime>
#include <deque>
#include <mutex>
#include <thread>

#include "absl/strings/str_format.h"

namespace aspire::robot {
namespace {

class LogWriter {
 public:
  // Never destroyed, because its thread may be stuck in a write.
  static LogWriter& Get() {
    static auto* const writer = new LogWriter;
    return *writer;
  }

  void Add(std::string line) {
    constexpr size_t kMostLines = 1000;
    const std::lock_guard lock(mutex_);
    if (lines_.size() == kMostLines) lines_.pop_front();
    lines_.push_back(std::move(line));
    changed_.notify_all();
  }

  void Flush() {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::seconds(2), [&] { return lines_.empty() && !writing_; });
  }

 private:
  LogWriter() {
    std::thread([this] {
      for (;;) Write(TakeLine());
    }).detach();
  }

  std::string TakeLine() {
    std::unique_lock lock(mutex_);
    writing_ = false;
    changed_.notify_all();
    changed_.wait(lock, [&] { return !lines_.empty(); });
    writing_ = true;
    std::string line = std::move(lines_.front());
    lines_.pop_front();
    return line;
  }

  static void Write(std::string_view text) {
    while (!text.empty()) {
      const ssize_t count = write(STDERR_FILENO, text.data(), text.size());
      if (count < 0 && errno != EINTR) return;
      text.remove_prefix(std::max<ssize_t>(count, 0));
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::string> lines_;
  bool writing_ = false;
};

}  // namespace

std::string Printable(std::string_view text) {
  std::string printable(text);
  std::ranges::replace_if(
      printable, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return printable;
}

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  for (const char c : Printable(text)) {
    if (c == '"' || c == '\\') json += '\\';
    json += c;
  }
  return json + '"';
}

void Log(std::string_view text) {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  tm local{};
  localtime_r(&now.tv_sec, &local);
  LogWriter::Get().Add(absl::StrFormat("%02d:%02d:%02d.%03d %s\n", local.tm_hour, local.tm_min,
                                       local.tm_sec, now.tv_nsec / 1'000'000, Printable(text)));
}

void FlushLog() { LogWriter::Get().Flush(); }

void ChangeLog::Set(std::string_view state) {
  if (state == last_) return;
  last_ = state;
  if (!state.empty()) Log(state);
}

}  // namespace aspire::robot
