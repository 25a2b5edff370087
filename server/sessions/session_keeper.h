#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/sessions/housekeeper.h"
#include "server/sessions/keeping.h"
#include "server/sessions/session_loader.h"

namespace aspire::server {

// Every session, whether in memory or only in the store. Thread-safe.
//
// With a store, memory is a cache of it: a session is loaded by the first call that names it, and
// dropped when it has long been unused, or as soon as a write of it fails.
class SessionKeeper {
 public:
  explicit SessionKeeper(Metrics& metrics);

  // Once, before all else. Without it, sessions stay in memory until they are deleted.
  absl::Status Open(const KeepingOptions& options, MemoryBudget& memory);

  // These never block.
  void Find(const std::string& id, Scheduler& scheduler, const SessionFound& found);
  // Calls `done` once what the session holds now is in the store, and is known to be current.
  void WhenStored(const std::shared_ptr<Session>& session, Haste haste, GroupWriter::Done done);
  absl::Status Ready() const;
  std::vector<std::shared_ptr<Session>> InMemory() const { return table_.All(); }
  int maps() const { return builder_.maps(); }
  SessionBuilder& builder() { return builder_; }
  // From now on no session is found or made. Those that callers hold go on working.
  void RefuseLookups(const absl::Status& reason) { table_.Close(reason); }

  // These may wait for the database. The request has its id and its seed, and gets its defaults.
  absl::Status Create(v1::CreateSessionRequest& request, const Caller& caller);
  absl::Status Delete(const std::string& id);
  absl::StatusOr<std::vector<Store::Listing>> List(const std::string& after_id, int count);
  absl::StatusOr<std::string> Export(const std::string& id);
  // Gives the id, which is the archive's if `id` is empty.
  absl::StatusOr<std::string> Import(const std::string& id, const std::string& archive,
                                     const Caller& caller);
  // As Find, but never takes a session from another replica: it gives a mirror, only to be read.
  absl::StatusOr<std::shared_ptr<Session>> FindToWatch(const std::string& id, Scheduler& scheduler);
  // Closes the sessions, and stores a snapshot of each so that its next owner starts at once.
  void HandOver(const absl::Status& reason);

 private:
  absl::Status CheckRoomFor(const std::string& id);
  absl::Status Add(const SessionBuilder::Rebuilt& rebuilt, const History& history, bool imported);

  Metrics& metrics_;
  // Each part uses only those above it. The optional ones are there with a store.
  SessionBuilder builder_;
  SessionTable table_;
  ThrottledLog log_;
  std::unique_ptr<Store> store_;
  std::optional<GroupWriter> writer_;
  std::optional<SessionLoader> loader_;
  std::optional<SessionMirrors> mirrors_;
  std::unique_ptr<Housekeeper> housekeeper_;
};

}  // namespace aspire::server
