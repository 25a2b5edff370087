#include "server/sessions/session_builder.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/api/footprint.h"
#include "server/store/format.h"
#include "server/store/map_records.h"

namespace aspire::server {
namespace {

// A record that passes its checksum, and still cannot be used.
absl::Status Unusable(const Record& record, const absl::Status& why) {
  if (absl::IsResourceExhausted(why)) return why;  // No fault of the record's.
  return {absl::IsUnimplemented(why) ? why.code() : absl::StatusCode::kDataLoss,
          absl::StrCat(record.Name(), " cannot be used: ", why.message())};
}

absl::Status MissingEntry(int64_t position) {
  return absl::DataLossError(absl::StrCat("journal entry ", position, " is missing"));
}

// Format 1 has no revision that can be trusted, so nothing in it counts as exact.
Fidelity FidelityOf(const Provenance& provenance) {
  return provenance.filter_revision == kFilterRevision ? Fidelity::kExact : Fidelity::kEssentials;
}

Fidelity Worse(Fidelity a, Fidelity b) { return a == Fidelity::kExact ? b : a; }

JournalPlace PlaceOf(const stored::Snapshot& snapshot, int64_t position) {
  const auto at_most = [](uint64_t value, int64_t most) {
    return static_cast<int64_t>(std::min<uint64_t>(value, most));
  };
  const int64_t next_oldest = at_most(snapshot.next_oldest_kept(), position);
  return {position,
          {at_most(snapshot.oldest_kept(), next_oldest), next_oldest, position},
          static_cast<int>(at_most(snapshot.snapshots_since(), 1000))};
}

}  // namespace

std::vector<size_t> BasesOf(const History& history) {
  std::vector<size_t> bases;
  for (size_t i = 1; i < history.records.size(); ++i) {
    if (history.records[i].kind == RecordKind::kSnapshot) bases.push_back(i);
  }
  // The setup is one until the entries that follow it have been pruned.
  if (bases.empty() ||
      (history.records[1].kind == RecordKind::kEntry && history.records[1].position == 1)) {
    bases.insert(bases.begin(), 0);
  }
  return bases;
}

absl::StatusOr<std::shared_ptr<Session>> SessionBuilder::Build(
    const std::string& id, const v1::CreateSessionRequest& request, Source source) {
  absl::StatusOr<SessionSetup> setup = ReadSessionSetup(request, source);
  if (!setup.ok()) return setup.status();
  const absl::StatusOr<OccupancyGrid> grid = ReadMap(request);
  if (!grid.ok()) return grid.status();
  const bool open = setup->mission.unknown_space == UnknownSpace::kOpen;
  absl::StatusOr<std::shared_ptr<const Map>> map =
      maps_.Get(*grid, open ? Map::Floor::kOptional : Map::Floor::kRequired);
  if (!map.ok()) return map.status();
  setup->id = id;
  auto session = std::make_shared<Session>(*std::move(setup), *std::move(map), memory_);
  for (const SubscriberFactory& factory : factories_) session->Subscribe(factory());
  return session;
}

absl::StatusOr<SessionBuilder::Rebuilt> SessionBuilder::Start(const std::string& id,
                                                              const Record& setup,
                                                              const Record& base) {
  v1::CreateSessionRequest request;
  absl::StatusOr<Provenance> provenance = OpenSetup(setup, request);
  if (!provenance.ok()) return provenance.status();
  stored::Snapshot snapshot;
  if (base.kind != RecordKind::kSetup) {
    provenance = OpenSnapshot(base, snapshot);
    if (!provenance.ok()) return provenance.status();
    absl::StatusOr<v1::UpdateMapRequest> layers = Unpack(snapshot.packed_layers());
    if (!layers.ok()) return Unusable(base, layers.status());
    Overlay(*std::move(layers), request);
  }
  absl::StatusOr<std::shared_ptr<void>> room = std::shared_ptr<void>();
  if (memory_ != nullptr) room = memory_->Reserve(SessionBytes(request));
  if (!room.ok()) return room.status();
  absl::StatusOr<std::shared_ptr<Session>> session = Build(id, request, Source::kStore);
  if (!session.ok()) return Unusable(snapshot.has_packed_layers() ? base : setup, session.status());
  (*session)->KeepSetup(setup);
  if (base.kind == RecordKind::kSetup)
    return Rebuilt{*std::move(session), {}, FidelityOf(*provenance)};

  const absl::StatusOr<Fidelity> fidelity = (*session)->Restore(snapshot);
  if (!fidelity.ok()) return Unusable(base, fidelity.status());
  return Rebuilt{*std::move(session), PlaceOf(snapshot, base.position),
                 Worse(*fidelity, FidelityOf(*provenance))};
}

absl::StatusOr<SessionBuilder::Rebuilt> SessionBuilder::Rebuild(const std::string& id,
                                                                const History& history, size_t base,
                                                                const AfterEntry& after_entry) {
  const std::vector<Record>& records = history.records;
  if (records.empty() || records[0].kind != RecordKind::kSetup) {
    return absl::DataLossError("the setup is missing");
  }
  absl::StatusOr<Rebuilt> rebuilt = Start(id, records[0], records[base]);
  if (!rebuilt.ok()) return rebuilt;
  const absl::Status redone =
      Continue(*rebuilt, std::span(records).subspan(base + 1), history.last_position, after_entry);
  if (!redone.ok()) return redone;
  return rebuilt;
}

absl::Status SessionBuilder::Continue(Rebuilt& rebuilt, std::span<const Record> records,
                                      int64_t last_position, const AfterEntry& after_entry) {
  int64_t& position = rebuilt.place.position;
  for (const Record& record : records) {
    if (record.kind != RecordKind::kEntry) continue;
    if (record.position != ++position) return MissingEntry(position);
    v1::JournalEntry entry;
    const absl::StatusOr<Provenance> provenance = OpenEntry(record, entry);
    if (!provenance.ok()) return provenance.status();
    const absl::StatusOr<Fidelity> redone = rebuilt.session->Redo(entry);
    if (!redone.ok()) return Unusable(record, redone.status());
    rebuilt.fidelity = Worse(rebuilt.fidelity, Worse(*redone, FidelityOf(*provenance)));
    if (!after_entry) continue;
    if (absl::Status go_on = after_entry(position, entry, *rebuilt.session); !go_on.ok())
      return go_on;
  }
  return position == last_position ? absl::OkStatus() : MissingEntry(position + 1);
}

absl::StatusOr<SessionBuilder::Rebuilt> SessionBuilder::RebuildFromAny(
    const std::string& id, const History& history, const AfterEntry& after_entry) {
  absl::Status first_error;
  for (std::vector<size_t> bases = BasesOf(history); !bases.empty(); bases.pop_back()) {
    absl::StatusOr<Rebuilt> rebuilt = Rebuild(id, history, bases.back(), after_entry);
    if (!absl::IsDataLoss(rebuilt.status())) return rebuilt;
    first_error.Update(rebuilt.status());
  }
  return first_error;
}

}  // namespace aspire::server
