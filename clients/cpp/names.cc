#include "clients/cpp/names.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace aspire::client {
namespace {

std::string Hyphenated(std::string_view text) {
  std::string name(text);
  for (char& letter : name) letter = letter == '_' ? '-' : absl::ascii_tolower(letter);
  return name;
}

// "target-motion-" for TargetMotion.
std::string ValuePrefix(const google::protobuf::EnumDescriptor& type) {
  std::string prefix;
  for (const char letter : type.name()) {
    if (absl::ascii_isupper(letter) && !prefix.empty()) prefix += '-';
    prefix += absl::ascii_tolower(letter);
  }
  return prefix + '-';
}

// Levenshtein's distance, except that letters left out cost less than wrong ones, because the
// commonest slip is to drop a unit or a prefix.
int EditCost(std::string_view typed, std::string_view name) {
  constexpr int kWrong = 3;
  std::vector<int> costs(name.size() + 1);
  std::iota(costs.begin(), costs.end(), 0);
  for (const char letter : typed) {
    int diagonal = costs[0];
    costs[0] += kWrong;
    for (size_t i = 1; i <= name.size(); ++i) {
      const int replaced = diagonal + (letter == name[i - 1] ? 0 : kWrong);
      diagonal = costs[i];
      costs[i] = std::min({replaced, costs[i] + kWrong, costs[i - 1] + 1});
    }
  }
  return costs.back();
}

}  // namespace

std::string ShortName(const google::protobuf::EnumDescriptor& type, int number) {
  const auto* value = type.FindValueByNumber(number);
  if (!value) return absl::StrCat(number);
  const std::string name = Hyphenated(value->name());
  const std::string prefix = ValuePrefix(type);
  return name.starts_with(prefix) ? name.substr(prefix.size()) : name;
}

absl::StatusOr<int> ParseEnum(const google::protobuf::EnumDescriptor& type, std::string_view text) {
  const std::string wanted = Hyphenated(text);
  std::vector<std::string> names;
  for (int i = 0; i < type.value_count(); ++i) {
    const int number = type.value(i)->number();
    const std::string name = ShortName(type, number);
    if (wanted == name || wanted == Hyphenated(type.value(i)->name())) return number;
    if (name != "unspecified") names.push_back(name);
  }
  return absl::InvalidArgumentError(absl::StrCat("it must be one of ", absl::StrJoin(names, ", ")));
}

const std::string& NearestName(std::string_view text, const std::vector<std::string>& names) {
  const std::string typed = Hyphenated(text.substr(0, 64));
  return *std::ranges::min_element(
      names, {}, [&](const std::string& name) { return EditCost(typed, Hyphenated(name)); });
}

}  // namespace aspire::client
