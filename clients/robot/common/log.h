#pragma once

#include <string>
#include <string_view>

namespace aspire::robot {

// The text with its control characters blanked, so that a peer cannot forge or erase lines.
std::string Printable(std::string_view text);

// The printable text as a JSON string, quotes included.
std::string JsonString(std::string_view text);

// Writes one line to standard error, after the time of day. Any thread may call it.
void Log(std::string_view text);

// Logs a state only when it differs from the last one. An empty state logs nothing.
class ChangeLog {
 public:
  void Set(std::string_view state);

 private:
  std::string last_;
};

}  // namespace aspire::robot
