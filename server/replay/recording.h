#pragma once

#include <google/protobuf/message.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/recording.pb.h"
#include "server/recording/mcap_reader.h"
#include "server/recording/topics.h"

namespace aspire::server {

// A recorded run in memory, which has been read through once. Immutable.
class Recording {
 public:
  static constexpr int64_t kLargestFileBytes = 512 << 20;

  using Position = McapReader::Position;

  struct Entry {
    Position position;
    Topic topic = Topic::kGaps;
    double time_s = 0;      // From the start. It never falls.
    std::string_view data;  // Until the cursor next moves.

    // With the limits of a request.
    bool Parse(google::protobuf::Message& message) const;
  };

  struct Checkpoint {
    Position position;
    double time_s = 0;
  };

  // Goes through the entries from a checkpoint on. It must not outlive the recording.
  class Cursor {
   public:
    Cursor(const Recording& recording, const Checkpoint& from);

    // Null at the end, and where the damage starts.
    const Entry* entry() const { return entry_ ? &*entry_ : nullptr; }
    void Advance();

   private:
    const Recording& recording_;
    McapReader reader_;
    double time_s_;
    std::optional<Entry> entry_;
  };

  // InvalidArgument unless the file is a recording with at least a checkpoint. One that is cut off
  // or damaged opens up to there, and its report says so.
  static absl::StatusOr<std::unique_ptr<Recording>> Open(std::string bytes);
  static absl::StatusOr<std::unique_ptr<Recording>> Read(const std::filesystem::path& path);

  // Its losses have no causes.
  const v1::RunReport& report() const { return report_; }
  // In order. Never empty.
  const std::vector<Checkpoint>& checkpoints() const { return checkpoints_; }
  // The index of the last one until then, or of the first.
  size_t CheckpointAt(double time_s) const;

 private:
  explicit Recording(std::string bytes) : bytes_(std::move(bytes)) {}

  absl::Status Survey();
  double TimeOf(const McapReader::Message& message, double last_s) const;

  const std::string bytes_;
  std::optional<McapReader> reader_;  // Knows every channel.
  uint64_t start_ns_ = 0;
  Position last_;  // Of the last good message.
  std::vector<Checkpoint> checkpoints_;
  v1::RunReport report_;
};

}  // namespace aspire::server
