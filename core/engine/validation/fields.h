#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "core/engine/validation/input_limits.h"

namespace aspire {

// Checks the fields of one part of an input, and keeps the input's first error. Checking goes on
// after an error, with values that must then be thrown away. Allocates only for an error.
class Fields {
 public:
  explicit Fields(absl::Status& error) : error_(error) {}

  // A nested part, or an element of a list of them. It must not outlive this object.
  Fields In(const char* name, int index = kNoIndex) const { return {*this, name, index}; }

  // The value, or 0 if it is negligible.
  double Number(const char* name, double value, limits::Range range) const;
  // The same, in place.
  void Validate(const char* name, double& value, limits::Range range) const {
    value = Number(name, value, range);
  }
  void Validate(const char* name, std::optional<double>& value, limits::Range range) const {
    if (value) Validate(name, *value, range);
  }
  // Wrapped to [-pi, pi].
  double Angle(const char* name, double value_rad) const;
  const std::string& Id(const char* name, const std::string& id) const;
  void Require(const char* name, bool present) const;
  // Whether the list's length is allowed.
  bool Count(const char* name, int count, int least, int most) const;

  // Records "PATH.name FACT; it must RULE".
  void Refuse(const std::string& name, const std::string& fact, const std::string& rule) const;

 private:
  static constexpr int kNoIndex = -1;

  Fields(const Fields& parent, const char* name, int index)
      : error_(parent.error_), parent_(&parent), name_(name), index_(index) {}

  std::string Prefix() const;

  absl::Status& error_;
  const Fields* parent_ = nullptr;
  const char* name_ = nullptr;
  int index_ = kNoIndex;
};

// Runs `check` on an input's top-level fields.
template <typename Check>
absl::Status FirstError(Check check) {
  absl::Status error;
  check(Fields(error));
  return error;
}

absl::Status CheckId(const char* name, const std::string& id);

// "is 0.25", as the fact in a refusal.
std::string Is(double value);

// A user's text, made safe and short enough for a log line or an error.
std::string Quoted(const std::string& text);

}  // namespace aspire
