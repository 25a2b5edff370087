#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "server/sessions/session_builder.h"
#include "server/store/store.h"

namespace aspire::server {

// Copies of sessions that this replica does not own, kept for viewers. Each follows its session's
// journal in the store, and neither claims nor writes anything. Thread-safe.
class SessionMirrors {
 public:
  SessionMirrors(Store& store, SessionBuilder& builder, Instruments& instruments);

  // Waits for the database. The result is only to be read. NotFound for an unknown id.
  absl::StatusOr<std::shared_ptr<Session>> Find(const std::string& id);

  // Frees those that nobody has asked for lately.
  void DropUnwatched();

 private:
  struct Mirror {
    std::mutex mutex;  // Guards all but `wanted`, and is held while the mirror catches up.
    absl::StatusOr<SessionBuilder::Rebuilt> copy;
    int64_t session = 0;  // Its number in the store.
    Clock::time_point fresh_until;
    Clock::time_point wanted;
  };

  // False if it must be built again.
  bool CatchUp(const std::string& id, Mirror& mirror);
  void Build(const std::string& id, Mirror& mirror);

  Store& store_;
  SessionBuilder& builder_;
  const Counter built_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Mirror>> mirrors_;
};

}  // namespace aspire::server
