#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace google::protobuf {
class MessageLite;
}  // namespace google::protobuf

namespace aspire::server {

// The numbers are stored.
enum class RecordKind { kSetup = 1, kEntry = 2, kSnapshot = 3, kArchive = 4 };

// A message with a version and a checksum. The setup is at position 0, entries count from 1, and a
// snapshot has the position of the last entry that it includes.
struct Record {
  static Record Seal(int64_t position, RecordKind kind,
                     const google::protobuf::MessageLite& message);

  // DataLoss if the body is damaged, or belongs elsewhere; Unimplemented if a later release's.
  absl::Status Open(google::protobuf::MessageLite& message) const;

  // As "journal entry 12".
  std::string Name() const;

  int64_t position = 0;
  RecordKind kind = RecordKind::kEntry;
  std::string body;
};

// What is kept of one session.
struct History {
  std::vector<Record> records;  // By position, then kind.
  int64_t last_position = 0;    // Kept apart from them, so that a lost tail is noticed.
};

}  // namespace aspire::server
