#include "clients/cpp/files/yaml_document.h"

#include <yaml-cpp/depthguard.h>

#include <cmath>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "clients/cpp/files/files.h"

namespace aspire::client::internal {
namespace {

constexpr size_t kMostYamlBytes = 256 << 10;  // yaml-cpp may need 250 times the file's size.
constexpr int kMostMerges = 32;

// Slips of typing and pasting that are hard to see. Null if the line has none.
const char* HiddenSlip(absl::string_view line) {
  line = line.substr(0, line.find(" #"));
  if (line.find('\t') < line.find_first_not_of(" \t"))
    return "the line is indented with a tab; YAML needs spaces";
  line = absl::StripAsciiWhitespace(line);
  if (absl::StartsWith(line, "```")) return "this is a Markdown fence; remove it";
  for (const char* space : {"\u00A0", "\u3000"}) {
    if (absl::StartsWith(line, space) || absl::StrContains(line, absl::StrCat(":", space))) {
      return "the line has a no-break or full-width space; type a plain one";
    }
  }
  if (line.find("\uFF1A") < line.find(':'))
    return "the line has a full-width colon; type a plain one";
  return nullptr;
}

// Refuses what yaml-cpp would misread, or refuse without saying why.
absl::Status CheckLines(const std::filesystem::path& path, const std::string& text) {
  int number = 0;
  bool has_content = false;
  bool has_ended = false;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    const absl::string_view content = absl::StripAsciiWhitespace(line);
    if (content.empty() || content[0] == '#' || line[0] == '%') continue;
    if (absl::StartsWith(line, "---") || absl::StartsWith(line, "...")) {
      has_ended = has_content;
    } else if (has_ended) {
      return ErrorAt(path, number, "a second YAML document starts here; the file must hold one");
    } else if (const char* slip = HiddenSlip(line)) {
      return ErrorAt(path, number, slip);
    } else {
      has_content = true;
    }
  }
  return absl::OkStatus();
}

class EntryCollector {
 public:
  explicit EntryCollector(const std::filesystem::path& path) : path_(path) {}

  // A mapping's own keys win over those that it merges in.
  absl::Status Add(const YAML::Node& mapping) {
    std::set<std::string> own_keys;
    std::vector<YamlEntry> merges;
    for (const auto& pair : mapping) {
      const YamlEntry entry{pair.first.Scalar(), pair.first.Mark().line + 1, pair.second};
      if (!own_keys.insert(entry.key).second) {
        return ErrorAt(path_, entry.line,
                       absl::StrCat("the key ", Quoted(entry.key), " stands twice"));
      }
      if (entry.key != "<<") {
        if (keys_.insert(entry.key).second) entries_.push_back(entry);
      } else if (entry.value.IsSequence()) {
        for (const YAML::Node& item : entry.value) merges.push_back({entry.key, entry.line, item});
      } else {
        merges.push_back(entry);
      }
    }
    for (const YamlEntry& merge : merges) {
      if (!merge.value.IsMap()) return ValueError(path_, merge, "it must be an alias of a mapping");
      if (++merges_ > kMostMerges)
        return ErrorAt(path_, merge.line, "merges are nested too deeply");
      if (absl::Status status = Add(merge.value); !status.ok()) return status;
    }
    return absl::OkStatus();
  }

  std::vector<YamlEntry> TakeEntries() { return std::move(entries_); }

 private:
  const std::filesystem::path& path_;
  std::set<std::string> keys_;
  std::vector<YamlEntry> entries_;
  int merges_ = 0;
};

}  // namespace

absl::StatusOr<YAML::Node> LoadYamlDocument(const std::filesystem::path& path) {
  const absl::StatusOr<std::string> bytes = ReadFile(path, kMostYamlBytes);
  if (!bytes.ok()) return bytes.status();
  const absl::StatusOr<std::string> text = DecodeText(*bytes);
  if (!text.ok()) {
    return ErrorAt(path, 0, absl::StrCat(text.status().message(), "; a YAML file is needed here"));
  }
  if (absl::Status status = CheckLines(path, *text); !status.ok()) return status;
  try {
    YAML::Node root = YAML::Load(*text);
    if (root.IsMap()) return root;
    return ErrorAt(path, 0, root.IsNull() ? "is empty" : "must be YAML with lines of `key: value`");
  } catch (const YAML::DeepRecursion& error) {
    return ErrorAt(path, error.mark.line + 1, "is nested too deeply");
  } catch (const YAML::Exception& error) {
    const bool is_escape =
        absl::StrContains(error.msg, "escape") || absl::StrContains(error.msg, "hex");
    return ErrorAt(path, error.mark.line + 1,
                   absl::StrCat("is not valid YAML: ", Quoted(error.msg),
                                is_escape ? "; put a Windows path in single quotes" : ""));
  }
}

absl::StatusOr<std::vector<YamlEntry>> EntriesOf(const std::filesystem::path& path,
                                                 const YAML::Node& mapping) {
  EntryCollector collector(path);
  if (absl::Status status = collector.Add(mapping); !status.ok()) return status;
  return collector.TakeEntries();
}

absl::Status ErrorAt(const std::filesystem::path& path, int line, const std::string& message) {
  return absl::InvalidArgumentError(
      absl::StrCat(path.string(), line > 0 ? absl::StrCat(":", line) : "", ": ", message));
}

absl::Status ValueError(const std::filesystem::path& path, const YamlEntry& entry,
                        const std::string& rule) {
  std::string value = "empty";
  if (entry.value.IsScalar()) value = Quoted(entry.value.Scalar());
  if (entry.value.IsSequence()) value = absl::StrCat("a list of ", entry.value.size());
  if (entry.value.IsMap()) value = "a mapping";
  return ErrorAt(path, entry.line, absl::StrCat(entry.key, " is ", value, "; ", rule));
}

std::optional<double> AsFiniteNumber(const YAML::Node& node) {
  double value = 0;
  if (absl::SimpleAtod(node.Scalar(), &value) && std::isfinite(value)) return value;
  return std::nullopt;
}

std::optional<bool> AsBoolean(const YAML::Node& node) {
  const std::string word = absl::AsciiStrToLower(node.Scalar());
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  return std::nullopt;
}

}  // namespace aspire::client::internal
