#include <libpq-fe.h>
#include <poll.h>

#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <mutex>
#include <system_error>
#include <thread>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "server/store/database.h"

namespace aspire::server {
namespace {

// How long the database may neither take nor give a byte.
constexpr int kPostgresPatienceMs = 5000;
constexpr Oid kByteaOid = 17;
constexpr Oid kFloat8Oid = 701;

using PostgresConnection = std::unique_ptr<PGconn, decltype(&PQfinish)>;
using PostgresResult = std::unique_ptr<PGresult, decltype(&PQclear)>;

std::string FirstLine(const char* text) {
  const std::string_view all = text == nullptr ? "" : text;
  return std::string(all.substr(0, all.find('\n')));
}

absl::Status DatabaseUnreachable(const char* why) {
  return absl::UnavailableError("the store's database cannot be reached: " + FirstLine(why));
}

absl::Status ErrorOf(const PGresult& result) {
  const std::string state = FirstLine(PQresultErrorField(&result, PG_DIAG_SQLSTATE));
  const std::string message = FirstLine(PQresultErrorField(&result, PG_DIAG_MESSAGE_PRIMARY));
  if (state.empty()) return DatabaseUnreachable(PQresultErrorMessage(&result));
  if (state == "53100") {
    return absl::ResourceExhaustedError("the store's disk is full; free some space on it");
  }
  if (state == "23505") return absl::AlreadyExistsError(message);
  if (state == "XX001" || state == "XX002") {
    return absl::DataLossError("the store's database is damaged: " + message);
  }
  return absl::UnavailableError("the store's database cannot be used: " + message);
}

// Values become numbers or hexadecimal digits, so no text of a client's is ever read as SQL.
std::string Literal(int64_t value) { return absl::StrCat("(", value, ")"); }
std::string Literal(double value) { return absl::StrFormat("(%.17g)", value); }
std::string Literal(std::string_view bytes) {
  return absl::StrCat("decode('", absl::BytesToHexString({bytes.data(), bytes.size()}), "','hex')");
}

void AppendSql(const Statement& statement, std::string& script) {
  const std::string sql = absl::StrReplaceAll(
      statement.sql, {{"{now}", "date_part('epoch', clock_timestamp())"},
                      {"{bytes}", "BYTEA"},
                      {"{serial}", "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY"}});
  for (size_t i = 0; i < sql.size(); ++i) {
    if (sql[i] == '?') {
      script +=
          std::visit([](auto held) { return Literal(held); }, statement.values[sql[++i] - '1']);
    } else {
      script += sql[i];
    }
  }
  script += ';';
}

Cell ReadCell(const PGresult& result, int row, int column) {
  const char* const text = PQgetvalue(&result, row, column);
  const Oid type = PQftype(&result, column);
  if (type == kFloat8Oid) return {.real = std::strtod(text, nullptr)};
  if (type != kByteaOid) return {.integer = std::strtoll(text, nullptr, 10)};
  size_t size = 0;
  const std::unique_ptr<unsigned char, decltype(&PQfreemem)> bytes(
      PQunescapeBytea(reinterpret_cast<const unsigned char*>(text), &size), PQfreemem);
  if (!bytes) throw std::bad_alloc();
  return {.bytes = {reinterpret_cast<const char*>(bytes.get()), size}};
}

Rows ReadRows(const PGresult& result) {
  Rows rows(PQntuples(&result));
  for (int row = 0; row < std::ssize(rows); ++row) {
    for (int column = 0; column < PQnfields(&result); ++column) {
      rows[row].push_back(ReadCell(result, row, column));
    }
  }
  return rows;
}

bool SocketIsReady(const PGconn& connection, short events, int timeout_ms) {
  pollfd socket{PQsocket(&connection), events};
  int ready = 0;
  while ((ready = poll(&socket, 1, timeout_ms)) < 0 && errno == EINTR) {
  }
  return ready > 0;
}

// A query that is only abandoned goes on waiting, and holds one of the database's connections.
// Cancelling blocks for as long as the database is silent, so nothing waits for it.
void CancelQuery(PGconn& connection) {
  constexpr int kMostAtOnce = 32;
  static std::atomic<int> under_way = 0;
  if (under_way >= kMostAtOnce) return;
  PGcancel* const handle = PQgetCancel(&connection);
  if (handle == nullptr) return;
  ++under_way;
  const std::shared_ptr<PGcancel> request(handle, [](PGcancel* done) {
    PQfreeCancel(done);
    --under_way;
  });
  try {
    std::thread([request] {
      char error[256];
      PQcancel(request.get(), error, sizeof error);
    }).detach();
  } catch (const std::system_error&) {
    // With no thread to spare, the query ends only when it next writes to its connection.
  }
}

absl::Status AwaitResult(PGconn& connection) {
  for (int unsent = 0; (unsent = PQflush(&connection)) != 0 || PQisBusy(&connection) != 0;) {
    if (unsent < 0) return DatabaseUnreachable(PQerrorMessage(&connection));
    if (!SocketIsReady(connection, unsent > 0 ? POLLIN | POLLOUT : POLLIN, kPostgresPatienceMs)) {
      CancelQuery(connection);
      return DatabaseUnreachable("it has not answered for 5 s");
    }
    if (PQconsumeInput(&connection) == 0) return DatabaseUnreachable(PQerrorMessage(&connection));
  }
  return absl::OkStatus();
}

// A transaction goes as one message, which PostgreSQL runs and commits only once it has all of it.
// So it takes one round trip, and a replica that freezes or is cut off can never hold a lock.
absl::StatusOr<std::vector<Rows>> RunScript(PGconn& connection, const std::string& script) {
  if (PQsendQuery(&connection, script.c_str()) == 0) {
    return DatabaseUnreachable(PQerrorMessage(&connection));
  }
  std::vector<Rows> results;
  while (true) {
    if (absl::Status ready = AwaitResult(connection); !ready.ok()) return ready;
    const PostgresResult result(PQgetResult(&connection), PQclear);
    if (!result) return results;
    const ExecStatusType status = PQresultStatus(result.get());
    if (status != PGRES_TUPLES_OK && status != PGRES_COMMAND_OK) return ErrorOf(*result);
    results.push_back(ReadRows(*result));
  }
}

class PostgresDatabase final : public Database {
 public:
  explicit PostgresDatabase(std::string url) : url_(std::move(url)) {}

