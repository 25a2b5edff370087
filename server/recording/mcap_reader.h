#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace aspire::server {

// Reads the messages of an MCAP file in the order that they were written. It needs no index, and
// trusts nothing in the file.
class McapReader {
 public:
  static constexpr uint64_t kLargestChunkBytes = 160 << 20;  // Unpacked.
  static constexpr size_t kLongestTopicBytes = 256;

  // Where a message is.
  struct Position {
    size_t record = 0;    // In the file.
    size_t in_chunk = 0;  // In that record, if it is a chunk.

    // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 in the generated comparison for one.
    friend auto operator<=>(const Position&, const Position&) = default;
  };

  // Its views last until the reader is next used.
  struct Message {
    Position position;
    std::string_view topic;
    uint64_t unix_time_ns = 0;
    std::string_view data;
  };

  // `file` must outlive the reader and its copies. InvalidArgument unless it starts as MCAP does.
  static absl::StatusOr<McapReader> Open(std::string_view file);

  // Nothing at the end. DataLoss, with the place, where the file is cut off, damaged or beyond a
  // limit; all that came before is good.
  absl::StatusOr<std::optional<Message>> Next();
  // To a message that this reader, or the one that it was copied from, has given.
  void Seek(Position position) { next_ = position; }

  // The pairs of the metadata that McapWriter writes, once they have been passed.
  const std::map<std::string, std::string>& metadata() const { return metadata_; }
  // Of all the chunks that have been opened.
  uint64_t unpacked_bytes() const { return unpacked_bytes_; }

 private:
  explicit McapReader(std::string_view file);

  absl::Status Damage(std::string_view fact) const;
  absl::Status OpenChunk(std::string_view fields);
  // Nothing for a record that is no message.
  absl::StatusOr<std::optional<Message>> Read(uint8_t op, std::string_view fields);

  std::string_view file_;
  Position next_;
  std::string chunk_;
  size_t chunk_record_ = 0;  // Which record chunk_ came from. 0: none.
  uint64_t unpacked_bytes_ = 0;
  std::map<uint16_t, std::string> topics_;
  std::map<std::string, std::string> metadata_;
};

}  // namespace aspire::server
