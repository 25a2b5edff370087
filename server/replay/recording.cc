#include "server/replay/recording.h"

#include <algorithm>
#include <fstream>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/api/parse.h"
#include "server/replay/run_tally.h"

namespace aspire::server {
namespace {

// Far beyond a file that a server writes. They bound the work that a crafted one can cause.
constexpr uint64_t kMostUnpackedBytes = uint64_t{4} << 30;
constexpr uint64_t kMostRecordedMessages = 10'000'000;

absl::Status CheckFormat(const std::map<std::string, std::string>& metadata) {
  const auto stated = metadata.find("format");
  int format = 0;
  if (stated == metadata.end() || !absl::SimpleAtoi(stated->second, &format)) {
    return absl::InvalidArgumentError("it is an MCAP file, but not one that aspire-server wrote");
  }
  if (format <= kRecordingFormat) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("it has format ", format, ", and this release reads up to ", kRecordingFormat));
}

}  // namespace

bool Recording::Entry::Parse(google::protobuf::Message& message) const {
  if (!ParseRequest(data, message).ok()) return false;
  message.DiscardUnknownFields();
  return true;
}

Recording::Cursor::Cursor(const Recording& recording, const Checkpoint& from)
    : recording_(recording), reader_(*recording.reader_), time_s_(from.time_s) {
  reader_.Seek(from.position);
  Advance();
}

void Recording::Cursor::Advance() {
  entry_.reset();
  while (!entry_) {
    const absl::StatusOr<std::optional<McapReader::Message>> next = reader_.Next();
    if (!next.ok() || !*next || (*next)->position > recording_.last_) return;
    const std::optional<Topic> topic = TopicNamed((*next)->topic);
    if (!topic) continue;
    time_s_ = recording_.TimeOf(**next, time_s_);
    entry_ = {(*next)->position, *topic, time_s_, (*next)->data};
  }
}

absl::StatusOr<std::unique_ptr<Recording>> Recording::Read(const std::filesystem::path& path) {
  std::error_code error;
  const uintmax_t size = file_size(path, error);
  if (error) return absl::InvalidArgumentError(error.message());
  if (size > kLargestFileBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("it has ", size, " bytes; a recording may have at most ", kLargestFileBytes));
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) return absl::InvalidArgumentError("it cannot be opened for reading");
  std::string bytes(size, '\0');
  file.read(bytes.data(), static_cast<std::streamsize>(size));
  bytes.resize(file.gcount());
  return Open(std::move(bytes));
}

absl::StatusOr<std::unique_ptr<Recording>> Recording::Open(std::string bytes) {
  std::unique_ptr<Recording> recording(new Recording(std::move(bytes)));
  absl::StatusOr<McapReader> reader = McapReader::Open(recording->bytes_);
  if (!reader.ok()) return reader.status();
  recording->reader_ = *std::move(reader);
  const absl::Status damage = recording->Survey();

  const std::map<std::string, std::string>& metadata = recording->reader_->metadata();
  const bool has_checkpoint = !recording->checkpoints_.empty();
  if (has_checkpoint || damage.ok() || !metadata.empty()) {
    if (absl::Status known = CheckFormat(metadata); !known.ok()) return known;
  }
  if (!has_checkpoint) {
    return absl::InvalidArgumentError(absl::StrCat("it ends before its first checkpoint",
                                                   damage.ok() ? "" : ": ", damage.message()));
  }
  v1::RunReport& report = recording->report_;
  report.set_damage(std::string{damage.message()});
  report.set_start_unix_time_s(static_cast<double>(recording->start_ns_) / 1e9);
  return recording;
}

absl::Status Recording::Survey() {
  RunTally tally;
  absl::Status damage;
  double time_s = 0;
  for (uint64_t count = 0; damage.ok(); ++count) {
    const absl::StatusOr<std::optional<McapReader::Message>> next = reader_->Next();
    damage = next.status();
    if (!next.ok() || !*next) break;
    if (count == kMostRecordedMessages || reader_->unpacked_bytes() > kMostUnpackedBytes) {
      damage = absl::DataLossError(absl::StrCat("it holds more than ", kMostRecordedMessages,
                                                " messages or ", kMostUnpackedBytes, " bytes"));
      break;
    }
    const McapReader::Message& message = **next;
    const std::optional<Topic> topic = TopicNamed(message.topic);
    if (!topic) continue;
    if (last_ == Position()) start_ns_ = message.unix_time_ns;
    time_s = TimeOf(message, time_s);
    if (!tally.Add({message.position, *topic, time_s, message.data})) {
      damage =
          absl::DataLossError(absl::StrCat("a message of ", std::string{message.topic}, " at byte ",
                                           message.position.record, " does not parse"));
      break;
    }
    last_ = message.position;
    if (*topic == Topic::kCheckpoints) checkpoints_.push_back({message.position, time_s});
  }
  report_ = tally.Finish();
  return damage;
}

double Recording::TimeOf(const McapReader::Message& message, double last_s) const {
  const uint64_t since_ns = std::max(message.unix_time_ns, start_ns_) - start_ns_;
  const uint64_t whole_us = (since_ns + 500) / 1000;  // So that a time survives being printed.
  return std::max(last_s, static_cast<double>(whole_us) / 1e6);
}

size_t Recording::CheckpointAt(double time_s) const {
  const auto later = std::ranges::upper_bound(checkpoints_, time_s, {}, &Checkpoint::time_s);
  return std::max<ptrdiff_t>(0, later - checkpoints_.begin() - 1);
}

}  // namespace aspire::server
