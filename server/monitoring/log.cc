#include "server/monitoring/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <atomic>
#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace aspire::server {
namespace {

constexpr size_t kLongestLoggedText = 1000;  // In bytes.
constexpr auto kThrottlePeriod = std::chrono::seconds(5);
constexpr char32_t kReplacementCharacter = 0xFFFD;

struct LogSettings {
  std::atomic<LogLevel> least = LogLevel::kInfo;
  std::atomic<LogFormat> format = LogFormat::kText;
} log_settings;

// Never destroyed, since gRPC's threads may log while the process exits.
spdlog::logger& Logger() {
  static spdlog::logger* const logger = [] {
    auto* made = new spdlog::logger("", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern("%v");
    return made;
  }();
  return *logger;
}

struct Utf8Character {
  char32_t code;
  size_t bytes;
};

// A byte that begins no valid sequence reads as the replacement character.
Utf8Character FirstCharacter(absl::string_view text) {
  constexpr Utf8Character kInvalid{kReplacementCharacter, 1};
  constexpr char32_t kLeastOfLength[] = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const size_t bytes = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC0 || lead > 0xF4 || text.size() < bytes) return kInvalid;
  char32_t code = lead & (0x7FU >> bytes);
  for (size_t i = 1; i < bytes; ++i) {
    if ((text[i] & 0xC0) != 0x80) return kInvalid;
    code = code << 6 | (text[i] & 0x3F);
  }
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < kLeastOfLength[bytes] || code > 0x10FFFF || surrogate) return kInvalid;
  return {code, bytes};
}

// Controls, line separators and marks that reorder text could forge or hide a line.
bool NeedsEscape(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069) || code == kReplacementCharacter;
}

// With `quoted`, the result is a JSON string.
void AppendEscaped(absl::string_view text, bool quoted, std::string& line) {
  if (quoted) line += '"';
  size_t done = 0;
  while (done < text.size() && done < kLongestLoggedText) {
    const auto [code, bytes] = FirstCharacter(text.substr(done));
    if (code == '\n') {
      line += "\\n";
    } else if (NeedsEscape(code)) {
      absl::StrAppendFormat(&line, "\\u%04x", static_cast<uint32_t>(code));
    } else {
      if (quoted && (code == '"' || code == '\\')) line += '\\';
      line.append(text.data() + done, bytes);
    }
    done += bytes;
  }
  if (done < text.size()) line += "...";
  if (quoted) line += '"';
}

bool IsPlainWord(const std::string& text) {
  for (const char c : text) {
    if (!absl::ascii_isalnum(c) && absl::string_view("_-.:/").find(c) == absl::string_view::npos) {
      return false;
    }
  }
  return !text.empty();
}

std::string FormatLine(LogFormat format, std::chrono::system_clock::time_point time, LogLevel level,
                       const std::string& message, std::span<const LogField> fields) {
  constexpr const char* kLevelNames[] = {"debug", "info", "warning", "error"};
  const char* const level_name = kLevelNames[static_cast<int>(level)];
  const std::string stamp =
      absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::FromChrono(time), absl::UTCTimeZone());
  const bool json = format == LogFormat::kJson;
  std::string line =
      json ? absl::StrFormat(R"({"time":"%s","level":"%s","message":)", stamp, level_name)
           : absl::StrFormat("%s %s ", stamp, level_name);
  AppendEscaped(message, json, line);
  for (const LogField& field : fields) {
    absl::StrAppend(&line, json ? ",\"" : " ", field.key, json ? "\":" : "=");
    AppendEscaped(field.value, field.is_text && (json || !IsPlainWord(field.value)), line);
  }
  if (json) line += '}';
  return line;
}

void WriteLine(LogLevel level, const std::string& message, std::span<const LogField> fields) {
  const std::string line =
      FormatLine(log_settings.format, std::chrono::system_clock::now(), level, message, fields);
  Logger().log(spdlog::level::info, spdlog::string_view_t(line));
}

}  // namespace

LogField::LogField(const char* key, const absl::Status& status)
    : key(key), value(status.ToString(absl::StatusToStringMode::kWithNoExtraData)) {}

// JSON has no NaN or infinity, so those are written as text.
LogField::LogField(const char* key, double number)
    : key(key), value(absl::StrFormat("%.9g", number)), is_text(!std::isfinite(number)) {}

void SetLogLevel(LogLevel least) { log_settings.least = least; }

void SetLogFormat(LogFormat format) { log_settings.format = format; }

bool LogEnabled(LogLevel level) { return level >= log_settings.least; }

void Log(LogLevel level, const std::string& message, LogFields fields) {
  if (LogEnabled(level)) WriteLine(level, message, fields);
}

std::string FormatLogLine(LogFormat format, std::chrono::system_clock::time_point time,
                          LogLevel level, const std::string& message, LogFields fields) {
  return FormatLine(format, time, level, message, fields);
}

void ThrottledLog::operator()(LogLevel level, const std::string& message, LogFields fields) {
  if (!LogEnabled(level)) return;
  int suppressed = 0;
  {
    const std::lock_guard lock(mutex_);
    const auto now = std::chrono::steady_clock::now();
    if (now < quiet_until_) {
      ++suppressed_;
      return;
    }
    quiet_until_ = now + kThrottlePeriod;
    suppressed = std::exchange(suppressed_, 0);
  }
  std::vector<LogField> all(fields);
  if (suppressed > 0) all.emplace_back("suppressed", suppressed);
  WriteLine(level, message, all);
}

}  // namespace aspire::server
