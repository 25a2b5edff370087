#include "server/recording/mcap_reader.h"

#include <zlib.h>
#include <zstd.h>

#include "absl/strings/str_cat.h"
#include "core/engine/validation/fields.h"
#include "server/recording/mcap_format.h"
#include "server/recording/mcap_writer.h"

namespace aspire::server {
namespace {

constexpr size_t kMostMetadataPairs = 64;

struct McapRecord {
  uint8_t op = 0;
  std::string_view fields;
  size_t end = 0;
};

// Nothing if it does not fit in `bytes`.
std::optional<McapRecord> McapRecordAt(std::string_view bytes, size_t offset) {
  mcap::Decoder from(bytes.substr(offset));
  const auto op = from.Take<uint8_t>();
  const std::string_view fields = from.Bytes(from.Take<uint64_t>());
  if (!from.ok()) return std::nullopt;
  return McapRecord{op, fields, bytes.size() - from.rest().size()};
}

}  // namespace

McapReader::McapReader(std::string_view file) : file_(file), next_{mcap::kMagic.size()} {}

absl::StatusOr<McapReader> McapReader::Open(std::string_view file) {
  if (!file.starts_with(mcap::kMagic)) return absl::InvalidArgumentError("it is not an MCAP file");
  return McapReader(file);
}

absl::Status McapReader::Damage(std::string_view fact) const {
  return absl::DataLossError(
      absl::StrCat("the record at byte ", next_.record, " ", std::string{fact}));
}

absl::StatusOr<std::optional<McapReader::Message>> McapReader::Next() {
  while (true) {
    const std::optional<McapRecord> outer = McapRecordAt(file_, next_.record);
    if (!outer) return Damage("is cut off");
    const mcap::Op op{outer->op};
    if (op == mcap::Op::kDataEnd || op == mcap::Op::kFooter) return std::nullopt;
    std::optional<McapRecord> record = outer;
    Position after{outer->end};
    if (op == mcap::Op::kChunk) {
      if (absl::Status opened = OpenChunk(outer->fields); !opened.ok()) return opened;
      if (next_.in_chunk >= chunk_.size()) {
        next_ = after;
        continue;
      }
      record = McapRecordAt(chunk_, next_.in_chunk);
      if (!record) return Damage("holds one that is cut off");
      after = {next_.record, record->end};
    }
    absl::StatusOr<std::optional<Message>> message = Read(record->op, record->fields);
    if (!message.ok()) return message;
    next_ = after;
    if (*message) return message;
  }
}

absl::Status McapReader::OpenChunk(std::string_view fields) {
  if (chunk_record_ == next_.record) return absl::OkStatus();
  chunk_record_ = 0;
  mcap::Decoder from(fields);
  from.Bytes(2 * sizeof(uint64_t));  // Its times.
  const auto plain_bytes = from.Take<uint64_t>();
  const auto crc = from.Take<uint32_t>();
  const std::string_view compression = from.Text();
  const std::string_view packed = from.Bytes(from.Take<uint64_t>());
  if (!from.ok()) return Damage("is too short for a chunk");
  if (plain_bytes > kLargestChunkBytes) {
    return Damage(
        absl::StrCat("unpacks to ", plain_bytes, " bytes; the most is ", kLargestChunkBytes));
  }
  if (compression.empty()) {
    chunk_ = packed;
  } else if (compression == "zstd") {
    chunk_.resize(plain_bytes);
    if (ZSTD_decompress(chunk_.data(), chunk_.size(), packed.data(), packed.size()) !=
        plain_bytes) {
      return Damage("does not unpack");
    }
  } else {
    return Damage(absl::StrCat("is compressed with ", Quoted(std::string{compression}),
                               "; it must be zstd, or not compressed"));
  }
  if (crc != 0 && crc != crc32_z(0, reinterpret_cast<const Bytef*>(chunk_.data()), chunk_.size())) {
    return Damage("fails its checksum");
  }
  chunk_record_ = next_.record;
  unpacked_bytes_ += chunk_.size();
  return absl::OkStatus();
}

absl::StatusOr<std::optional<McapReader::Message>> McapReader::Read(uint8_t op,
                                                                    std::string_view fields) {
  mcap::Decoder from(fields);
  if (op == 0) return Damage("has no kind");  // As when a crash leaves a file's end as zeros.
  if (mcap::Op{op} == mcap::Op::kChannel) {
    const auto id = from.Take<uint16_t>();
    from.Take<uint16_t>();  // Its schema.
    const std::string_view topic = from.Text();
    if (!from.ok()) return Damage("is too short for a channel");
    // The first stands, so that a message means the same each time that it is read.
    topics_.try_emplace(id, topic.substr(0, kLongestTopicBytes));
  } else if (mcap::Op{op} == mcap::Op::kMetadata && from.Text() == McapWriter::kMetadataName) {
    mcap::Decoder pairs(from.Text());
    while (!pairs.rest().empty() && metadata_.size() < kMostMetadataPairs) {
      const std::string_view key = pairs.Text();
      const std::string_view value = pairs.Text();
      if (!pairs.ok()) return Damage("is too short for its metadata");
      metadata_.emplace(key, value);
    }
  } else if (mcap::Op{op} == mcap::Op::kMessage) {
    const auto topic = topics_.find(from.Take<uint16_t>());
    from.Take<uint32_t>();  // Its sequence number.
    const auto unix_time_ns = from.Take<uint64_t>();
    from.Take<uint64_t>();  // When it was published.
    if (!from.ok()) return Damage("is too short for a message");
    if (topic == topics_.end()) return Damage("has a message of no known channel");
    return Message{next_, topic->second, unix_time_ns, from.rest()};
  }
  return std::nullopt;
}

}  // namespace aspire::server
