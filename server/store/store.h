#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/monitoring/instruments.h"
#include "server/monitoring/log.h"
#include "server/store/change.h"
#include "server/store/location.h"

namespace aspire::server {

// Sessions' records in SQL tables. Thread-safe, and every call blocks on the database. Errors are
// as Database's, and are counted and logged here.
class Store {
 public:
  struct Listing {
    std::string id;
    int64_t session = 0;
    int64_t epoch = 0;
    StoredSummary summary;
    double idle_s = 0;
  };

  enum class Extent { kFromNewestSnapshot, kAll };

  // Null for StoreLocation::Kind::kMemory.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const StoreLocation& location,
                                                     Instruments& instruments);
  ~Store();

  // Whether other replicas may use it too.
  bool shared() const { return shared_; }

  // AlreadyExists if the id is taken.
  absl::StatusOr<Lease> Create(const std::string& id, const History& history,
                               const StoredSummary& summary, bool may_be_behind);
  // These three give NotFound for an unknown id. A claim ends every earlier lease.
  absl::StatusOr<Lease> Claim(const std::string& id);
  absl::StatusOr<History> Read(const std::string& id, Extent extent);
  absl::Status Remove(const std::string& id);
  // Without the setup or any snapshot. NotFound for an unknown id.
  absl::StatusOr<History> ReadEntriesAfter(const std::string& id, int64_t position);

  // One transaction. Says of each change whether its lease held; if not, it wrote nothing.
  absl::StatusOr<std::vector<bool>> Commit(std::span<const Change> changes);

  // At most `count` sessions whose ids follow `id`, in order.
  absl::StatusOr<std::vector<Listing>> List(const std::string& id, int count);
  absl::StatusOr<int64_t> Count();
  // Removes the session of that number, if it has still had no entry for so long.
  absl::StatusOr<bool> Expire(int64_t session, double idle_s);

  // From a write that found the disk full, until CheckForRoom has found some. Never blocks.
  bool full() const { return is_full_; }
  void CheckForRoom();

  // For damage that shows only when records are opened.
  void CountDamage() const { damaged_.Add(); }

 private:
  Store(std::unique_ptr<Database> database, bool shared, Instruments& instruments);

  absl::Status PrepareTables();
  absl::Status NoticePowerCut();
  template <typename Result>
  Result Counted(Result result);

  const std::unique_ptr<Database> database_;
  const bool shared_;
  bool noted_boot_ = false;
  std::atomic<bool> is_full_ = false;
  const Counter full_;
  const Counter unreachable_;
  const Counter damaged_;
  ThrottledLog log_;
};

}  // namespace aspire::server
