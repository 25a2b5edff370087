#include <fcntl.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <filesystem>
#include <map>
#include <mutex>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "server/scheduling/ticker.h"
#include "server/store/database.h"

namespace aspire::server {
namespace {

using std::chrono_literals::operator""ms;

// A commit rewrites whole pages, and a step fills a small part of one. Checkpoints are left to
// SqliteDatabase::Maintain.
constexpr char kSqliteSettings[] =
    "PRAGMA busy_timeout = 2000; PRAGMA page_size = 2048; PRAGMA journal_mode = WAL;"
    "PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 0; PRAGMA foreign_keys = ON;"
    "PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -8000;"
    "PRAGMA journal_size_limit = 67108864";
constexpr int kPagesBeforeCheckpoint = 16384;
constexpr auto kSqliteFlushPeriod = 500ms;
// What deleting a large session writes to the log, with room to spare.
constexpr off_t kBytesToDelete = 4 << 20;

class OpenFile {
 public:
  OpenFile(const std::string& path, int flags) : fd_(open(path.c_str(), flags | O_CLOEXEC, 0600)) {}
  OpenFile(const OpenFile&) = delete;
  ~OpenFile() {
    if (fd_ >= 0) close(fd_);
  }

  int fd() const { return fd_; }

 private:
  int fd_;
};

// Calls must not overlap.
class SqliteConnection {
 public:
  ~SqliteConnection() {
    for (const auto& [sql, prepared] : prepared_) sqlite3_finalize(prepared);
    sqlite3_close(handle_);
  }

  sqlite3* handle() const { return handle_; }

  absl::Status Open(const std::string& path) {
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
    if (sqlite3_open_v2(path.c_str(), &handle_, flags, nullptr) != SQLITE_OK) return LastError();
    return Script(kSqliteSettings);
  }

  absl::Status Script(const char* sql) {
    const bool ran = sqlite3_exec(handle_, sql, nullptr, nullptr, nullptr) == SQLITE_OK;
    return ran ? absl::OkStatus() : LastError();
  }

  absl::StatusOr<Rows> Run(const Statement& statement) {
    sqlite3_stmt*& prepared = prepared_[statement.sql];
    if (prepared == nullptr) {
      const std::string sql =
          absl::StrReplaceAll(statement.sql, {{"{now}", "((julianday('now') - 2440587.5) * 86400)"},
                                              {"{bytes}", "BLOB"},
                                              {"{serial}", "INTEGER PRIMARY KEY AUTOINCREMENT"}});
      if (sqlite3_prepare_v2(handle_, sql.c_str(), -1, &prepared, nullptr) != SQLITE_OK) {
        return LastError();
      }
    }
    const absl::Cleanup reset = [&prepared] { sqlite3_reset(prepared); };
    int index = 0;
    for (const auto& value : statement.values) {
      std::visit([&](auto held) { Bind(prepared, ++index, held); }, value);
    }
    Rows rows;
    int code = 0;
    errno = 0;
    while ((code = sqlite3_step(prepared)) == SQLITE_ROW) rows.push_back(ReadRow(prepared));
    if (code != SQLITE_DONE) return LastError();
    return rows;
  }

 private:
  static void Bind(sqlite3_stmt* to, int index, int64_t value) {
    sqlite3_bind_int64(to, index, value);
  }
  static void Bind(sqlite3_stmt* to, int index, double value) {
    sqlite3_bind_double(to, index, value);
  }
  static void Bind(sqlite3_stmt* to, int index, std::string_view bytes) {
    sqlite3_bind_blob64(to, index, bytes.empty() ? "" : bytes.data(), bytes.size(), SQLITE_STATIC);
  }

  static std::vector<Cell> ReadRow(sqlite3_stmt* from) {
    std::vector<Cell> row(sqlite3_column_count(from));
    for (int i = 0; i < std::ssize(row); ++i) {
      const int type = sqlite3_column_type(from, i);
      if (type == SQLITE_INTEGER) {
        row[i].integer = sqlite3_column_int64(from, i);
      } else if (type == SQLITE_FLOAT) {
        row[i].real = sqlite3_column_double(from, i);
      } else if (const void* const bytes = sqlite3_column_blob(from, i)) {
        row[i].bytes.assign(static_cast<const char*>(bytes), sqlite3_column_bytes(from, i));
      }
    }
    return row;
  }

