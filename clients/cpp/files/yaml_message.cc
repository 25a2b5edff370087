#include "clients/cpp/files/yaml_message.h"

#include <algorithm>
#include <limits>
#include <memory>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/files/yaml_document.h"
#include "clients/cpp/names.h"

namespace aspire::client {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;
using internal::YamlEntry;

// Aliases can make a small file stand for a vast or endless one.
constexpr int kMostValues = 200'000;
constexpr size_t kLongestKey = 512;

std::vector<std::string> FieldNames(const Descriptor& type) {
  std::vector<std::string> names;
  names.reserve(type.field_count());
  for (int i = 0; i < type.field_count(); ++i) names.push_back(type.field(i)->name());
  return names;
}

bool IsAllDoubles(const Descriptor& type) {
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    if (field.is_repeated() || field.type() != FieldDescriptor::TYPE_DOUBLE) return false;
  }
  return type.field_count() > 0;
}

std::string ListRule(const Descriptor& type, int shortest) {
  const std::vector<std::string> names = FieldNames(type);
  const auto further = names.begin() + shortest;
  return absl::StrCat("it must be [", absl::StrJoin(names.begin(), further, ", "), "]",
                      further == names.end() ? "" : ", which may go on with ",
                      absl::StrJoin(further, names.end(), ", "), ", or a mapping of those");
}

YamlEntry Within(const YamlEntry& parent, const YamlEntry& child) {
  return {parent.key.empty() ? child.key : absl::StrCat(parent.key, ".", child.key), child.line,
          child.value};
}

class MessageReader {
 public:
  MessageReader(const YamlOptions& options, YamlSource& source)
      : options_(options), source_(source) {}

  // Comes first, because a newer format's keys would otherwise be reported as mistakes.
  absl::Status CheckVersion(const YAML::Node& root) const {
    const YAML::Node version = root["version"];
    if (!version) {
      return internal::ErrorAt(
          source_.path, 0,
          root["image"]
              ? "this is a ROS map, and another kind of file is needed here"
              : absl::StrFormat("version is missing; add `version: %d`", options_.version));
    }
    if (internal::AsFiniteNumber(version) == options_.version) return absl::OkStatus();
    return Refuse({"version", version.Mark().line + 1, version},
                  absl::StrCat("this program reads version ", options_.version));
  }

  absl::Status ReadMessage(const YamlEntry& entry, Message& message) {
    const Descriptor& type = *message.GetDescriptor();
    if (entry.value.IsNull()) return absl::OkStatus();
    if (entry.value.IsMap()) return ReadMapping(entry, message);
    const std::optional<int> shortest = ShortestList(type);
    if (!shortest) {
      return Refuse(
          entry, "it must be a mapping with keys from: " + absl::StrJoin(FieldNames(type), ", "));
    }
    const int length = entry.value.IsSequence() ? static_cast<int>(entry.value.size()) : 0;
    if (length < *shortest || length > type.field_count())
      return Refuse(entry, ListRule(type, *shortest));
    for (int i = 0; i < length; ++i) {
      const YamlEntry item = Within(entry, {type.field(i)->name(), entry.line, entry.value[i]});
      if (absl::Status status = ReadField(item, type.field(i), message); !status.ok())
        return status;
    }
    return absl::OkStatus();
  }

 private:
  absl::Status ReadMapping(const YamlEntry& parent, Message& message) {
    const Descriptor& type = *message.GetDescriptor();
    const auto entries = internal::EntriesOf(source_.path, parent.value);
    if (!entries.ok()) return entries.status();
    for (const YamlEntry& entry : *entries) {
      const FieldDescriptor* field = type.FindFieldByName(entry.key);
      if (!field && options_.ignore_unknown_keys) continue;
      absl::Status status = field ? ReadField(Within(parent, entry), field, message)
                                  : UnknownKey(parent, entry, type);
      if (!status.ok()) return status;
    }
    return absl::OkStatus();
  }

