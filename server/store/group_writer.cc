#include "server/store/group_writer.h"

#include <pthread.h>

#include <algorithm>
#include <chrono>
#include <iterator>
#include <map>

namespace aspire::server {
namespace {

// Roughly what a waiting call holds beside its records. It bounds the count of small changes.
constexpr size_t kBytesHeldByCall = 8 << 10;
constexpr size_t kMostBatchBytes = 2 << 20;
constexpr size_t kMostWaitingBytes = 64 << 20;
constexpr std::chrono::milliseconds kLongestLinger{3};

void Merge(Change later, Change& into) {
  into.to_position = later.to_position;
  std::ranges::move(later.records, std::back_inserter(into.records));
  into.summary = later.summary;
  if (later.kept) into.kept = later.kept;
  into.durability = std::max(into.durability, later.durability);
}

size_t BytesIn(const Change& change) {
  size_t bytes = 0;
  for (const Record& record : change.records) bytes += record.body.size();
  return bytes;
}

}  // namespace

absl::Status LeaseEnded() {
  return absl::UnavailableError("the session has moved to another replica, or ended; try again");
}

GroupWriter::GroupWriter(Store& store, Instruments& instruments)
    : store_(store),
      commit_duration_(
          instruments.DeclareHistogram("aspire_store_commit_duration_seconds",
                                       "Of one transaction, which may hold many steps.")),
      written_bytes_(instruments.DeclareCounter("aspire_store_written_bytes_total",
                                                "Of journal entries and snapshots.")),
      fenced_(instruments.DeclareCounter("aspire_store_fenced_total",
                                         "Writes refused because the session had a newer owner.")),
      backlog_(instruments.DeclareGauge("aspire_store_queued_writes",
                                        "Writes that wait to be committed.")),
      thread_([this] { Work(); }) {
  pthread_setname_np(thread_.native_handle(), "aspire-store");
}

GroupWriter::~GroupWriter() {
  const std::lock_guard lock(mutex_);
  ending_ = true;
  wake_.notify_one();
}

void GroupWriter::Submit(Change change, Haste haste, Done done) {
  const size_t bytes = BytesIn(change) + kBytesHeldByCall;
  waiting_bytes_ += bytes;
  backlog_.Add(1);
  {
    const std::lock_guard lock(mutex_);
    queue_.push_back({std::move(change), std::move(done), bytes});
    hurry_ |= haste == Haste::kAtOnce;
    if (!hurry_ && queue_.size() > 1) return;
  }
  wake_.notify_one();
}

absl::Status GroupWriter::CheckRoom() const {
  if (waiting_bytes_ < kMostWaitingBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError("the store is not keeping up; try again shortly");
}

std::vector<GroupWriter::Waiting> GroupWriter::TakeBatch() {
  std::unique_lock lock(mutex_);
  wake_.wait(lock, [this] { return ending_ || !queue_.empty(); });
  wake_.wait_for(lock, kLongestLinger, [this] { return ending_ || hurry_; });
  std::vector<Waiting> batch;
  for (size_t bytes = 0; !queue_.empty() && bytes < kMostBatchBytes; queue_.pop_front()) {
    bytes += queue_.front().bytes;
    batch.push_back(std::move(queue_.front()));
  }
  hurry_ = !queue_.empty();
  return batch;
}

void GroupWriter::Work() {
  while (true) {
    std::vector<Waiting> batch = TakeBatch();
    if (batch.empty()) return;
    std::vector<Change> changes;
    std::map<const Lease*, size_t> index_of;
    for (Waiting& waiting : batch) {
      const std::shared_ptr<Lease> lease = waiting.change.lease;
      if (!lease->failure.ok()) continue;
      if (const auto [entry, first] = index_of.emplace(lease.get(), changes.size()); first) {
        changes.push_back(std::move(waiting.change));
      } else {
        Merge(std::move(waiting.change), changes[entry->second]);
      }
      waiting.change = {.lease = lease};
    }
    // In one order on every replica, so that two cannot wait for each other's rows.
    std::ranges::sort(changes, {}, [](const Change& change) { return change.lease->session; });
    if (!changes.empty()) Commit(changes);
    for (const Waiting& waiting : batch) {
      waiting_bytes_ -= waiting.bytes;
      backlog_.Add(-1);
      if (waiting.done) waiting.done(waiting.change.lease->failure);
    }
  }
}

void GroupWriter::Commit(std::span<const Change> changes) {
  const auto start = std::chrono::steady_clock::now();
  absl::StatusOr<std::vector<bool>> held;
  try {
    held = store_.Commit(changes);
  } catch (const std::bad_alloc&) {
    held = absl::ResourceExhaustedError("the server is out of memory");
  }
  commit_duration_.Observe(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  // One session's damaged rows, or its snapshot that does not fit, must not fail the others.
  const bool try_singly = !held.ok() && !absl::IsUnavailable(held.status()) && changes.size() > 1;
  for (size_t i = 0; i < changes.size(); ++i) {
    if (try_singly) {
      Commit(changes.subspan(i, 1));
    } else if (!held.ok()) {
      changes[i].lease->failure = held.status();
    } else if ((*held)[i]) {
      written_bytes_.Add(static_cast<double>(BytesIn(changes[i])));
    } else {
      changes[i].lease->failure = LeaseEnded();
      fenced_.Add();
    }
  }
}

}  // namespace aspire::server
