#include "server/recording/recorder.h"

#include <algorithm>
#include <exception>
#include <utility>
#include <vector>

#include "aspire/v1/recording.pb.h"
#include "server/recording/recording_subscriber.h"

namespace aspire::server {
namespace {

constexpr std::chrono::seconds kFlushPeriod{1};  // What a crash may lose.
constexpr size_t kChunkBytes = 1 << 20;
constexpr std::chrono::seconds kRetryAfterFailure{5};
// A replay runs the filter over up to this many reports to show a moment.
constexpr int64_t kReportsPerCheckpoint = 300;
// A large belief is saved less often, so that it adds no more than this to each report.
constexpr int64_t kCheckpointBytesPerReport = 2'000;
constexpr int kMostCheckpointsAtOnce = 8;
// Deleting the oldest file then takes a small share of what is kept.
constexpr int64_t kFilesPerLimit = 8;
constexpr int64_t kLargestFileBytes = 128 << 20;

}  // namespace

absl::StatusOr<std::unique_ptr<Recorder>> Recorder::Open(const RecordingOptions& options,
                                                         Instruments& instruments) {
  absl::StatusOr<RecordingFolder> folder =
      RecordingFolder::Open(options.folder, options.limit_bytes);
  if (!folder.ok()) return folder.status();
  return std::unique_ptr<Recorder>(new Recorder(options, *std::move(folder), instruments));
}

Recorder::Recorder(const RecordingOptions& options, RecordingFolder folder,
                   Instruments& instruments)
    : most_file_bytes_(std::min(options.limit_bytes / kFilesPerLimit, kLargestFileBytes)),
      queue_(std::make_shared<RecordingQueue>(options.queue_bytes)),
      folder_(std::move(folder)),
      dropped_(instruments.DeclareCounter("aspire_recording_dropped_messages_total",
                                          "Messages that recordings lack.")),
      folder_bytes_(instruments.DeclareGauge("aspire_recording_bytes",
                                             "The size of the recordings in the folder.")) {}

Recorder::~Recorder() {
  for (const auto& [source, run] : runs_) source->ended = true;
  try {
    WriteBatch();
    for (auto& [source, run] : runs_) Flush(run, /*is_last=*/true);
    folder_.MakeRoom();
  } catch (const std::exception&) {
    // Each file is whole up to its last flush.
  }
}

SubscriberFactory Recorder::Subscribers() const {
  return [queue = queue_] { return std::make_unique<RecordingSubscriber>(queue); };
}

void Recorder::WriteQueued(Clock::time_point now) try {
  now_ = now;
  WriteBatch();
  KeepWithinLimit();
  TakeDueCheckpoints();
  folder_bytes_.Set(static_cast<double>(folder_.bytes()));
} catch (const std::exception& error) {
  for (auto& [source, run] : runs_) Fail(absl::InternalError(error.what()), run);
}

void Recorder::WriteBatch() {
  // One that has ended by now has all its messages in this batch.
  std::vector<std::shared_ptr<RecordedSession>> ended;
  for (const auto& [source, run] : runs_) {
    if (source->ended) ended.push_back(source);
  }
  const RecordingQueue::Batch batch = queue_->TakeAll();
  for (const auto& source : batch.arrivals) runs_[source].wants_checkpoint = true;
  for (const QueuedMessage& message : batch.messages) Append(message, runs_[message.source]);
  for (const auto& source : ended) {
    Run& run = runs_[source];
    CountDrops(source->dropped.exchange(0), run);
    MarkDrops(source->now_ns, run);
    Flush(run, /*is_last=*/true);
    runs_.erase(source);
  }
  for (auto& [source, run] : runs_) {
    if (now_ - run.flushed >= kFlushPeriod) Flush(run, /*is_last=*/false);
  }
}

void Recorder::Append(const QueuedMessage& message, Run& run) {
  CountDrops(message.dropped_before, run);
  const bool is_checkpoint = message.topic == Topic::kCheckpoints;
  if (is_checkpoint && run.file && run.file->writer->file_bytes() >= most_file_bytes_) {
    MarkDrops(message.unix_time_ns, run);
    Flush(run, /*is_last=*/true);
  }
  if (is_checkpoint && !run.file) {
    absl::StatusOr<RecordingFolder::File> file = folder_.Create(message.source->id);
    if (!file.ok()) return Fail(file.status(), run);
    run.file = *std::move(file);
  }
  if (!run.file) return CountDrops(1, run);

  MarkDrops(message.unix_time_ns, run);
  const std::string data = message.rest ? message.data + message.rest() : message.data;
  run.file->writer->Add(static_cast<int>(message.topic), message.unix_time_ns, data);
  if (is_checkpoint) {
    run.wants_checkpoint = false;
    run.reports_to_checkpoint =
        std::max<int64_t>(kReportsPerCheckpoint, std::ssize(data) / kCheckpointBytesPerReport);
  } else if (message.topic == Topic::kReports && --run.reports_to_checkpoint <= 0) {
    run.wants_checkpoint = true;
  }
  if (run.file->writer->pending_bytes() < kChunkBytes) return;
  Flush(run, /*is_last=*/false);
  KeepWithinLimit();
}

void Recorder::CountDrops(uint64_t count, Run& run) {
  if (count == 0) return;
  dropped_.Add(static_cast<double>(count));
  run.unmarked_drops += count;
  run.wants_checkpoint = true;
  drops_log_(LogLevel::kWarning, "a recording has a gap", {{"dropped_messages", count}});
}

void Recorder::MarkDrops(uint64_t unix_time_ns, Run& run) {
  if (run.unmarked_drops == 0 || !run.file) return;
  v1::RecordingGap gap;
  gap.set_dropped_messages(std::exchange(run.unmarked_drops, 0));
  run.file->writer->Add(static_cast<int>(Topic::kGaps), unix_time_ns, gap.SerializeAsString());
}

void Recorder::Flush(Run& run, bool is_last) {
  if (!run.file) return;
  McapWriter& writer = *run.file->writer;
  const int64_t bytes = writer.file_bytes();
  const uint64_t messages = writer.pending_messages();
  const absl::Status written = is_last ? writer.Finish() : writer.Flush();
  folder_.CountWritten(writer.file_bytes() - bytes);
  run.flushed = now_;
  if (!written.ok()) {
    CountDrops(messages, run);
    return Fail(written, run);
  }
  // Map updates can fill a file with no report among them.
  if (!is_last && messages > 0 && writer.file_bytes() >= 2 * most_file_bytes_) {
    run.wants_checkpoint = true;
  }
  if (!is_last) return;
  folder_.Release(run.file->name);
  run.file.reset();
}

void Recorder::Fail(const absl::Status& error, Run& run) {
  failures_log_(LogLevel::kError, "a recording cannot be written", {{"error", error}});
  if (run.file) folder_.Release(run.file->name);
  run.file.reset();
  run.wants_checkpoint = true;
  run.retry = now_ + kRetryAfterFailure;
}

// When the files that are open exceed the limit on their own, the largest is given up.
void Recorder::KeepWithinLimit() {
  const auto bytes_of = [](const auto& entry) {
    return entry.second.file ? entry.second.file->writer->file_bytes() : -1;
  };
  while (!folder_.MakeRoom()) {
    const auto largest = std::ranges::max_element(runs_, {}, bytes_of);
    if (largest == runs_.end() || !largest->second.file) return;
    Run& run = largest->second;
    Flush(run, /*is_last=*/true);
    // Only its next message asks for a checkpoint, so an idle session starts no new file.
    run.wants_checkpoint = false;
    run.retry = now_ + kRetryAfterFailure;
  }
}

void Recorder::TakeDueCheckpoints() {
  int taken = 0;
  for (auto& [source, run] : runs_) {
    if ((!run.wants_checkpoint && source->dropped == 0) || now_ < run.retry) continue;
    const std::shared_ptr<Session> session = source->session.lock();
    if (!session) continue;
    QueueCheckpoint(*session, source, *queue_);
    if (++taken == kMostCheckpointsAtOnce) return;
  }
}

}  // namespace aspire::server
