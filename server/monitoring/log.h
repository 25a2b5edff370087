#pragma once

#include <string>

namespace aspire::server {

enum class LogLevel { kDebug, kInfo, kWarning, kError };

// For the whole process. The default is kInfo.
void SetLogLevel(LogLevel least);

// Writes one line to standard error. Pass a client's text through Quoted first.
void Log(LogLevel level, const std::string& line);

}  // namespace aspire::server
