#include "server/recording/mcap_writer.h"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/recording/mcap_format.h"

namespace aspire::server {
namespace {

using mcap::AppendRecord;
using mcap::Encode;
using mcap::Op;

constexpr int kZstdLevel = 1;  // The server's processor time is dearer than its disk.

uint32_t McapCrc(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

// A checksum of 0 means that there is none. Each chunk has its own.
std::string DataEndRecord() {
  std::string bytes;
  AppendRecord(bytes, Op::kDataEnd, Encode(uint32_t{0}));
  return bytes;
}

std::string EndingWithoutIndex() {
  std::string bytes = DataEndRecord();
  AppendRecord(bytes, Op::kFooter, Encode(uint64_t{0}, uint64_t{0}, uint32_t{0}));
  return bytes.append(mcap::kMagic);
}

absl::Status WriteAllAt(int fd, std::string_view bytes, uint64_t offset) {
  while (!bytes.empty()) {
    const ssize_t written = pwrite(fd, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return absl::ErrnoToStatus(written < 0 ? errno : ENOSPC, "cannot write");
    bytes.remove_prefix(written);
    offset += written;
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<McapWriter>> McapWriter::Create(
    const std::filesystem::path& path, std::span<const McapChannel> channels,
    const std::map<std::string, std::string>& metadata) {
  // It tells where people went, so it is not for everyone on the machine.
  const int fd = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
  if (fd < 0) return absl::ErrnoToStatus(errno, absl::StrCat("cannot create ", path.string()));
  std::unique_ptr<McapWriter> writer(new McapWriter(fd));
  writer->message_counts_.resize(channels.size());
  uint16_t id = 0;
  for (const McapChannel& channel : channels) {
    ++id;
    AppendRecord(writer->schemas_, Op::kSchema,
                 Encode(id, channel.type, "protobuf", channel.descriptors));
    AppendRecord(writer->channels_, Op::kChannel, Encode(id, id, channel.topic, "protobuf", ""));
  }

  std::string start{mcap::kMagic};
  AppendRecord(start, Op::kHeader, Encode("", "aspire-server " ASPIRE_SERVER_VERSION));
  std::string pairs;
  for (const auto& [key, value] : metadata) pairs += Encode(key, value);
  const uint64_t metadata_offset = start.size();
  AppendRecord(start, Op::kMetadata, Encode(kMetadataName, pairs));
  AppendRecord(writer->metadata_index_, Op::kMetadataIndex,
               Encode(metadata_offset, uint64_t{start.size() - metadata_offset}, kMetadataName));
  start.append(writer->schemas_).append(writer->channels_);
  if (absl::Status error = writer->Write(std::move(start), EndingWithoutIndex()); !error.ok()) {
    unlink(path.c_str());
    return error;
  }
  return writer;
}

McapWriter::~McapWriter() { close(fd_); }

void McapWriter::Add(int channel, uint64_t unix_time_ns, std::string_view data) {
  const auto id = static_cast<uint16_t>(channel + 1);
  const auto sequence = static_cast<uint32_t>(++message_counts_[channel]);
  chunk_.indexes[id] += Encode(unix_time_ns, uint64_t{chunk_.records.size()});
  AppendRecord(chunk_.records, Op::kMessage, Encode(id, sequence, unix_time_ns, unix_time_ns),
               data);
  ++chunk_.messages;
  for (Times* times : {&chunk_.times, &times_}) {
    *times = {std::min(times->first_ns, unix_time_ns), std::max(times->last_ns, unix_time_ns)};
  }
}

absl::Status McapWriter::Flush() {
  if (chunk_.messages == 0) return absl::OkStatus();
  const Chunk chunk = std::exchange(chunk_, {});
  std::string packed(ZSTD_compressBound(chunk.records.size()), '\0');
  const uint64_t packed_bytes = ZSTD_compress(packed.data(), packed.size(), chunk.records.data(),
                                              chunk.records.size(), kZstdLevel);
  if (ZSTD_isError(packed_bytes) != 0) {
    return absl::ResourceExhaustedError(ZSTD_getErrorName(packed_bytes));
  }
  packed.resize(packed_bytes);

  const uint64_t plain_bytes = chunk.records.size();
  std::string data;
  AppendRecord(data, Op::kChunk,
               Encode(chunk.times.first_ns, chunk.times.last_ns, plain_bytes,
                      McapCrc(chunk.records), "zstd", packed_bytes),
               packed);
  const uint64_t chunk_bytes = data.size();
  std::string index_offsets;
  for (const auto& [id, index] : chunk.indexes) {
    index_offsets += Encode(id, uint64_t{data_bytes_ + data.size()});
    AppendRecord(data, Op::kMessageIndex, Encode(id, index));
  }
  AppendRecord(
      chunk_indexes_, Op::kChunkIndex,
      Encode(chunk.times.first_ns, chunk.times.last_ns, data_bytes_, chunk_bytes, index_offsets,
             uint64_t{data.size() - chunk_bytes}, "zstd", packed_bytes, plain_bytes));
  ++chunks_;
  return Write(std::move(data), EndingWithoutIndex());
}

std::string McapWriter::Summary() const {
  std::string counts;
  uint64_t messages = 0;
  uint16_t channels = 0;
  for (const uint64_t count : message_counts_) {
    counts += Encode(++channels, count);
    messages += count;
  }
  std::string statistics;
  AppendRecord(statistics, Op::kStatistics,
               Encode(messages, channels, uint32_t{channels}, /*attachments=*/uint32_t{0},
                      /*metadata=*/uint32_t{1}, chunks_, std::min(times_.first_ns, times_.last_ns),
                      times_.last_ns, counts));

  const uint64_t start = data_bytes_ + DataEndRecord().size();
  const std::pair<Op, std::string_view> groups[] = {{Op::kSchema, schemas_},
                                                    {Op::kChannel, channels_},
                                                    {Op::kStatistics, statistics},
                                                    {Op::kChunkIndex, chunk_indexes_},
                                                    {Op::kMetadataIndex, metadata_index_}};
  std::string summary;
  std::string offsets;
  for (const auto& [op, records] : groups) {
    if (records.empty()) continue;
    AppendRecord(offsets, Op::kSummaryOffset,
                 Encode(static_cast<uint8_t>(op), uint64_t{start + summary.size()},
                        uint64_t{records.size()}));
    summary += records;
  }
  const uint64_t offsets_start = start + summary.size();
  summary += offsets;
  // The footer ends with a checksum of all from the summary's start up to there.
  AppendRecord(summary, Op::kFooter, Encode(start, offsets_start, uint32_t{0}));
  summary.resize(summary.size() - sizeof(uint32_t));
  return summary.append(Encode(McapCrc(summary)));
}

absl::Status McapWriter::Finish() {
  if (absl::Status flushed = Flush(); !flushed.ok()) return flushed;
  return Write("", DataEndRecord().append(Summary()).append(mcap::kMagic));
}

absl::Status McapWriter::Write(std::string data, std::string_view ending) {
  const size_t added_bytes = data.size();
  absl::Status written = WriteAllAt(fd_, data.append(ending), data_bytes_);
  if (written.ok()) {
    file_bytes_ = data_bytes_ + data.size();
    data_bytes_ += added_bytes;
  } else if (ftruncate(fd_, static_cast<off_t>(file_bytes_)) == 0) {
    // The last ending had this room, so even a full disk should take it back.
    WriteAllAt(fd_, EndingWithoutIndex(), data_bytes_).IgnoreError();
  }
  return written;
}

}  // namespace aspire::server
