// The records of MCAP, a container for timestamped messages. https://mcap.dev/spec defines them.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace aspire::server::mcap {

static_assert(std::endian::native == std::endian::little);

inline constexpr std::string_view kMagic = "\x89MCAP0\r\n";

enum class Op : uint8_t {
  kHeader = 0x01,
  kFooter = 0x02,
  kSchema = 0x03,
  kChannel = 0x04,
  kMessage = 0x05,
  kChunk = 0x06,
  kMessageIndex = 0x07,
  kChunkIndex = 0x08,
  kStatistics = 0x0b,
  kMetadata = 0x0c,
  kMetadataIndex = 0x0d,
  kSummaryOffset = 0x0e,
  kDataEnd = 0x0f,
};

// A record's fields: an integer as it is, and a string, a map or an array after its length in
// bytes.
template <typename... Fields>
std::string Encode(const Fields&... fields) {
  std::string bytes;
  const auto append = [&bytes]<typename Field>(const Field& field) {
    if constexpr (std::integral<Field>) {
      bytes.append(reinterpret_cast<const char*>(&field), sizeof field);
    } else {
      const std::string_view text = field;
      const auto size = static_cast<uint32_t>(text.size());
      bytes.append(reinterpret_cast<const char*>(&size), sizeof size).append(text);
    }
  };
  (append(fields), ...);
  return bytes;
}

// `rest` is a last field that has no length of its own.
inline void AppendRecord(std::string& bytes, Op op, std::string_view fields,
                         std::string_view rest = {}) {
  bytes.append(Encode(static_cast<uint8_t>(op), uint64_t{fields.size() + rest.size()}))
      .append(fields)
      .append(rest);
}

// Takes fields off the front of some bytes. Once they run out, all that it gives is 0 or empty.
class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  std::string_view Bytes(uint64_t count) {
    ok_ = ok_ && count <= rest_.size();
    if (!ok_) return {};
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  template <std::integral Integer>
  Integer Take() {
    Integer value = 0;
    const std::string_view bytes = Bytes(sizeof value);
    if (ok_) std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }
  std::string_view Text() { return Bytes(Take<uint32_t>()); }

  bool ok() const { return ok_; }
  std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

}  // namespace aspire::server::mcap
