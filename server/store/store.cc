#include "server/store/store.h"

#include <algorithm>
#include <fstream>
#include <random>

#include "absl/strings/str_cat.h"

namespace aspire::server {
namespace {

constexpr int64_t kTablesFormat = 1;

constexpr char kCreateAbout[] =
    "CREATE TABLE IF NOT EXISTS aspire_store (format BIGINT PRIMARY KEY, boot {bytes})";
constexpr char kCreateSessions[] = R"(CREATE TABLE IF NOT EXISTS aspire_sessions (
  number {serial},
  id {bytes} NOT NULL UNIQUE,
  epoch BIGINT NOT NULL,
  last_position BIGINT NOT NULL,
  snapshot_position BIGINT NOT NULL,
  may_be_behind BIGINT NOT NULL,
  changed_unix_s DOUBLE PRECISION NOT NULL,
  mode BIGINT NOT NULL, paused BIGINT NOT NULL, robots BIGINT NOT NULL, steps BIGINT NOT NULL))";
constexpr char kCreateRecords[] = R"(CREATE TABLE IF NOT EXISTS aspire_records (
  session BIGINT NOT NULL REFERENCES aspire_sessions ON DELETE CASCADE,
  position BIGINT NOT NULL,
  kind BIGINT NOT NULL,
  body {bytes} NOT NULL,
  PRIMARY KEY (session, position, kind)))";

// The fence. It matches no row once another has claimed the session, and otherwise locks the row
// against claims until the transaction ends. The statements after it match only if it did.
constexpr char kAdvance[] = R"(UPDATE aspire_sessions
  SET last_position = ?4, mode = ?5, paused = ?6, robots = ?7, steps = ?8,
      changed_unix_s = CASE WHEN ?4 > ?3 THEN {now} ELSE changed_unix_s END
  WHERE number = ?1 AND epoch = ?2 AND last_position = ?3 RETURNING number)";
constexpr char kAddRecord[] = R"(INSERT INTO aspire_records
  SELECT number, ?4, ?5, ?6 FROM aspire_sessions
  WHERE number = ?1 AND epoch = ?2 AND last_position = ?3
  ON CONFLICT (session, position, kind) DO UPDATE SET body = excluded.body)";
constexpr char kNoteSnapshot[] = R"(UPDATE aspire_sessions
  SET snapshot_position = ?4, may_be_behind = 0
  WHERE number = ?1 AND epoch = ?2 AND last_position = ?3)";
constexpr char kPrune[] = R"(DELETE FROM aspire_records
  WHERE session = (SELECT number FROM aspire_sessions
                   WHERE number = ?1 AND epoch = ?2 AND last_position = ?3)
    AND ((kind = 2 AND position <= ?4) OR (kind = 3 AND position NOT IN (?4, ?5, ?6))))";

Counter StoreErrorCounter(Instruments& instruments, const char* kind) {
  return instruments.DeclareCounter("aspire_store_errors_total",
                                    "Store operations that failed, and damaged records met.",
                                    {{"kind", kind}});
}

absl::Status NotStored() { return absl::NotFoundError("the store has no such session"); }

StoreMark MarkIn(const std::vector<Cell>& row) {
  return {row[0].integer, row[1].integer, row[2].integer, row[3].integer, row[4].integer};
}

// Each row is a session's mark, and then one of its records, or nulls if none matched.
absl::StatusOr<History> HistoryIn(absl::StatusOr<Rows> rows) {
  if (!rows.ok()) return rows.status();
  if (rows->empty()) return NotStored();
  const StoreMark mark = MarkIn(rows->front());
  History history{.last_position = mark.last_position, .mark = mark};
  for (std::vector<Cell>& row : *rows) {
    history.records.push_back(
        {row[5].integer, static_cast<RecordKind>(row[6].integer), std::move(row[7].bytes)});
  }
  return history;
}

