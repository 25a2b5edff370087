#include "clients/robot/dds/cdr.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "clients/robot/dds/layouts.h"

namespace aspire::robot::dds {
namespace {

constexpr size_t kHeaderBytes = 4;
constexpr char kLittleEndian = 1;  // The header's second byte; 0 is big-endian.
constexpr char kOwnOrder = std::endian::native == std::endian::little ? kLittleEndian : 0;

// Every read throws std::out_of_range if the bytes do not bear it out.
class CdrReader {
 public:
  CdrReader(std::string_view body, bool is_swapped) : body_(body), is_swapped_(is_swapped) {}

  RosFields ReadMembers(const Layout& layout) {
    RosFields fields = RosFields::object();
    for (const Field& field : layout) fields[field.name] = ReadField(field);
    return fields;
  }

  size_t bytes_left() const { return body_.size() - at_; }

 private:
  std::string_view Take(size_t size) {
    if (size > bytes_left()) throw std::out_of_range("cut short");
    at_ += size;
    return body_.substr(at_ - size, size);
  }

  template <typename Number>
  Number Read() {
    std::array<char, sizeof(Number)> bytes{};
    Take(-at_ % bytes.size());
    Take(bytes.size()).copy(bytes.data(), bytes.size());
    if (is_swapped_) std::reverse(bytes.begin(), bytes.end());
    return std::bit_cast<Number>(bytes);
  }

  std::string ReadString() {
    constexpr size_t kLongestText = 4'096;
    const std::string_view text = Take(Read<uint32_t>());
    if (text.size() > kLongestText || (!text.empty() && text.back() != 0)) {
      throw std::out_of_range("no text");
    }
    return std::string(text.substr(0, text.find('\0')));
  }

  RosFields ReadValue(const Field& field) {
    constexpr int kMostValues = 200'000;
    if (++values_ > kMostValues) throw std::out_of_range("too many values");
    switch (field.kind) {
      case FieldKind::kBool:
        return Read<uint8_t>() != 0;
      case FieldKind::kByte:
        return Read<uint8_t>();
      case FieldKind::kInt32:
        return Read<int32_t>();
      case FieldKind::kUint32:
        return Read<uint32_t>();
      case FieldKind::kFloat32:
        return Read<float>();
      case FieldKind::kFloat64:
        return Read<double>();
      case FieldKind::kString:
        return ReadString();
      case FieldKind::kMessage:
        break;
    }
    return ReadMembers(field.members);
  }

  RosFields ReadField(const Field& field) {
    if (field.count == Field::kSingle) return ReadValue(field);
    const size_t count =
        field.count == Field::kSequence ? Read<uint32_t>() : static_cast<size_t>(field.count);
    if (field.kind == FieldKind::kByte) {
      const std::string_view bytes = Take(count);
      return RosFields::binary(std::vector<uint8_t>(bytes.begin(), bytes.end()));
    }
    RosFields list = RosFields::array();
    for (size_t i = 0; i < count; ++i) list.push_back(ReadValue(field));
    return list;
  }

  std::string_view body_;
  bool is_swapped_;
  size_t at_ = 0;
  int values_ = 0;
};

// A null value stands for zeros.
class CdrWriter {
 public:
  void WriteMembers(const Layout& layout, const RosFields& fields) {
    for (const Field& field : layout) {
      WriteField(field, fields.contains(field.name) ? fields.at(field.name) : absent_);
    }
  }

  std::string Finish() && { return std::move(bytes_); }

 private:
  template <typename Number>
  void Write(Number number) {
    bytes_.append(-(bytes_.size() - kHeaderBytes) % sizeof number, 0);
    const auto raw = std::bit_cast<std::array<char, sizeof number>>(number);
    bytes_.append(raw.data(), raw.size());
  }

  template <typename Value>
  static Value As(const RosFields& value) {
    return value.is_null() ? Value{} : value.get<Value>();
  }

  void WriteString(const std::string& text) {
    Write(static_cast<uint32_t>(text.size() + 1));
    bytes_.append(text.c_str(), text.size() + 1);
  }

  void WriteValue(const Field& field, const RosFields& value) {
    switch (field.kind) {
      case FieldKind::kBool:
        return Write<uint8_t>(As<bool>(value));
      case FieldKind::kByte:
        return Write(static_cast<uint8_t>(As<int>(value)));
      case FieldKind::kInt32:
        return Write(As<int32_t>(value));
      case FieldKind::kUint32:
        return Write(As<uint32_t>(value));
      case FieldKind::kFloat32:
        return Write(As<float>(value));
      case FieldKind::kFloat64:
        return Write(As<double>(value));
      case FieldKind::kString:
        return WriteString(As<std::string>(value));
      case FieldKind::kMessage:
        return WriteMembers(field.members, value);
    }
  }

  void WriteField(const Field& field, const RosFields& value) {
    if (field.count == Field::kSingle) return WriteValue(field, value);
    const size_t count =
        field.count == Field::kSequence ? value.size() : static_cast<size_t>(field.count);
    if (field.count == Field::kSequence) Write(static_cast<uint32_t>(count));
    for (size_t i = 0; i < count; ++i) WriteValue(field, i < value.size() ? value.at(i) : absent_);
  }

  const RosFields absent_;
  std::string bytes_{0, kOwnOrder, 0, 0};
};

}  // namespace

std::optional<RosMessage> DecodeMessage(std::string topic, const std::string& type,
                                        std::string_view bytes) {
  constexpr size_t kMostPaddingBytes = 7;
  if (bytes.size() < kHeaderBytes || bytes[0] != 0 ||
      (bytes[1] != 0 && bytes[1] != kLittleEndian)) {
    return std::nullopt;
  }
  const std::span<const Layout> layouts = LayoutsOf(type);
  for (const Layout& layout : layouts) {
    try {
      CdrReader reader(bytes.substr(kHeaderBytes), bytes[1] != kOwnOrder);
      const RosFields fields = reader.ReadMembers(layout);
      if (layouts.size() > 1 && reader.bytes_left() > kMostPaddingBytes) continue;
      return ReadRosMessage(std::move(topic), fields);
    } catch (const std::out_of_range&) {
      continue;
    }
  }
  return std::nullopt;
}

std::string EncodeMessage(const std::string& type, const RosFields& fields, double stamp_s) {
  RosFields stamped = fields;
  stamp_s = std::clamp<double>(stamp_s, 0, INT32_MAX);
  stamped["header"]["stamp"] = {{"sec", static_cast<int32_t>(stamp_s)},
                                {"nanosec", static_cast<uint32_t>(std::fmod(stamp_s, 1) * 1e9)}};
  CdrWriter writer;
  writer.WriteMembers(LayoutsOf(type).front(), stamped);
  return std::move(writer).Finish();
}

}  // namespace aspire::robot::dds
