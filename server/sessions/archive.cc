#include "server/sessions/archive.h"

#include <map>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "aspire/v1/archive.pb.h"
#include "core/engine/validation/fields.h"
#include "server/api/server_limits.h"
#include "server/scheduling/answering.h"
#include "server/store/map_records.h"

namespace aspire::server {
namespace {

constexpr std::string_view kArchiveMagic = "ASPIRe session\r\n";
// Well above what a store keeps of a session.
constexpr int kMostArchivedRecords = 20'000;
constexpr size_t kMostArchivedSnapshots = 16;

absl::Status BadArchive(absl::string_view fact) {
  return absl::InvalidArgumentError(absl::StrCat(fact, "; export the session again"));
}

bool IsTooLargeToImport(const History& history) {
  size_t bytes = 1024;
  for (const Record& record : history.records) bytes += record.body.size() + 32;
  return bytes > limits::kRequestBytes;
}

bool Follows(const Record& later, const Record& earlier) {
  return std::tie(later.position, later.kind) > std::tie(earlier.position, earlier.kind);
}

bool SameEstimate(const v1::TargetEstimate& a, const v1::TargetEstimate& b) {
  return a.SerializeAsString() == b.SerializeAsString();
}

// Builds the response, one redone entry at a time.
class ReplayLog {
 public:
  void Add(int64_t position, const v1::JournalEntry& entry, const Session& session) {
    if (entry.has_answer()) return AddAnswer(entry.answer());
    const v1::GetSessionResponse state = session.Describe();
    v1::ReplayedEntry& replayed = *response.add_entries();
    replayed.set_position(position);
    *replayed.mutable_entry() = entry;
    if (entry.map_change().has_packed_update()) {
      DropCells(*replayed.mutable_entry()->mutable_map_change()->mutable_packed_update());
    }
    *replayed.mutable_estimate() = state.estimate();
    replayed.set_mode(state.mode());
    if (entry.has_step()) latest_steps_[entry.step().request().robot_id()] = &replayed;
  }

  v1::ReplaySessionResponse response;

 private:
  void AddAnswer(const v1::JournalAnswer& answer) {
    v1::ReplayedEntry* const step = latest_steps_[answer.robot_id()];
    if (step == nullptr) return;  // It came before the snapshot.
    *step->mutable_recorded_answer() = answer.response();
    // A step that was answered only after a restore was given the belief of that later time.
    const v1::TargetEstimate& recorded = answer.response().estimate();
    step->set_differs(!SameEstimate(recorded, step->estimate()) &&
                      !SameEstimate(recorded, response.entries().rbegin()->estimate()));
  }

  std::map<std::string, v1::ReplayedEntry*> latest_steps_;
};

}  // namespace

std::string PackArchive(const std::string& session_id, History history) {
  while (IsTooLargeToImport(history)) {
    const std::vector<size_t> bases = BasesOf(history);
    if (bases.size() < 2) break;
    history.records.erase(history.records.begin() + 1, history.records.begin() + bases[1]);
  }
  v1::Archive archive;
  archive.set_session_id(session_id);
  archive.set_last_position(history.last_position);
  for (Record& record : history.records) {
    v1::ArchivedRecord& archived = *archive.add_records();
    archived.set_position(record.position);
    archived.set_kind(static_cast<uint32_t>(record.kind));
    archived.set_body(std::move(record.body));
  }
  return Record::Seal(0, RecordKind::kArchive, archive).body.insert(0, kArchiveMagic);
}

absl::StatusOr<Unpacked> UnpackArchive(const std::string& bytes) {
  if (!bytes.starts_with(kArchiveMagic)) {
    return absl::InvalidArgumentError("archive is not what `aspire sessions export` writes");
  }
  v1::Archive archive;
  const absl::Status opened =
      Record{0, RecordKind::kArchive, bytes.substr(kArchiveMagic.size())}.Open(archive).status();
  if (absl::IsDataLoss(opened)) return BadArchive(opened.message());
  if (!opened.ok()) return opened;
  if (archive.records().empty() || archive.records_size() > kMostArchivedRecords ||
      archive.last_position() > INT64_MAX / 2 || !CheckId("", archive.session_id()).ok()) {
    return BadArchive("the archive is malformed");
  }
  Unpacked unpacked{archive.session_id(), {{}, static_cast<int64_t>(archive.last_position())}};
  std::vector<Record>& records = unpacked.history.records;
  for (v1::ArchivedRecord& archived : *archive.mutable_records()) {
    Record record{static_cast<int64_t>(archived.position()),
                  static_cast<RecordKind>(archived.kind()), std::move(*archived.mutable_body())};
    const bool fits =
        records.empty() ? record.position == 0
                        : Follows(record, records.back()) && (record.kind == RecordKind::kEntry ||
                                                              record.kind == RecordKind::kSnapshot);
    if (!fits || archived.position() > archive.last_position()) {
      return BadArchive("the archive's records are out of order");
    }
    records.push_back(std::move(record));
  }
  if (BasesOf(unpacked.history).size() > kMostArchivedSnapshots) {
    return BadArchive("the archive has too many snapshots");
  }
  return unpacked;
}

absl::StatusOr<v1::ReplaySessionResponse> ReplayArchive(const std::string& bytes,
                                                        SessionBuilder& builder,
                                                        const Caller& caller) {
  const absl::StatusOr<Unpacked> unpacked = UnpackArchive(bytes);
  if (!unpacked.ok()) return unpacked.status();
  ReplayLog log;
  log.response.set_session_id(unpacked->session_id);
  const auto add = [&](int64_t position, const v1::JournalEntry& entry, const Session& session) {
    log.Add(position, entry, session);
    return CheckStillWanted(caller);
  };
  for (const size_t base : BasesOf(unpacked->history)) {
    const absl::Status status =
        builder.Rebuild(unpacked->session_id, unpacked->history, base, add).status();
    if (!status.ok() && !absl::IsDataLoss(status)) return status;
    log.response.set_damage(absl::StrCat(status.message()));
    if (status.ok() || !log.response.entries().empty()) break;
  }
  return std::move(log.response);
}

}  // namespace aspire::server
