#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "core/common/pose.h"

namespace aspire {

// Writes fields to bytes, or reads them back, so that one function states a layout for both ways.
// Numbers are little-endian, and floats are IEEE 754.
//
// Reading checks each value's range, and keeps the first error. After an error it goes on with
// values that are in range but mean nothing.
class Codec {
 public:
  Codec() = default;                                                      // Writes.
  explicit Codec(std::string_view bytes) : reads_(true), rest_(bytes) {}  // Reads.

  bool reads() const { return reads_; }
  bool at_end() const { return rest_.empty(); }
  const absl::Status& status() const { return status_; }
  std::string TakeBytes() { return std::move(written_); }

  // Stored at the width of T. `name` is for errors.
  template <typename T>
  void Number(const char* name, T& value, double least, double most) {
    Bits(name, value);
    if (!reads_ || (value >= least && value <= most)) return;
    RefuseNumber(name, value, least, most);
    value = static_cast<T>(least);
  }

  // For a number of which every value is allowed.
  template <typename T>
  void Bits(const char* name, T& value) {
    static_assert(std::is_arithmetic_v<T> && std::endian::native == std::endian::little);
    if (!reads_) {
      written_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if (rest_.size() < sizeof value) {
      Refuse(name, "is cut off");
      value = 0;
    } else {
      std::memcpy(&value, rest_.data(), sizeof value);
      rest_.remove_prefix(sizeof value);
    }
  }

  void Flag(const char* name, bool& value);
  void Text(const char* name, std::string& text);
  void Time(const char* name, double& time_s);
  // Minus infinity stands for never.
  void TimeOrNever(const char* name, double& time_s);
  void Place(const char* name, Point& point);
  void Place(const char* name, Pose& pose);
  void Motion(const char* name, Velocity& velocity);

  // `each` takes a T&. Memory grows with the bytes that are there, not with the count they claim.
  template <typename T, typename Each>
  void List(const char* name, std::vector<T>& list, Each each) {
    auto count = static_cast<uint32_t>(list.size());
    Bits(name, count);
    if (reads_) list.clear();
    for (uint32_t i = 0; i < count && status_.ok(); ++i)
      each(reads_ ? list.emplace_back() : list[i]);
  }

  template <typename T, typename Each>
  void Optional(const char* name, std::optional<T>& value, Each each) {
    bool present = value.has_value();
    Flag(name, present);
    if (reads_) value = present ? std::optional(T{}) : std::nullopt;
    if (value) each(*value);
  }

  // Records DataLoss, as "the saved NAME FACT".
  void Refuse(const char* name, const std::string& fact);

 private:
  void RefuseNumber(const char* name, double value, double least, double most);

  bool reads_ = false;
  std::string written_;
  std::string_view rest_;
  absl::Status status_;
};

}  // namespace aspire
