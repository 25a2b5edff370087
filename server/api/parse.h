#pragma once

#include <google/protobuf/message.h>

#include <string_view>

#include "absl/status/status.h"

namespace aspire::server {

// Two bytes on the wire can stand for a hundred in memory, so the fields are counted before any is
// built. ResourceExhausted beyond limits::kRequestFields. InvalidArgument if the bytes are not such
// a message.
absl::Status ParseRequest(std::string_view bytes, google::protobuf::Message& request);

}  // namespace aspire::server
