#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace aspire::server {

// As a zlib stream, made for speed.
void AppendDeflated(std::string_view plain, std::string& to);

// Nothing unless the stream is whole, and holds just so many bytes.
std::optional<std::string> Inflate(std::string_view deflated, size_t plain_bytes);

}  // namespace aspire::server
