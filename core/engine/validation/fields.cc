#include "core/engine/validation/fields.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/common/pose.h"

namespace aspire {

double Fields::Number(const char* name, double value, limits::Range range) const {
  if (!(value >= range.least && value <= range.most)) {
    Refuse(name, Is(value), absl::StrFormat("be from %g to %g", range.least, range.most));
    return range.least;
  }
  return std::abs(value) < limits::kNegligible ? 0 : value;
}

double Fields::Angle(const char* name, double value_rad) const {
  return WrapAngle(Number(name, value_rad, limits::kAngleRad));
}

const std::string& Fields::Id(const char* name, const std::string& id) const {
  if (id.empty() || id.size() > limits::kIdBytes) {
    Refuse(name, absl::StrCat("has ", id.size(), " bytes"),
           absl::StrCat("have from 1 to ", limits::kIdBytes));
  } else if (std::ranges::any_of(id, absl::ascii_iscntrl)) {
    Refuse(name, "is " + Quoted(id), "have no control characters");
  }
  return id;
}

void Fields::Require(const char* name, bool present) const {
  if (!present) Refuse(name, "is missing", "be set");
}

bool Fields::Count(const char* name, int count, int least, int most) const {
  if (count >= least && count <= most) return true;
  Refuse(name, absl::StrCat("has ", count, " entries"),
         absl::StrCat("have from ", least, " to ", most));
  return false;
}

void Fields::Refuse(const std::string& name, const std::string& fact,
                    const std::string& rule) const {
  if (!error_.ok()) return;
  error_ = absl::InvalidArgumentError(absl::StrCat(Prefix(), name, " ", fact, "; it must ", rule));
}

std::string Fields::Prefix() const {
  if (parent_ == nullptr) return "";
  return absl::StrCat(parent_->Prefix(), name_,
                      index_ == kNoIndex ? "" : absl::StrCat("[", index_, "]"), ".");
}

absl::Status CheckId(const char* name, const std::string& id) {
  return FirstError([&](const Fields& fields) { fields.Id(name, id); });
}

std::string Is(double value) { return absl::StrFormat("is %.15g", value); }

std::string Quoted(const std::string& text) {
  return absl::StrCat("\"", absl::Utf8SafeCEscape(text.substr(0, limits::kIdBytes)), "\"");
}

}  // namespace aspire