  absl::Status UnknownKey(const YamlEntry& parent, const YamlEntry& entry,
                          const Descriptor& type) const {
    const std::vector<std::string> names = FieldNames(type);
    return internal::ErrorAt(
        source_.path, entry.line,
        absl::StrCat(
            "unknown key ", Quoted(entry.key), parent.key.empty() ? "" : " in ", parent.key,
            names.empty() ? ", which takes none"
                          : "; the nearest valid key is " + NearestName(entry.key, names)));
  }

  absl::Status ReadField(const YamlEntry& entry, const FieldDescriptor* field, Message& message) {
    if (const auto* choice = field->real_containing_oneof()) {
      if (const auto* other = message.GetReflection()->GetOneofFieldDescriptor(message, choice)) {
        return internal::ErrorAt(source_.path, entry.line,
                                 absl::StrCat(entry.key, " cannot stand beside ", other->name()));
      }
    }
    if (!field->is_repeated()) return ReadValue(entry, field, message);
    source_.lines[entry.key] = entry.line;
    if (!entry.value.IsSequence() && !entry.value.IsNull())
      return Refuse(entry, "it must be a list");
    int index = 0;
    for (const YAML::Node& node : entry.value) {
      const YamlEntry item{absl::StrCat(entry.key, "[", index++, "]"), node.Mark().line + 1, node};
      if (node.IsNull()) return Refuse(item, "it must have a value");
      if (absl::Status status = ReadValue(item, field, message); !status.ok()) return status;
    }
    return absl::OkStatus();
  }

  // Sets the field, or adds to it if it is repeated.
  absl::Status ReadValue(const YamlEntry& entry, const FieldDescriptor* field, Message& message) {
    if (++values_ > kMostValues || entry.key.size() > kLongestKey) {
      return internal::ErrorAt(source_.path, entry.line,
                               "has too many values, or nests too deeply");
    }
    source_.lines[entry.key] = entry.line;
    const Reflection& reflection = *message.GetReflection();
    const auto store = [&]<typename T>(Setter<T> set, Setter<T> add,
                                       const absl::StatusOr<std::type_identity_t<T>>& value) {
      if (!value.ok()) return Refuse(entry, std::string{value.status().message()});
      (reflection.*(field->is_repeated() ? add : set))(&message, field, *value);
      return absl::OkStatus();
    };
    const YAML::Node& node = entry.value;
    switch (field->cpp_type()) {
      case FieldDescriptor::CPPTYPE_DOUBLE:
        return store(&Reflection::SetDouble, &Reflection::AddDouble, Real<double>(node));
      case FieldDescriptor::CPPTYPE_FLOAT:
        return store(&Reflection::SetFloat, &Reflection::AddFloat, Real<float>(node));
      case FieldDescriptor::CPPTYPE_INT32:
        return store(&Reflection::SetInt32, &Reflection::AddInt32, Whole<int32_t>(node));
      case FieldDescriptor::CPPTYPE_INT64:
        return store(&Reflection::SetInt64, &Reflection::AddInt64, Whole<int64_t>(node));
      case FieldDescriptor::CPPTYPE_UINT32:
        return store(&Reflection::SetUInt32, &Reflection::AddUInt32, Whole<uint32_t>(node));
      case FieldDescriptor::CPPTYPE_UINT64:
        return store(&Reflection::SetUInt64, &Reflection::AddUInt64, Whole<uint64_t>(node));
      case FieldDescriptor::CPPTYPE_BOOL:
        return store(&Reflection::SetBool, &Reflection::AddBool, Boolean(node));
      case FieldDescriptor::CPPTYPE_STRING:
        return store(&Reflection::SetString, &Reflection::AddString, Text(node));
      case FieldDescriptor::CPPTYPE_ENUM:
        return store(&Reflection::SetEnumValue, &Reflection::AddEnumValue,
                     ParseEnum(*field->enum_type(), node.Scalar()));
      case FieldDescriptor::CPPTYPE_MESSAGE:
        break;
    }
    return ReadMessage(entry, field->is_repeated() ? *reflection.AddMessage(&message, field)
                                                   : *reflection.MutableMessage(&message, field));
  }