  absl::StatusOr<std::vector<Rows>> Transact(const std::vector<Statement>& statements,
                                             Durability durability) override {
    std::string script;
    for (const Statement& statement : statements) AppendSql(statement, script);
    if (durability == Durability::kAnswer) script += "SET LOCAL synchronous_commit = off";
    return Run(script);
  }

  absl::StatusOr<Rows> Query(const Statement& statement) override {
    std::string script;
    AppendSql(statement, script);
    absl::StatusOr<std::vector<Rows>> results = Run(script);
    if (!results.ok()) return results.status();
    return std::move(results->front());
  }

 private:
  absl::StatusOr<std::vector<Rows>> Run(const std::string& script) {
    absl::StatusOr<PostgresConnection> connection = Borrow();
    if (!connection.ok()) return connection.status();
    absl::StatusOr<std::vector<Rows>> results = RunScript(**connection, script);
    const std::lock_guard lock(mutex_);
    if (results.ok()) idle_.push_back(*std::move(connection));
    // What broke one has likely broken the others, and each would take its time to say so.
    if (absl::IsUnavailable(results.status())) idle_.clear();
    return results;
  }

  absl::StatusOr<PostgresConnection> Borrow() {
    for (const std::lock_guard lock(mutex_); !idle_.empty();) {
      PostgresConnection connection = std::move(idle_.back());
      idle_.pop_back();
      // All that an idle connection is ever sent is its end.
      if (!SocketIsReady(*connection, POLLIN, 0)) return connection;
    }
    // The URL comes last, so that it can override the others. Of a list of hosts, libpq would
    // otherwise take the first that answers, though it be a standby.
    const char* const names[] = {"connect_timeout", "fallback_application_name",
                                 "target_session_attrs", "dbname", nullptr};
    const char* const values[] = {"2", "aspire-server", "read-write", url_.c_str(), nullptr};
    PostgresConnection connection(PQconnectdbParams(names, values, 1), PQfinish);
    if (PQstatus(connection.get()) != CONNECTION_OK || PQsetnonblocking(connection.get(), 1) != 0) {
      return DatabaseUnreachable(PQerrorMessage(connection.get()));
    }
    PQsetNoticeProcessor(
        connection.get(), [](void*, const char*) {}, nullptr);
    return connection;
  }

  const std::string url_;
  std::mutex mutex_;
  std::vector<PostgresConnection> idle_;  // At most one for each thread that calls.
};

}  // namespace

std::unique_ptr<Database> OpenPostgres(const std::string& url) {
  return std::make_unique<PostgresDatabase>(url);
}

}  // namespace aspire::server