void AddStatements(const Change& change, std::vector<Statement>& statements) {
  const int64_t session = change.lease->session;
  const int64_t epoch = change.lease->epoch;
  const int64_t last = change.to_position;
  const auto& [mode, paused, robots, steps] = change.summary;
  statements.push_back(
      {kAdvance, {session, epoch, change.from_position, last, mode, paused, robots, steps}});
  for (const Record& record : change.records) {
    statements.push_back(
        {kAddRecord,
         {session, epoch, last, record.position, static_cast<int64_t>(record.kind), record.body}});
  }
  if (const auto& kept = change.kept) {
    statements.push_back({kNoteSnapshot, {session, epoch, last, kept->newest}});
    statements.push_back(
        {kPrune, {session, epoch, last, kept->oldest, kept->next_oldest, kept->newest}});
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const StoreLocation& location,
                                                   Instruments& instruments) {
  if (location.kind == StoreLocation::Kind::kMemory) return nullptr;
  const bool shared = location.kind == StoreLocation::Kind::kPostgres;
  absl::StatusOr<std::unique_ptr<Database>> database =
      shared ? OpenPostgres(location.target) : OpenSqlite(location.target);
  absl::Status status = database.status();
  std::unique_ptr<Store> store;
  if (status.ok()) {
    store.reset(new Store(*std::move(database), shared, instruments));
    status = store->PrepareTables();
  }
  if (status.ok() && !shared) status = store->NoticePowerCut();
  if (status.ok()) return store;
  return absl::Status(status.code(),
                      absl::StrCat("cannot open ", location.shown, ": ", status.message()));
}

Store::Store(std::unique_ptr<Database> database, bool shared, Instruments& instruments)
    : database_(std::move(database)),
      shared_(shared),
      full_(StoreErrorCounter(instruments, "full")),
      unreachable_(StoreErrorCounter(instruments, "unreachable")),
      damaged_(StoreErrorCounter(instruments, "damaged")) {}

Store::~Store() {
  if (!noted_boot_) return;
  database_->Transact({{"UPDATE aspire_store SET boot = NULL"}}, Durability::kSetting)
      .IgnoreError();
}

absl::Status Store::PrepareTables() {
  // Replicas may start at the same moment. The number is "ASPIRe" in ASCII.
  const Statement take_turns{shared_ ? "SELECT pg_advisory_xact_lock(71826085073509)" : "SELECT 1"};
  const auto found = database_->Transact(
      {take_turns, {kCreateAbout}, {"SELECT format FROM aspire_store"}}, Durability::kSetting);
  if (!found.ok()) return found.status();
  if (const Rows& rows = (*found)[2]; !rows.empty()) {
    if (rows[0][0].integer <= kTablesFormat) return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat("its tables have format ", rows[0][0].integer,
                                                      ", and this release reads up to ",
                                                      kTablesFormat));
  }
  std::vector<Statement> statements = {
      take_turns,
      {kCreateSessions},
      {kCreateRecords},
      {"INSERT INTO aspire_store VALUES (?1, NULL) ON CONFLICT DO NOTHING", {kTablesFormat}}};
  // Or PostgreSQL would spend milliseconds failing to compress each snapshot.
  if (shared_) statements.push_back({"ALTER TABLE aspire_records ALTER body SET STORAGE EXTERNAL"});
  return database_->Transact(statements, Durability::kSetting).status();
}

// Commits outlive a server that is killed, but the last may not outlive its kernel. `boot` names
// the kernel's run for as long as a server has the file open.
absl::Status Store::NoticePowerCut() {
  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  const auto noted =
      database_->Transact({{"UPDATE aspire_sessions SET may_be_behind = 1 WHERE EXISTS "
                            "(SELECT 1 FROM aspire_store WHERE boot <> ?1 OR length(boot) = 0)",
                            {boot}},
                           {"UPDATE aspire_store SET boot = ?1", {boot}}},
                          Durability::kSetting);
  noted_boot_ = noted.ok();
  return noted.status();
}

template <typename Result>
Result Store::Counted(Result result) {
  const absl::Status& status = result.status();
  if (status.ok() || absl::IsAlreadyExists(status)) return result;
  if (absl::IsResourceExhausted(status)) {
    full_.Add();
    is_full_ = true;
  }
  if (absl::IsUnavailable(status)) unreachable_.Add();
  if (absl::IsDataLoss(status)) damaged_.Add();
  log_(LogLevel::kError, "the store failed", {{"error", status}});
  return result;
}

absl::StatusOr<Lease> Store::Create(const std::string& id, const History& history,
                                    const StoredSummary& summary, bool may_be_behind) {
  int64_t snapshot_position = 0;
  std::vector<Statement> statements(1);
  for (const Record& record : history.records) {
    if (record.kind == RecordKind::kSnapshot) snapshot_position = record.position;
    statements.push_back(
        {"INSERT INTO aspire_records SELECT number, ?2, ?3, ?4 FROM aspire_sessions WHERE id = ?1",
         {id, record.position, static_cast<int64_t>(record.kind), record.body}});
  }
  statements[0] = {
      "INSERT INTO aspire_sessions (id, epoch, last_position, snapshot_position, may_be_behind, "
      "changed_unix_s, mode, paused, robots, steps) "
      "VALUES (?1, 1, ?2, ?3, ?8, {now}, ?4, ?5, ?6, ?7) RETURNING number",
      {id, history.last_position, snapshot_position, summary.mode, summary.paused, summary.robots,
       summary.steps, int64_t{may_be_behind ? 1 : 0}}};
  const auto results = Counted(database_->Transact(statements, Durability::kSetting));
  if (!results.ok()) return results.status();
  return Lease{results->front()[0][0].integer, 1, may_be_behind};
}

