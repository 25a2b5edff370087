#include "server/recording/topics.h"

#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <vector>

#include "aspire/v1/archive.pb.h"
#include "aspire/v1/recording.pb.h"

namespace aspire::server {
namespace {

// Each file comes after those that it imports.
void AddWithImports(const google::protobuf::FileDescriptor& file,
                    google::protobuf::FileDescriptorSet& set) {
  for (const auto& known : set.file()) {
    if (known.name() == file.name()) return;
  }
  for (int i = 0; i < file.dependency_count(); ++i) AddWithImports(*file.dependency(i), set);
  file.CopyTo(set.add_file());
}

template <typename Message>
McapChannel ChannelOf(const char* topic) {
  google::protobuf::FileDescriptorSet set;
  AddWithImports(*Message::descriptor()->file(), set);
  return {topic, Message::descriptor()->full_name(), set.SerializeAsString()};
}

}  // namespace

std::span<const McapChannel> RecordingChannels() {
  static const auto* const channels =
      new std::vector<McapChannel>{ChannelOf<v1::Checkpoint>("/aspire/checkpoints"),
                                   ChannelOf<v1::JournalStep>("/aspire/reports"),
                                   ChannelOf<v1::RecordedAnswer>("/aspire/answers"),
                                   ChannelOf<v1::JournalEntry>("/aspire/changes"),
                                   ChannelOf<v1::ShowTrueTargetRequest>("/aspire/truth"),
                                   ChannelOf<v1::RecordingGap>("/aspire/gaps")};
  return *channels;
}

std::optional<Topic> TopicNamed(std::string_view name) {
  const std::span<const McapChannel> channels = RecordingChannels();
  const auto found = std::ranges::find(channels, name, &McapChannel::topic);
  if (found == channels.end()) return std::nullopt;
  return static_cast<Topic>(found - channels.begin());
}

}  // namespace aspire::server
