#pragma once

#include <cstdint>
#include <string>

namespace aspire::server {

struct RecordingOptions {
  std::string folder;                      // Empty: record nothing.
  int64_t limit_bytes = int64_t{1} << 30;  // Of all the folder's recordings together.
  int64_t queue_bytes = 32 << 20;          // Of messages that wait to be written.
};

}  // namespace aspire::server
