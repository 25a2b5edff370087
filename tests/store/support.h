#pragma once

#include <gmock/gmock.h>
#include <sqlite3.h>

#include <csignal>

#include "tests/store/cluster.h"
#include "tests/store/fleet.h"

namespace aspire::rig {

using client::Client;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

template <typename Result>
std::string StatusText(const absl::StatusOr<Result>& result) {
  return result.status().ToString();
}

// The first column of the last row. The file may be in use.
inline int64_t RunSqlite(const std::string& file, const std::string& sql) {
  sqlite3* database = nullptr;
  sqlite3_open(file.c_str(), &database);
  sqlite3_busy_timeout(database, 30'000);
  int64_t value = 0;
  const auto keep = [](void* into, int, char** cells, char**) {
    *static_cast<int64_t*>(into) = cells[0] == nullptr ? 0 : std::atoll(cells[0]);
    return 0;
  };
  EXPECT_EQ(sqlite3_exec(database, sql.c_str(), keep, &value, nullptr), SQLITE_OK)
      << sqlite3_errmsg(database);
  sqlite3_close(database);
  return value;
}

inline std::string ErrorsOfKind(const std::string& kind) {
  return "aspire_store_errors_total{kind=\"" + kind + "\"}";
}

// The estimate after frames 1 to `last`, on a server to which nothing happens.
inline std::string FaultlessBelief(int last) {
  Replica server("memory");
  const Client client(server.grpc.address());
  OpenWithRover(client, Room("s"));
  return SendFrames(client, "s", 1, last).estimate().DebugString();
}

}  // namespace aspire::rig