  absl::Status LastError() const {
    const int cause = errno;
    const int code = sqlite3_extended_errcode(handle_);
    const int kind = code & 0xff;
    const std::string message = sqlite3_errmsg(handle_);
    if (kind == SQLITE_FULL ||
        (kind == SQLITE_IOERR && (cause == ENOSPC || cause == EDQUOT || cause == EFBIG))) {
      return absl::ResourceExhaustedError("the store's disk is full; free some space on it");
    }
    if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB) {
      return absl::DataLossError("the store's file is damaged: " + message);
    }
    if (code == SQLITE_CONSTRAINT_UNIQUE) return absl::AlreadyExistsError(message);
    return absl::UnavailableError("the store's file cannot be used: " + message);
  }

  sqlite3* handle_ = nullptr;
  std::map<const char*, sqlite3_stmt*> prepared_;
};

class SqliteDatabase final : public Database {
 public:
  explicit SqliteDatabase(std::string path)
      : path_(std::move(path)), lock_file_(path_ + "-lock", O_RDWR | O_CREAT) {}

  ~SqliteDatabase() override {
    if (!maintainer_.joinable()) return;  // It never opened, and the file may be another server's.
    maintainer_ = {};
    ReleaseSpare();
  }

  absl::Status Open() {
    if (absl::Status locked = Lock(); !locked.ok()) return locked;
    ReleaseSpare();  // So that a server can start on a full disk.
    // Made here so that only its owner may read it.
    if (OpenFile(path_, O_RDWR | O_CREAT).fd() < 0) return FileError();
    for (SqliteConnection* connection : {&writer_, &reader_, &checkpointer_}) {
      if (absl::Status opened = connection->Open(path_); !opened.ok()) return opened;
    }
    const auto note_pages = [](void* self, sqlite3*, const char*, int pages) {
      static_cast<SqliteDatabase*>(self)->log_pages_ = pages;
      static_cast<SqliteDatabase*>(self)->unflushed_ = true;
      return SQLITE_OK;
    };
    sqlite3_wal_hook(writer_.handle(), note_pages, this);
    maintainer_ = StartTicker("aspire-flush", kSqliteFlushPeriod,
                              [this](const std::stop_token&) { Maintain(); });
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<Rows>> Transact(const std::vector<Statement>& statements,
                                             Durability durability) override {
    const std::lock_guard lock(writer_mutex_);
    return TransactLocked(statements, durability);
  }

  absl::StatusOr<std::vector<Rows>> TransactToFree(
      const std::vector<Statement>& statements) override {
    absl::StatusOr<std::vector<Rows>> results = Transact(statements, Durability::kSetting);
    if (!absl::IsResourceExhausted(results.status())) return results;
    const std::lock_guard no_maintenance(maintenance_mutex_);
    const std::scoped_lock others_wait(reader_mutex_, writer_mutex_);
    ReleaseSpare();
    EmptyLog();
    results = TransactLocked(statements, Durability::kSetting);
    EmptyLog();
    KeepSpare();
    return results;
  }

  absl::StatusOr<Rows> Query(const Statement& statement) override {
    const std::lock_guard lock(reader_mutex_);
    return reader_.Run(statement);
  }

 private:
  static absl::Status FileError() {
    return absl::UnavailableError(std::generic_category().message(errno));
  }

  absl::StatusOr<std::vector<Rows>> TransactLocked(const std::vector<Statement>& statements,
                                                   Durability durability) {
    const bool flushes = durability == Durability::kSetting;
    if (flushes) writer_.Script("PRAGMA synchronous = FULL").IgnoreError();
    const absl::Cleanup tidy = [&] {
      if (sqlite3_get_autocommit(writer_.handle()) == 0) writer_.Script("ROLLBACK").IgnoreError();
      if (flushes) writer_.Script("PRAGMA synchronous = NORMAL").IgnoreError();
    };
    std::vector<Rows> results;
    absl::Status status = writer_.Run({"BEGIN IMMEDIATE"}).status();
    for (size_t i = 0; i < statements.size() && status.ok(); ++i) {
      absl::StatusOr<Rows> rows = writer_.Run(statements[i]);
      status = rows.status();
      if (status.ok()) results.push_back(*std::move(rows));
    }
    if (status.ok()) status = writer_.Run({"COMMIT"}).status();
    if (status.ok()) return results;
    // The log's space can be used again once it has been checkpointed.
    if (absl::IsResourceExhausted(status)) log_pages_ = kPagesBeforeCheckpoint;
    return status;
  }

  absl::Status Lock() const {
    if (lock_file_.fd() < 0) return FileError();
    // A server that was killed a moment ago may still hold it.
    for (int attempt = 0; attempt < 50; ++attempt) {
      if (flock(lock_file_.fd(), LOCK_EX | LOCK_NB) == 0) return absl::OkStatus();
      if (errno != EWOULDBLOCK) return FileError();
      std::this_thread::sleep_for(20ms);
    }
    return absl::FailedPreconditionError(
        "another aspire-server is using it; stop that one, or give this one --store sqlite:PATH "
        "with another file, or --store memory");
  }

  // Does the slow work of the disk, so that commits need not.
  void Maintain() {
    const std::lock_guard lock(maintenance_mutex_);
    if (unflushed_.exchange(false)) fdatasync(OpenFile(path_ + "-wal", O_RDWR).fd());
    KeepSpare();
    if (log_pages_ < kPagesBeforeCheckpoint) return;
    // Each pass leaves only what was written during it. The log starts again only if a pass leaves
    // nothing, so writers wait for the last and shortest.
    for (int pass = 0; pass < 3; ++pass) Checkpoint();
    const std::scoped_lock others_wait(reader_mutex_, writer_mutex_);
    Checkpoint();
    log_pages_ = 0;
  }

  void Checkpoint() { sqlite3_wal_checkpoint(checkpointer_.handle(), nullptr); }

  // Unlike a checkpoint, it gives the log's space back to the disk.
  void EmptyLog() {
    sqlite3_wal_checkpoint_v2(checkpointer_.handle(), nullptr, SQLITE_CHECKPOINT_TRUNCATE, nullptr,
                              nullptr);
  }

  // Even deleting needs space: for the main file to take in the log, and then for the log to take
  // the deletion. The lock file holds that much of the disk, as far as there is any to hold.
  void KeepSpare() {
    std::error_code absent;
    const auto log_bytes = std::filesystem::file_size(path_ + "-wal", absent);
    const off_t wanted = kBytesToDelete + (absent ? 0 : static_cast<off_t>(log_bytes));
    if (wanted > spare_bytes_ && fallocate(lock_file_.fd(), 0, 0, wanted) == 0) {
      spare_bytes_ = wanted;
    }
  }

  void ReleaseSpare() {
    if (ftruncate(lock_file_.fd(), 0) == 0) spare_bytes_ = 0;
  }

  const std::string path_;
  const OpenFile lock_file_;
  std::mutex maintenance_mutex_;  // Guards `checkpointer_` and the spare space. Taken first.
  off_t spare_bytes_ = 0;
  std::mutex writer_mutex_;
  std::mutex reader_mutex_;
  std::atomic<int> log_pages_ = 0;
  std::atomic<bool> unflushed_ = false;
  SqliteConnection writer_;
  SqliteConnection reader_;
  SqliteConnection checkpointer_;
  std::jthread maintainer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> OpenSqlite(const std::string& path) {
  std::error_code error;
  // Resolved, so that two names for one file share a lock.
  const std::filesystem::path file = std::filesystem::weakly_canonical(path, error);
  if (!error) std::filesystem::create_directories(file.parent_path(), error);
  if (error) return absl::UnavailableError("cannot make its folder: " + error.message());
  auto database = std::make_unique<SqliteDatabase>(file.string());
  if (absl::Status opened = database->Open(); !opened.ok()) return opened;
  return database;
}

}  // namespace aspire::server