  template <typename T>
  using Setter = void (Reflection::*)(Message*, const FieldDescriptor*, T) const;

  template <typename T>
  static absl::StatusOr<T> Real(const YAML::Node& node) {
    const std::optional<double> value = internal::AsFiniteNumber(node);
    if (value && std::abs(*value) <= std::numeric_limits<T>::max()) return static_cast<T>(*value);
    return absl::InvalidArgumentError("it must be a finite number, such as 0.5");
  }

  template <typename T>
  static absl::StatusOr<T> Whole(const YAML::Node& node) {
    const std::string& text = node.Scalar();
    T value = 0;
    if (text.starts_with("0x") ? absl::SimpleHexAtoi(text, &value)
                               : absl::SimpleAtoi(text, &value)) {
      return value;
    }
    return absl::InvalidArgumentError(absl::StrCat("it must be a whole number from ",
                                                   std::numeric_limits<T>::min(), " to ",
                                                   std::numeric_limits<T>::max()));
  }

  static absl::StatusOr<bool> Boolean(const YAML::Node& node) {
    if (const std::optional<bool> value = internal::AsBoolean(node)) return *value;
    return absl::InvalidArgumentError("it must be true or false");
  }

  static absl::StatusOr<std::string> Text(const YAML::Node& node) {
    if (!node.IsScalar()) return absl::InvalidArgumentError("it must be text");
    if (!IsUtf8(node.Scalar())) return absl::InvalidArgumentError("save the file as UTF-8");
    return node.Scalar();
  }

  absl::Status Refuse(const YamlEntry& entry, const std::string& rule) const {
    return internal::ValueError(source_.path, entry, rule);
  }

  const YamlOptions& options_;
  YamlSource& source_;
  int values_ = 0;
};

}  // namespace

std::optional<int> ShortestList(const Descriptor& type) {
  static constexpr std::pair<std::string_view, int> kReleasedLists[] = {
      {"aspire.v1.Detection", 2},
      {"aspire.v1.Dropout", 2},
      {"aspire.v1.HistorySample", 3},
      {"aspire.v1.Kinematics", 7},
      {"aspire.v1.Point", 2},
      {"aspire.v1.Pose", 3},
      {"aspire.v1.PoseVariance", 3},
      {"aspire.v1.RobotFile.Mount", 6},
      {"aspire.v1.RobotFile.Safety", 3},
      {"aspire.v1.RobotFile.TagOffset", 3},
      {"aspire.v1.SavedClock", 3},
      {"aspire.v1.Sensor", 7},
      {"aspire.v1.SimulatedCamera", 3},
      {"aspire.v1.Velocity", 2}};
  for (const auto& [name, length] : kReleasedLists) {
    if (name == type.full_name()) return length;
  }
  return IsAllDoubles(type) ? std::optional(type.field_count()) : std::nullopt;
}

absl::Status YamlSource::Error(const std::string& key, const std::string& problem) const {
  std::string known = key;
  while (!known.empty() && !lines.contains(known)) {
    const size_t parent_end = known.find_last_of(".[");
    known.resize(parent_end == std::string::npos ? 0 : parent_end);
  }
  return internal::ErrorAt(path, known.empty() ? 0 : lines.at(known),
                           absl::StrCat(key, " ", problem));
}

absl::StatusOr<YamlSource> ReadYamlMessage(const std::filesystem::path& path, Message& message,
                                           const YamlOptions& options) {
  const absl::StatusOr<YAML::Node> root = internal::LoadYamlDocument(path);
  if (!root.ok()) return root.status();
  YamlSource source{.path = path};
  MessageReader reader(options, source);
  if (message.GetDescriptor()->FindFieldByName("version")) {
    if (absl::Status status = reader.CheckVersion(*root); !status.ok()) return status;
  }
  const std::unique_ptr<Message> draft(message.New());
  if (absl::Status status = reader.ReadMessage({"", 1, *root}, *draft); !status.ok()) return status;
  message.CopyFrom(*draft);
  return source;
}

}  // namespace aspire::client
