#include "server/store/journal.h"

#include <algorithm>
#include <utility>

#include "aspire/v1/archive.pb.h"

namespace aspire::server {
namespace {

// A step makes two entries. These bound the work of a restore.
constexpr int64_t kEntriesPerSnapshot = 256;
constexpr size_t kEntryBytesPerSnapshot = 1 << 20;
// One snapshot in so many is kept for a while, with the entries after it.
constexpr int kSnapshotsPerKept = 8;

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

void Journal::Append(const v1::JournalEntry& entry, const StoredSummary& summary,
                     Durability durability) {
  Record record = Record::Seal(place_.position + 1, RecordKind::kEntry, entry);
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
  // Each session has a phase of its own, or those that step in time would all save at once.
  const int64_t phase = lease_->session * 97 % kEntriesPerSnapshot;
  return (place_.position + phase) / kEntriesPerSnapshot >
             (place_.kept.newest + phase) / kEntriesPerSnapshot ||
         bytes_since_snapshot_ >= kEntryBytesPerSnapshot;
}

void Journal::AddSnapshot(v1::Snapshot snapshot) {
  JournalPlace next = place_;
  next.kept.newest = next.position;
  if (++next.snapshots_since_kept >= kSnapshotsPerKept) {
    next.kept.oldest = std::exchange(next.kept.next_oldest, next.position);
    next.snapshots_since_kept = 0;
  }
  snapshot.set_oldest_kept(next.kept.oldest);
  snapshot.set_next_oldest_kept(next.kept.next_oldest);
  snapshot.set_snapshots_since(next.snapshots_since_kept);
  Record record = Record::Seal(next.position, RecordKind::kSnapshot, snapshot);
  const std::lock_guard lock(mutex_);
  held_bytes_ += record.body.size();
  held_.records.push_back(std::move(record));
  held_.kept = next.kept;
  place_ = next;
  bytes_since_snapshot_ = 0;
}

void Journal::StartWriting() {
  const std::lock_guard lock(mutex_);
  if (!held_.records.empty() && writer_.IsSlowFor(held_bytes_)) SubmitLocked(nullptr);
}

void Journal::WhenStored(GroupWriter::Done done) {
  const std::lock_guard lock(mutex_);
  SubmitLocked(std::move(done));
}

void Journal::SubmitLocked(GroupWriter::Done done) {
  Change next{.lease = lease_,
              .from_position = held_.to_position,
              .to_position = held_.to_position,
              .summary = held_.summary};
  held_bytes_ = 0;
  writer_.Submit(std::exchange(held_, std::move(next)), std::move(done));
}

}  // namespace aspire::server
