#include "server/store/record.h"

#include <google/protobuf/message_lite.h>
#include <zlib.h>

#include <bit>
#include <cstring>
#include <new>

#include "absl/strings/str_cat.h"

namespace aspire::server {
namespace {

constexpr uint16_t kRecordFormat = 1;
constexpr uint32_t kLargestUnpackedBytes = 128 << 20;

// Starts every body, in every format.
struct RecordHeader {
  uint32_t checksum = 0;  // CRC-32 of the position and the kind, as 64 bits each, and all below.
  uint16_t format = kRecordFormat;
  uint16_t deflated = 0;
  uint32_t message_bytes = 0;
};
static_assert(sizeof(RecordHeader) == 12 && std::endian::native == std::endian::little);

const Bytef* ZlibBytes(const void* data) { return static_cast<const Bytef*>(data); }

uint32_t ChecksumOf(const Record& record) {
  constexpr size_t kSkipped = sizeof(RecordHeader::checksum);
  const int64_t place[] = {record.position, static_cast<int64_t>(record.kind)};
  return crc32_z(crc32_z(0, ZlibBytes(place), sizeof place),
                 ZlibBytes(record.body.data() + kSkipped), record.body.size() - kSkipped);
}

void AppendDeflated(const std::string& plain, std::string& body) {
  const size_t start = body.size();
  uLongf size = compressBound(plain.size());
  body.resize(start + size);
  if (compress2(reinterpret_cast<Bytef*>(&body[start]), &size, ZlibBytes(plain.data()),
                plain.size(), Z_BEST_SPEED) != Z_OK) {
    throw std::bad_alloc();
  }
  body.resize(start + size);
  body.shrink_to_fit();
}

bool ParseDeflated(std::string_view packed, uint32_t plain_bytes,
                   google::protobuf::MessageLite& message) {
  if (plain_bytes > kLargestUnpackedBytes) return false;
  std::string plain(plain_bytes, '\0');
  uLongf size = plain_bytes;
  return uncompress(reinterpret_cast<Bytef*>(plain.data()), &size, ZlibBytes(packed.data()),
                    packed.size()) == Z_OK &&
         size == plain_bytes && message.ParseFromString(plain);
}

}  // namespace

Record Record::Seal(int64_t position, RecordKind kind,
                    const google::protobuf::MessageLite& message) {
  Record record{position, kind, std::string(sizeof(RecordHeader), '\0')};
  // Maps shrink a hundredfold. Particles hardly shrink at all.
  RecordHeader header{.deflated = kind == RecordKind::kSetup};
  if (header.deflated != 0) {
    AppendDeflated(message.SerializeAsString(), record.body);
  } else {
    message.AppendToString(&record.body);
  }
  header.message_bytes = message.GetCachedSize();
  std::memcpy(record.body.data(), &header, sizeof header);
  header.checksum = ChecksumOf(record);
  std::memcpy(record.body.data(), &header, sizeof header);
  return record;
}

absl::Status Record::Open(google::protobuf::MessageLite& message) const {
  RecordHeader header;
  if (body.size() < sizeof header) return absl::DataLossError(Name() + " is cut off");
  std::memcpy(&header, body.data(), sizeof header);
  if (header.checksum != ChecksumOf(*this)) {
    return absl::DataLossError(Name() + " fails its checksum");
  }
  if (header.format > kRecordFormat) {
    return absl::UnimplementedError(absl::StrCat(Name(), " has format ", header.format,
                                                 ", and this release reads up to ", kRecordFormat));
  }
  const std::string_view rest = std::string_view{body}.substr(sizeof header);
  const bool parsed = header.deflated != 0
                          ? ParseDeflated(rest, header.message_bytes, message)
                          : message.ParseFromArray(rest.data(), static_cast<int>(rest.size()));
  return parsed ? absl::OkStatus() : absl::DataLossError(Name() + " does not parse");
}

std::string Record::Name() const {
  if (kind == RecordKind::kSetup) return "the setup";
  if (kind == RecordKind::kArchive) return "the archive";
  return absl::StrCat(kind == RecordKind::kSnapshot ? "snapshot " : "journal entry ", position);
}

}  // namespace aspire::server
