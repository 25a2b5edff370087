#include "server/store/journal.h"

#include <algorithm>
#include <utility>

#include "server/store/format.h"

namespace aspire::server {
namespace {

// A step makes two entries. Snapshots bound the work of a restore, and replicas take them more
// often, since robots wait for a restore whenever one fails.
int EntriesPerSnapshot(const Store& store) { return store.shared() ? 128 : 256; }
constexpr size_t kEntryBytesPerSnapshot = 1 << 20;
constexpr double kRedoSPerSnapshot = 0.25;
// One snapshot in about so many entries is kept for a while, with the entries after it.
constexpr int kEntriesPerKeptSnapshot = 2048;

// A small commit to SQLite costs the same however little it holds, so a second only adds wear.
bool IsWorthStartingEarly(const Store& store, size_t bytes) {
  return store.shared() || bytes > 2048;
}

}  // namespace

Journal::Journal(GroupWriter& writer, const Lease& lease, const JournalPlace& place,
                 const StoredSummary& summary)
    : writer_(writer),
      lease_(std::make_shared<Lease>(lease)),
      place_(place),
      held_{.lease = lease_,
            .from_position = place.position,
            .to_position = place.position,
            .summary = summary} {}

void Journal::Append(v1::JournalEntry entry, const StoredSummary& summary, Durability durability) {
  Record record = SealEntry(place_.position + 1, entry);
  const size_t bytes = record.body.size();
  const std::lock_guard lock(mutex_);
  held_.records.push_back(std::move(record));
  held_.to_position = ++place_.position;
  held_.summary = summary;
  held_.durability = std::max(held_.durability, durability);
  held_bytes_ += bytes;
  bytes_since_snapshot_ += bytes;
}

bool Journal::wants_snapshot() const {
  const int period = EntriesPerSnapshot(writer_.store());
  // Each session has a phase of its own, or those that step in time would all save at once.
  const int64_t phase = lease_->session * 97 % period;
  return (place_.position + phase) / period > (place_.kept.newest + phase) / period ||
         bytes_since_snapshot_ >= kEntryBytesPerSnapshot || redo_s_ >= kRedoSPerSnapshot;
}

void Journal::AddSnapshot(stored::Snapshot snapshot) {
  JournalPlace next = place_;
  next.kept.newest = next.position;
  // One entry with a map may hold the bytes of many snapshots' worth of steps.
  next.snapshots_since_kept +=
      std::max(1, static_cast<int>(bytes_since_snapshot_ / kEntryBytesPerSnapshot));
  if (next.snapshots_since_kept >= kEntriesPerKeptSnapshot / EntriesPerSnapshot(writer_.store())) {
    next.kept.oldest = std::exchange(next.kept.next_oldest, next.position);
    next.snapshots_since_kept = 0;
  }
  snapshot.set_oldest_kept(next.kept.oldest);
  snapshot.set_next_oldest_kept(next.kept.next_oldest);
  snapshot.set_snapshots_since(next.snapshots_since_kept);
  Record record = SealSnapshot(next.position, snapshot);
  const std::lock_guard lock(mutex_);
  held_bytes_ += record.body.size();
  held_.records.push_back(std::move(record));
  held_.kept = next.kept;
  place_ = next;
  bytes_since_snapshot_ = 0;
  redo_s_ = 0;
}

void Journal::StartWriting() {
  const std::lock_guard lock(mutex_);
  if (!held_.records.empty() && IsWorthStartingEarly(writer_.store(), held_bytes_)) {
    SubmitLocked(Haste::kAtOnce, nullptr);
  }
}

void Journal::WhenStored(Haste haste, GroupWriter::Done done) {
  const std::lock_guard lock(mutex_);
  SubmitLocked(haste, std::move(done));
}

void Journal::SubmitLocked(Haste haste, GroupWriter::Done done) {
  Change next{.lease = lease_,
              .from_position = held_.to_position,
              .to_position = held_.to_position,
              .summary = held_.summary};
  held_bytes_ = 0;
  writer_.Submit(std::exchange(held_, std::move(next)), haste, std::move(done));
}

}  // namespace aspire::server