absl::StatusOr<Lease> Store::Claim(const std::string& id) {
  const auto results = Counted(database_->Transact(
      {{"UPDATE aspire_sessions SET epoch = epoch + 1 WHERE id = ?1 "
        "RETURNING number, epoch - 1, last_position, snapshot_position, may_be_behind",
        {id}}},
      Durability::kFrame));
  if (!results.ok()) return results.status();
  if (results->front().empty()) return NotStored();
  const StoreMark before = MarkIn(results->front()[0]);
  return Lease{before.session, before.epoch + 1, before.may_be_behind != 0, before};
}

absl::StatusOr<History> Store::Read(const std::string& id, Extent extent) {
  return HistoryIn(Counted(
      database_->Query({"SELECT number, epoch, last_position, snapshot_position, may_be_behind, "
                        "position, kind, body FROM aspire_sessions "
                        "LEFT JOIN aspire_records ON session = number "
                        "AND (position = 0 OR position >= snapshot_position * ?2) "
                        "WHERE id = ?1 ORDER BY position, kind",
                        {id, int64_t{extent == Extent::kAll ? 0 : 1}}})));
}

absl::StatusOr<History> Store::ReadEntriesAfter(const std::string& id, int64_t position) {
  return HistoryIn(Counted(database_->Query(
      {"SELECT number, epoch, last_position, snapshot_position, may_be_behind, "
       "position, kind, body FROM aspire_sessions "
       "LEFT JOIN aspire_records ON session = number AND kind = 2 AND position > ?2 "
       "WHERE id = ?1 ORDER BY position",
       {id, position}})));
}

absl::Status Store::Remove(const std::string& id) {
  const auto results = Counted(database_->TransactToFree(
      {{"DELETE FROM aspire_sessions WHERE id = ?1 RETURNING number", {id}}}));
  if (!results.ok()) return results.status();
  return results->front().empty() ? NotStored() : absl::OkStatus();
}

absl::StatusOr<std::vector<bool>> Store::Commit(std::span<const Change> changes) {
  std::vector<Statement> statements;
  std::vector<size_t> fences;
  Durability durability = Durability::kAnswer;
  for (const Change& change : changes) {
    fences.push_back(statements.size());
    AddStatements(change, statements);
    durability = std::max(durability, change.durability);
  }
  const auto results = Counted(database_->Transact(statements, durability));
  if (!results.ok()) return results.status();
  std::vector<bool> held(fences.size());
  for (size_t i = 0; i < fences.size(); ++i) held[i] = !(*results)[fences[i]].empty();
  return held;
}

absl::StatusOr<std::vector<Store::Listing>> Store::List(const std::string& id, int count) {
  absl::StatusOr<Rows> rows = Counted(database_->Query(
      {"SELECT id, number, epoch, mode, paused, robots, steps, {now} - changed_unix_s "
       "FROM aspire_sessions WHERE id > ?1 ORDER BY id LIMIT ?2",
       {id, int64_t{count}}}));
  if (!rows.ok()) return rows.status();
  std::vector<Listing> listings;
  for (std::vector<Cell>& row : *rows) {
    listings.push_back({std::move(row[0].bytes),
                        row[1].integer,
                        row[2].integer,
                        {row[3].integer, row[4].integer, row[5].integer, row[6].integer},
                        std::max(0.0, row[7].real)});
  }
  return listings;
}

absl::StatusOr<int64_t> Store::Count() {
  const auto rows = Counted(database_->Query({"SELECT count(*) FROM aspire_sessions"}));
  if (!rows.ok()) return rows.status();
  return rows->front()[0].integer;
}

void Store::CheckForRoom() {
  if (!is_full_) return;
  // As large as a snapshot, and as hard to compress: a smaller write may fit where steps do not.
  std::string filler(size_t{384} << 10, '\0');
  std::ranges::generate(filler, [random = std::minstd_rand(filler.size())]() mutable {
    return static_cast<char>(random());
  });
  const auto written = database_->Transact({{"INSERT INTO aspire_store VALUES (0, ?1)", {filler}},
                                            {"DELETE FROM aspire_store WHERE format = 0"}},
                                           Durability::kAnswer);
  if (!written.ok()) return;
  is_full_ = false;
  Log(LogLevel::kInfo, "the store has room again");
}

absl::StatusOr<bool> Store::Expire(int64_t session, double idle_s) {
  const auto results = Counted(database_->TransactToFree(
      {{"DELETE FROM aspire_sessions WHERE number = ?1 AND changed_unix_s < {now} - ?2 "
        "RETURNING number",
        {session, idle_s}}}));
  if (!results.ok()) return results.status();
  return !results->front().empty();
}

}  // namespace aspire::server
