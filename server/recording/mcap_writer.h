#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::server {

// A topic of Protobuf messages.
struct McapChannel {
  std::string topic;
  std::string type;         // Its full name.
  std::string descriptors;  // A FileDescriptorSet that defines it.
};

// Writes an MCAP file in chunks that are compressed with Zstandard.
//
// Each flush also writes a footer, which the next overwrites. So the file is a whole MCAP file at
// any time, and after a crash it lacks only its index and what was not yet flushed.
class McapWriter {
 public:
  static constexpr std::string_view kMetadataName = "aspire";

  // AlreadyExists if the file does.
  static absl::StatusOr<std::unique_ptr<McapWriter>> Create(
      const std::filesystem::path& path, std::span<const McapChannel> channels,
      const std::map<std::string, std::string>& metadata);
  McapWriter(const McapWriter&) = delete;
  McapWriter& operator=(const McapWriter&) = delete;
  ~McapWriter();

  // `channel` is an index into Create's. The message is in memory until the next flush.
  void Add(int channel, uint64_t unix_time_ns, std::string_view data);
  // After an error the file is whole up to the last flush, and no more may be written.
  absl::Status Flush();
  // Flushes, and adds the index. No more may be written.
  absl::Status Finish();

  int64_t file_bytes() const { return static_cast<int64_t>(file_bytes_); }
  size_t pending_bytes() const { return chunk_.records.size(); }
  uint64_t pending_messages() const { return chunk_.messages; }

 private:
  struct Times {
    uint64_t first_ns = UINT64_MAX;
    uint64_t last_ns = 0;
  };
  struct Chunk {
    std::string records;
    std::map<uint16_t, std::string> indexes;  // Of each channel.
    Times times;
    uint64_t messages = 0;
  };

  explicit McapWriter(int fd) : fd_(fd) {}

  // Appends `data` to the data section, and puts `ending` after it.
  absl::Status Write(std::string data, std::string_view ending);
  std::string Summary() const;

  const int fd_;
  uint64_t data_bytes_ = 0;
  uint64_t file_bytes_ = 0;
  Chunk chunk_;

  // For the summary.
  std::string schemas_;
  std::string channels_;
  std::string chunk_indexes_;
  std::string metadata_index_;
  std::vector<uint64_t> message_counts_;
  uint32_t chunks_ = 0;
  Times times_;
};

}  // namespace aspire::server
