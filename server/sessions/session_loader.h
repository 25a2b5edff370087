#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/scheduling/scheduler.h"
#include "server/sessions/session_builder.h"
#include "server/sessions/session_table.h"

namespace aspire::server {

// For how long robots are taken to have been driven after the last record, when the newest may be
// missing. Well over the time for which SQLite's commits stay unflushed.
inline constexpr double kLongestLossS = 2;

// Called once, from any thread. It must not block.
using SessionFound = std::function<void(const absl::StatusOr<std::shared_ptr<Session>>&)>;

// Adopts sessions: rebuilds them, claims them in the store, and puts them in the table.
// Thread-safe.
class SessionLoader {
 public:
  SessionLoader(Store& store, GroupWriter& writer, SessionBuilder& builder, SessionTable& table,
                Instruments& instruments);

  // Never blocks. All who ask for one session while it loads share that load.
  void Load(const std::string& id, Scheduler& scheduler, SessionFound found);

  // Gives a session its journal, and puts it in the table.
  absl::StatusOr<std::shared_ptr<Session>> Install(const SessionBuilder::Rebuilt& rebuilt,
                                                   const Lease& lease);

  void ForgetDamage(const std::string& id);

 private:
  struct Damage {
    absl::Status error;
    Clock::time_point until;
  };

  absl::StatusOr<std::shared_ptr<Session>> Adopt(const std::string& id);
  // `mark` gets that of the records that were used.
  absl::StatusOr<SessionBuilder::Rebuilt> Rebuild(const std::string& id, StoreMark& mark);
  void Finish(const std::string& id, const absl::StatusOr<std::shared_ptr<Session>>& result);

  Store& store_;
  GroupWriter& writer_;
  SessionBuilder& builder_;
  SessionTable& table_;
  const Histogram adoption_duration_;

  std::mutex mutex_;
  std::map<std::string, std::vector<SessionFound>> waiting_;
  // Remembered for a while, so that a damaged session's robots cannot keep the threads busy.
  std::map<std::string, Damage> damaged_;
};

}  // namespace aspire::server
