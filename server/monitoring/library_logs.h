#pragma once

namespace aspire::server {

// Passes gRPC's and Protobuf's own messages through the log, so that they keep to its format. A
// client can cause them at will, so they are throttled. Call it before any thread starts.
void CaptureLibraryLogs();

}  // namespace aspire::server
