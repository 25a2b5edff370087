#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "server/store/database.h"
#include "server/store/record.h"

namespace aspire::server {

// The right to write one session. It ends when the session is claimed again, by any replica.
struct Lease {
  int64_t session = 0;  // A number that no other session ever has.
  int64_t epoch = 0;    // Rises with each claim.
  // The newest records may be missing, as after a power cut, and no snapshot has allowed for that.
  bool may_be_behind = false;
  StoreMark before_claim;
  // Why a write failed; no later one is tried. Only the GroupWriter's thread uses it.
  absl::Status failure;
};

// What a list of sessions shows, kept beside the records so that listing loads nothing.
struct StoredSummary {
  int64_t mode = 0;
  int64_t paused = 0;
  int64_t robots = 0;
  int64_t steps = 0;
};

// Goes with a snapshot. All other snapshots go, and so do the entries that `oldest` includes.
struct KeptSnapshots {
  int64_t oldest = 0;
  int64_t next_oldest = 0;
  int64_t newest = 0;
};

// Records to add to one session, all or none. With no records, it only checks the lease.
struct Change {
  std::shared_ptr<Lease> lease;
  int64_t from_position = 0;  // Where the store must be, so that no gap is ever written.
  int64_t to_position = 0;
  std::vector<Record> records;
  StoredSummary summary;
  std::optional<KeptSnapshots> kept;
  Durability durability = Durability::kAnswer;
};

}  // namespace aspire::server
