#include "server/monitoring/library_logs.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>

#include "server/monitoring/log.h"

namespace aspire::server {
namespace {

void LogFromGrpc(gpr_log_func_args* entry) {
  static ThrottledLog throttled;
  // Its lesser messages come only when GRPC_VERBOSITY asks for them, and an abort's reason must
  // never be left out.
  if (entry->severity != GPR_LOG_SEVERITY_ERROR) {
    Log(LogLevel::kInfo, "message from gRPC", {{"text", entry->message}});
  } else if (std::string(entry->message).starts_with("assertion failed")) {
    Log(LogLevel::kError, "message from gRPC", {{"text", entry->message}, {"file", entry->file}});
  } else {
    throttled(LogLevel::kWarning, "message from gRPC", {{"text", entry->message}});
  }
}

void LogFromProtobuf(google::protobuf::LogLevel level, const char* /*file*/, int /*line*/,
                     const std::string& text) {
  static ThrottledLog throttled;
  if (level == google::protobuf::LOGLEVEL_FATAL) {
    Log(LogLevel::kError, "message from Protobuf", {{"text", text}});
  } else {
    throttled(LogLevel::kWarning, "message from Protobuf", {{"text", text}});
  }
}

}  // namespace

void CaptureLibraryLogs() {
  gpr_set_log_function(LogFromGrpc);
  google::protobuf::SetLogHandler(LogFromProtobuf);
}

}  // namespace aspire::server
