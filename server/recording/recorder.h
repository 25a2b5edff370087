#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "server/monitoring/instruments.h"
#include "server/monitoring/log.h"
#include "server/recording/recording_folder.h"
#include "server/recording/recording_options.h"
#include "server/recording/recording_queue.h"
#include "server/scheduling/caller.h"
#include "server/sessions/session_events.h"

namespace aspire::server {

// Writes what sessions have queued, each to a file of its own. A file starts with a checkpoint, so
// it stands alone, and a long run goes on in another.
//
// It is for one thread, which is the only one that waits for the disk.
class Recorder {
 public:
  static constexpr std::chrono::milliseconds kWritePeriod{100};

  static absl::StatusOr<std::unique_ptr<Recorder>> Open(const RecordingOptions& options,
                                                        Instruments& instruments);
  // Writes what is queued, and gives each file its index.
  ~Recorder();

  // The factory and its subscribers may outlive the recorder.
  SubscriberFactory Subscribers() const;

  // Call every kWritePeriod.
  void WriteQueued(Clock::time_point now);

 private:
  struct Run {
    std::optional<RecordingFolder::File> file;
    Clock::time_point flushed;
    Clock::time_point retry;  // No checkpoint is taken before this, after a failure.
    uint64_t unmarked_drops = 0;
    int64_t reports_to_checkpoint = 0;
    bool wants_checkpoint = false;
  };

  Recorder(const RecordingOptions& options, RecordingFolder folder, Instruments& instruments);

  void WriteBatch();
  void Append(const QueuedMessage& message, Run& run);
  void CountDrops(uint64_t count, Run& run);
  void MarkDrops(uint64_t unix_time_ns, Run& run);
  void Flush(Run& run, bool is_last);
  void Fail(const absl::Status& error, Run& run);
  void KeepWithinLimit();
  void TakeDueCheckpoints();

  const int64_t most_file_bytes_;
  const std::shared_ptr<RecordingQueue> queue_;
  RecordingFolder folder_;
  std::map<std::shared_ptr<RecordedSession>, Run> runs_;
  Clock::time_point now_ = Clock::now();
  Counter dropped_;
  Gauge folder_bytes_;
  ThrottledLog drops_log_;
  ThrottledLog failures_log_;
};

}  // namespace aspire::server
