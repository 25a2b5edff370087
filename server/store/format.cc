#include "server/store/format.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/store/defaults.h"
#include "server/store/format_1.h"
#include "server/store/saved_mission.h"

namespace aspire::server {
namespace {

using server::Resolve;

void Resolve(const Defaults& defaults, v1::JournalEntry& entry) {
  if (entry.has_add_robot()) Resolve(defaults, *entry.mutable_add_robot());
  if (entry.has_give_hint()) Resolve(defaults, *entry.mutable_give_hint());
  if (entry.has_set_follow_options()) {
    Resolve(defaults, *entry.mutable_set_follow_options()->mutable_follow());
  }
}

void Resolve(const Defaults& defaults, stored::Snapshot& snapshot) {
  for (stored::Membership& robot : *snapshot.mutable_robots()) {
    Resolve(defaults, *robot.mutable_request());
  }
}

template <typename Message>
Record Seal(int64_t position, RecordKind kind, Message& message) {
  Resolve(TodaysDefaults(), message);
  return Record::Seal(position, kind, message, FeaturesOf(message));
}

// For the messages that both formats share.
template <typename Message>
absl::StatusOr<Provenance> Open(const Record& record, Message& message) {
  absl::StatusOr<Provenance> provenance = record.Open(message);
  if (provenance.ok() && provenance->format == 1) Resolve(kFormat1Defaults, message);
  return provenance;
}

absl::Status Upgrade(v1::Snapshot& old, stored::Snapshot& snapshot) {
  const absl::StatusOr<SavedState> mission = ReadFormat1Mission(old.mission());
  if (!mission.ok()) return mission.status();
  Write(*mission, *snapshot.mutable_mission());
  for (v1::SavedRobot& saved : *old.mutable_robots()) {
    stored::Membership& robot = *snapshot.add_robots();
    *robot.mutable_request() = std::move(*saved.mutable_request());
    robot.set_last_sequence(saved.last_sequence());
    robot.set_frame_use(saved.frame_use());
    if (saved.has_last_answer()) *robot.mutable_last_answer() = saved.last_answer();
  }
  *snapshot.mutable_clock() = old.clock();
  snapshot.set_steps(old.steps());
  snapshot.set_oldest_kept(old.oldest_kept());
  snapshot.set_next_oldest_kept(old.next_oldest_kept());
  snapshot.set_snapshots_since(old.snapshots_since());
  Resolve(kFormat1Defaults, snapshot);
  return absl::OkStatus();
}

}  // namespace

Record SealSetup(v1::CreateSessionRequest& setup) { return Seal(0, RecordKind::kSetup, setup); }

Record SealEntry(int64_t position, v1::JournalEntry& entry) {
  return Seal(position, RecordKind::kEntry, entry);
}

Record SealSnapshot(int64_t position, stored::Snapshot& snapshot) {
  return Seal(position, RecordKind::kSnapshot, snapshot);
}

absl::StatusOr<Provenance> OpenSetup(const Record& record, v1::CreateSessionRequest& setup) {
  return Open(record, setup);
}

absl::StatusOr<Provenance> OpenEntry(const Record& record, v1::JournalEntry& entry) {
  return Open(record, entry);
}

absl::StatusOr<Provenance> OpenSnapshot(const Record& record, stored::Snapshot& snapshot) {
  if (record.ClaimedFormat() != 1) return record.Open(snapshot);
  v1::Snapshot old;
  absl::StatusOr<Provenance> provenance = record.Open(old);
  if (!provenance.ok()) return provenance;
  const absl::Status upgraded = Upgrade(old, snapshot);
  if (upgraded.ok()) return provenance;
  return absl::Status(upgraded.code(), absl::StrCat(record.Name(), " ", upgraded.message()));
}

}  // namespace aspire::server
