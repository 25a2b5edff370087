#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/store/features.h"

namespace aspire::server {

// The numbers are stored.
enum class RecordKind { kSetup = 1, kEntry = 2, kSnapshot = 3, kArchive = 4 };

// Who wrote a record.
struct Provenance {
  int format = 0;
  uint32_t filter_revision = 0;  // 0 in format 1, which does not say.
};

// A message with a version, a checksum and the features that it needs. The setup is at position 0,
// entries count from 1, and a snapshot has the position of the last entry that it includes.
// format.h says which message each kind holds.
struct Record {
  static Record Seal(int64_t position, RecordKind kind, const google::protobuf::Message& message,
                     const Features& features = {});

  // DataLoss if the body is damaged, or belongs elsewhere. Unimplemented, naming what it is, if it
  // has a format, a feature, a field or an enumerator that only a later release knows.
  absl::StatusOr<Provenance> Open(google::protobuf::Message& message) const;

  // Unchecked, and 0 if the body is too short.
  int ClaimedFormat() const;

  // As "journal entry 12".
  std::string Name() const;

  int64_t position = 0;
  RecordKind kind = RecordKind::kEntry;
  std::string body;
};

// Changes whenever a stored session is written or claimed.
struct StoreMark {
  int64_t session = 0;
  int64_t epoch = 0;
  int64_t last_position = 0;
  int64_t snapshot_position = 0;
  int64_t may_be_behind = 0;

  friend bool operator==(const StoreMark&, const StoreMark&) = default;
};

// What is kept of one session.
struct History {
  std::vector<Record> records;  // By position, then kind.
  int64_t last_position = 0;    // Kept apart from them, so that a lost tail is noticed.
  StoreMark mark;               // Set by Store::Read.
};

}  // namespace aspire::server
