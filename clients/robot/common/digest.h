#pragma once

#include <cstdint>
#include <string_view>

namespace aspire::robot {

// FNV-1a. Sessions store its values, so it must never change.
inline uint64_t DigestOf(std::string_view bytes) {
  uint64_t digest = 0xcbf29ce484222325;
  for (const uint8_t byte : bytes) digest = (digest ^ byte) * 0x100000001b3;
  return digest;
}

}  // namespace aspire::robot
