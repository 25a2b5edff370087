#pragma once

#include <string>
#include <string_view>

namespace aspire::robot {

// The text with its control characters blanked, so that a peer cannot forge or erase lines.
std::string Printable(std::string_view text);

// The printable text as a JSON string, quotes included.
std::string JsonString(std::string_view text);

// Queues one line for standard error, after the time of day. Any thread may call it. It never
// waits, for a terminal behind a stalled SSH link must not hold up the thread that stops the base.
void Log(std::string_view text);

// Waits a moment for the queued lines to be written. Call it before exiting.
void FlushLog();

// Logs a state only when it differs from the last one. An empty state logs nothing.
class ChangeLog {
 public:
  void Set(std::string_view state);

 private:
  std::string last_;
};

}  // namespace aspire::robot
