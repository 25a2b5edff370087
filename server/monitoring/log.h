#pragma once

#include <chrono>
#include <concepts>
#include <initializer_list>
#include <mutex>
#include <string>
#include <utility>

#include "absl/status/status.h"

namespace aspire::server {

enum class LogLevel { kDebug, kInfo, kWarning, kError };
enum class LogFormat { kText, kJson };

// For the whole process. The defaults are kInfo and kText.
void SetLogLevel(LogLevel least);
void SetLogFormat(LogFormat format);

// For callers whose fields are costly to make.
bool LogEnabled(LogLevel level);

// A named value. A client's text goes in as it came: the log escapes and shortens it.
struct LogField {
  LogField(const char* key, std::string text) : key(key), value(std::move(text)) {}
  LogField(const char* key, const char* text) : key(key), value(text) {}
  LogField(const char* key, const absl::Status& status);
  LogField(const char* key, double number);
  template <std::integral Integer>
  LogField(const char* key, Integer number) : key(key), is_text(false) {
    if constexpr (std::same_as<Integer, bool>) {
      value = number ? "true" : "false";
    } else {
      value = std::to_string(number);
    }
  }

  const char* key;  // In lower_case. "time", "level" and "message" are taken.
  std::string value;
  bool is_text = true;
};
using LogFields = std::initializer_list<LogField>;

// Writes one line to standard error. Keep `message` constant, so that it can be searched for, and
// put what varies in the fields.
void Log(LogLevel level, const std::string& message, LogFields fields = {});

// The line that Log would write, without its newline.
std::string FormatLogLine(LogFormat format, std::chrono::system_clock::time_point time,
                          LogLevel level, const std::string& message, LogFields fields);

// For an event that can happen at the rate of requests: writes at most one line in 5 s, and counts
// those left out in the next one's "suppressed" field. Thread-safe.
class ThrottledLog {
 public:
  void operator()(LogLevel level, const std::string& message, LogFields fields = {});

 private:
  std::mutex mutex_;
  std::chrono::steady_clock::time_point quiet_until_;
  int suppressed_ = 0;
};

}  // namespace aspire::server
