#include "server/store/record.h"

#include <zlib.h>

#include <bit>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "aspire/stored/records.pb.h"
#include "core/engine/validation/fields.h"
#include "core/estimation/saved_belief.h"
#include "server/store/deflate.h"

namespace aspire::server {
namespace {

constexpr uint16_t kRecordFormat = 2;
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

bool ParseDeflated(std::string_view packed, uint32_t plain_bytes,
                   google::protobuf::MessageLite& message) {
  if (plain_bytes > kLargestUnpackedBytes) return false;
  const std::optional<std::string> plain = Inflate(packed, plain_bytes);
  return plain && message.ParseFromString(*plain);
}

// From format 2 on it follows the header, after its length in 16 bits.
void AppendPreamble(const Features& features, std::string& body) {
  stored::Preamble preamble;
  for (const v1::Feature feature : features) {
    preamble.add_required_features(v1::Feature_Name(feature));
  }
  preamble.set_filter_revision(kFilterRevision);
  const auto size = static_cast<uint16_t>(preamble.ByteSizeLong());
  body.append(reinterpret_cast<const char*>(&size), sizeof size);
  preamble.AppendToString(&body);
}

bool TakePreamble(std::string_view& rest, stored::Preamble& preamble) {
  uint16_t size = 0;
  if (rest.size() < sizeof size) return false;
  std::memcpy(&size, rest.data(), sizeof size);
  rest.remove_prefix(sizeof size);
  if (rest.size() < size || !preamble.ParseFromArray(rest.data(), size)) return false;
  rest.remove_prefix(size);
  return true;
}

absl::Status CheckAllKnown(const Record& record, const google::protobuf::Message& message) {
  const std::optional<std::string> unknown = FindUnknown(message);
  if (!unknown) return absl::OkStatus();
  return absl::UnimplementedError(
      absl::StrCat(record.Name(), " has ", *unknown, ", which this release does not know"));
}

absl::Status CheckFeatures(const Record& record, const stored::Preamble& preamble) {
  for (const std::string& name : preamble.required_features()) {
    if (v1::Feature known{}; v1::Feature_Parse(name, &known)) continue;
    return absl::UnimplementedError(
        absl::StrCat(record.Name(), " needs ", Quoted(name), ", which this release lacks"));
  }
  return CheckAllKnown(record, preamble);
}

}  // namespace

Record Record::Seal(int64_t position, RecordKind kind, const google::protobuf::Message& message,
                    const Features& features) {
  Record record{position, kind, std::string(sizeof(RecordHeader), '\0')};
  AppendPreamble(features, record.body);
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

absl::StatusOr<Provenance> Record::Open(google::protobuf::Message& message) const {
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
  std::string_view rest = std::string_view{body}.substr(sizeof header);
  stored::Preamble preamble;
  if (header.format != 1 && !TakePreamble(rest, preamble)) {
    return absl::DataLossError(Name() + " does not parse");
  }
  if (absl::Status lacking = CheckFeatures(*this, preamble); !lacking.ok()) return lacking;
  const bool parsed = header.deflated != 0
                          ? ParseDeflated(rest, header.message_bytes, message)
                          : message.ParseFromArray(rest.data(), static_cast<int>(rest.size()));
  if (!parsed) return absl::DataLossError(Name() + " does not parse");
  if (absl::Status unknown = CheckAllKnown(*this, message); !unknown.ok()) return unknown;
  return Provenance{header.format, preamble.filter_revision()};
}

int Record::ClaimedFormat() const {
  RecordHeader header;
  if (body.size() < sizeof header) return 0;
  std::memcpy(&header, body.data(), sizeof header);
  return header.format;
}

std::string Record::Name() const {
  if (kind == RecordKind::kSetup) return "the setup";
  if (kind == RecordKind::kArchive) return "the archive";
  return absl::StrCat(kind == RecordKind::kSnapshot ? "snapshot " : "journal entry ", position);
}

}  // namespace aspire::server
