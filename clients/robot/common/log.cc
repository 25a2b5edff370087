#include "clients/robot/common/log.h"

#include <algorithm>
#include <cstdio>
#include <ctime>

namespace aspire::robot {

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
  std::fprintf(stderr, "%02d:%02d:%02d.%03ld %s\n", local.tm_hour, local.tm_min, local.tm_sec,
               now.tv_nsec / 1'000'000, Printable(text).c_str());
}

void ChangeLog::Set(std::string_view state) {
  if (state == last_) return;
  last_ = state;
  if (!state.empty()) Log(state);
}

}  // namespace aspire::robot
