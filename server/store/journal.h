#pragma once

#include <memory>
#include <mutex>

#include "server/store/group_writer.h"

namespace aspire::v1 {
class JournalEntry;
}  // namespace aspire::v1

namespace aspire::stored {
class Snapshot;
}  // namespace aspire::stored

namespace aspire::server {

// Where a session's records stand.
struct JournalPlace {
  int64_t position = 0;
  KeptSnapshots kept;
  int snapshots_since_kept = 0;  // Since kept.next_oldest.
};

// Numbers one session's records, and decides when it needs a snapshot and which records can go.
//
// Append, AddSnapshot and the questions about snapshots must not overlap each other. The rest is
// thread-safe and quick.
class Journal {
 public:
  Journal(GroupWriter& writer, const Lease& lease, const JournalPlace& place,
          const StoredSummary& summary);

  int64_t session() const { return lease_->session; }
  int64_t epoch() const { return lease_->epoch; }

  // Records are held until one of the two calls below.
  void Append(v1::JournalEntry entry, const StoredSummary& summary, Durability durability);
  // Brings the next snapshot forward, for an entry that takes about so long to redo.
  void NoteSlowEntry(double duration_s) { redo_s_ += duration_s; }
  bool wants_snapshot() const;
  bool has_entries_after_snapshot() const { return place_.position > place_.kept.newest; }
  // `snapshot` must include every entry so far.
  void AddSnapshot(stored::Snapshot snapshot);

  // For a caller that has other work to do before it needs WhenStored.
  void StartWriting();
  // Calls `done` once all so far is in the store, and the lease has been seen to hold. After a
  // failure the session in memory is ahead of the store, and must be dropped.
  void WhenStored(Haste haste, GroupWriter::Done done);

 private:
  void SubmitLocked(Haste haste, GroupWriter::Done done);

  GroupWriter& writer_;
  const std::shared_ptr<Lease> lease_;
  JournalPlace place_;
  size_t bytes_since_snapshot_ = 0;
  double redo_s_ = 0;

  std::mutex mutex_;  // Guards the rest.
  Change held_;
  size_t held_bytes_ = 0;
};

}  // namespace aspire::server
