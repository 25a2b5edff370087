// What a recording holds. docs/recordings.md describes each topic.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "server/recording/mcap_writer.h"

namespace aspire::server {

// In the file's metadata, as "format". It rises when an older release would misread a recording.
inline constexpr int kRecordingFormat = 1;

enum class Topic { kCheckpoints, kReports, kAnswers, kChanges, kTruth, kGaps };

// In the order of Topic.
std::span<const McapChannel> RecordingChannels();

std::optional<Topic> TopicNamed(std::string_view name);

}  // namespace aspire::server
