#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::server {

// What a transaction holds, which decides when it reaches the disk itself. Whatever it holds, it
// survives the server's death once it has been committed.
enum class Durability {
  kAnswer,   // Within a second or so.
  kFrame,    // Before the commit returns on PostgreSQL; within a second or so on SQLite.
  kSetting,  // Before the commit returns.
};

struct Statement {
  // A constant. ?1 to ?9 stand for the values; {now}, {bytes} and {serial} for each database's way
  // to say Unix time, the type of bytes, and a primary key that is never used again.
  const char* sql;
  std::vector<std::variant<int64_t, double, std::string_view>> values;
};

// Only the member of the column's type is set.
struct Cell {
  int64_t integer = 0;
  double real = 0;
  std::string bytes;
};
using Rows = std::vector<std::vector<Cell>>;

// Runs the SQL that SQLite and PostgreSQL have in common. Thread-safe; calls block.
//
// Errors are ResourceExhausted for a full disk, Unavailable for a database that cannot be reached
// or written, DataLoss for damage, and AlreadyExists for a broken uniqueness.
class Database {
 public:
  virtual ~Database() = default;

  // Runs all or none, and gives each one's rows. After Unavailable it may have been either.
  virtual absl::StatusOr<std::vector<Rows>> Transact(const std::vector<Statement>& statements,
                                                     Durability durability) = 0;
  // For a transaction that frees space, and so must work on a full disk if it can be made to.
  virtual absl::StatusOr<std::vector<Rows>> TransactToFree(
      const std::vector<Statement>& statements) {
    return Transact(statements, Durability::kSetting);
  }
  // Only reads, and does not wait for writers.
  virtual absl::StatusOr<Rows> Query(const Statement& statement) = 0;
};

// Makes the file and its folders if need be. Refuses a file that another server has open.
absl::StatusOr<std::unique_ptr<Database>> OpenSqlite(const std::string& path);
// Connects on first use, and again whenever it must.
std::unique_ptr<Database> OpenPostgres(const std::string& url);

}  // namespace aspire::server
