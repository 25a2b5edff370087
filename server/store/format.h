// A session's records, written in today's format and read from any.
//
// Sealing first fills in the defaults that the message leaves unset, so that it means the same to a
// release with other defaults. Opening gives today's messages, and fails as Record::Open does.
#pragma once

#include "aspire/stored/records.pb.h"
#include "server/store/record.h"

namespace aspire::server {

Record SealSetup(v1::CreateSessionRequest& setup);
Record SealEntry(int64_t position, v1::JournalEntry& entry);
Record SealSnapshot(int64_t position, stored::Snapshot& snapshot);

absl::StatusOr<Provenance> OpenSetup(const Record& record, v1::CreateSessionRequest& setup);
absl::StatusOr<Provenance> OpenEntry(const Record& record, v1::JournalEntry& entry);
absl::StatusOr<Provenance> OpenSnapshot(const Record& record, stored::Snapshot& snapshot);

}  // namespace aspire::server
