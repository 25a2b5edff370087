#include "server/api/parse.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include "absl/strings/str_cat.h"
#include "server/api/limits.h"

namespace aspire::server {
namespace {

using google::protobuf::FieldDescriptor;
using WireFormat = google::protobuf::internal::WireFormatLite;

// Adds to `count`, and stops once that is over the limit. False if the bytes are malformed.
bool CountFields(google::protobuf::io::CodedInputStream& input,
                 const google::protobuf::Descriptor& type, int64_t& count) {
  while (input.BytesUntilLimit() > 0 && ++count <= limits::kRequestFields) {
    const uint32_t tag = input.ReadTag();
    const WireFormat::WireType wire_type = WireFormat::GetTagWireType(tag);
    if (wire_type == WireFormat::WIRETYPE_START_GROUP) return false;  // Not in proto3.
    if (wire_type != WireFormat::WIRETYPE_LENGTH_DELIMITED) {
      if (!WireFormat::SkipField(&input, tag)) return false;
      continue;
    }
    int size = 0;
    if (!input.ReadVarintSizeAsInt(&size) || size > input.BytesUntilLimit()) return false;
    const FieldDescriptor* field = type.FindFieldByNumber(WireFormat::GetTagFieldNumber(tag));
    if (field != nullptr && field->message_type() != nullptr) {
      const auto [outer_limit, depth_left] = input.IncrementRecursionDepthAndPushLimit(size);
      if (depth_left < 0 || !CountFields(input, *field->message_type(), count)) return false;
      input.DecrementRecursionDepthAndPopLimit(outer_limit);
      continue;
    }
    // A packed integer may take one byte. A packed float is no larger in memory than here.
    if (field != nullptr && field->is_packable() && field->type() != FieldDescriptor::TYPE_DOUBLE &&
        field->type() != FieldDescriptor::TYPE_FLOAT) {
      count += size;
    }
    input.Skip(size);
  }
  return true;
}

}  // namespace

absl::Status ParseRequest(std::string_view bytes, google::protobuf::Message& request) {
  const int size = static_cast<int>(bytes.size());
  int64_t count = 0;
  bool well_formed = true;
  if (size > limits::kRequestFields) {
    google::protobuf::io::CodedInputStream input(reinterpret_cast<const uint8_t*>(bytes.data()),
                                                 size);
    input.PushLimit(size);
    well_formed = CountFields(input, *request.GetDescriptor(), count);
  }
  if (count > limits::kRequestFields) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "a request may have at most ", limits::kRequestFields, " fields and list entries"));
  }
  if (well_formed && request.ParseFromArray(bytes.data(), size)) return absl::OkStatus();
  return absl::InvalidArgumentError("the request does not parse; it must be a " +
                                    request.GetDescriptor()->name() +
                                    ", with its strings in UTF-8");
}

}  // namespace aspire::server
