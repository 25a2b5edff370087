#include "server/api/parse.h"

#include <google/protobuf/io/coded_stream.h>

#include "absl/strings/str_cat.h"
#include "server/api/server_limits.h"

namespace aspire::server {
namespace {

using google::protobuf::FieldDescriptor;

// A tag holds the field's number, above three bits of wire type.
constexpr int kWireTypeBits = 3;
constexpr uint32_t kVarint = 0;
constexpr uint32_t kFixed64 = 1;
constexpr uint32_t kLengthDelimited = 2;
constexpr uint32_t kFixed32 = 5;

// False for any other wire type: proto3 has no groups.
bool SkipNumber(google::protobuf::io::CodedInputStream& input, uint32_t wire_type) {
  uint64_t ignored = 0;
  return (wire_type == kVarint && input.ReadVarint64(&ignored)) ||
         (wire_type == kFixed64 && input.Skip(8)) || (wire_type == kFixed32 && input.Skip(4));
}

// Adds to `count`, and stops once that is over the limit. False if the bytes are malformed.
bool CountFields(google::protobuf::io::CodedInputStream& input,
                 const google::protobuf::Descriptor& type, int64_t& count) {
  while (input.BytesUntilLimit() > 0 && ++count <= limits::kRequestFields) {
    const uint32_t tag = input.ReadTag();
    const uint32_t wire_type = tag % (1 << kWireTypeBits);
    const int number = static_cast<int>(tag >> kWireTypeBits);
    if (number == 0) return false;
    if (wire_type != kLengthDelimited) {
      if (!SkipNumber(input, wire_type)) return false;
      continue;
    }
    int size = 0;
    if (!input.ReadVarintSizeAsInt(&size) || size > input.BytesUntilLimit()) return false;
    const FieldDescriptor* field = type.FindFieldByNumber(number);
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
