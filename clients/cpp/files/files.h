#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace aspire::client {

// The file's bytes. Errors start with the path. A longer file is refused without being read whole.
absl::StatusOr<std::string> ReadFile(const std::filesystem::path& path, size_t most_bytes);

// Replaces the file in one step, so that a failure leaves the old one. Makes missing folders.
absl::Status WriteFile(const std::filesystem::path& path, std::string_view bytes);

// Text as editors save it, made plain: UTF-16 becomes UTF-8, byte-order marks go, and lines end in
// LF. Bytes of a legacy code page pass through. InvalidArgument if this is not text.
absl::StatusOr<std::string> DecodeText(std::string_view bytes);

bool IsUtf8(std::string_view text);

// Users' text for a message: in quotes, on one line, valid UTF-8, and cut short if it is long.
std::string Quoted(std::string_view text);

}  // namespace aspire::client
