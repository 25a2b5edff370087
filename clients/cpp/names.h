#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/generated_enum_reflection.h>

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::client {

// As files and flags spell it: ALGORITHM_NEXT_BEST_VIEW is "next-best-view".
std::string ShortName(const google::protobuf::EnumDescriptor& type, int number);

template <typename Enum>
std::string ShortName(Enum value) {
  return ShortName(*google::protobuf::GetEnumDescriptor<Enum>(), value);
}

// Takes the short or the full name, in any case, with hyphens or underscores. The error is a rule,
// "it must be one of ...".
absl::StatusOr<int> ParseEnum(const google::protobuf::EnumDescriptor& type, std::string_view text);

// The name that takes the fewest edits to reach. `names` must not be empty.
const std::string& NearestName(std::string_view text, const std::vector<std::string>& names);

}  // namespace aspire::client
