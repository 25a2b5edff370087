#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/sessions/session.h"

namespace aspire::server {

absl::Status NoSuchSession(const std::string& id);
absl::Status SessionIdTaken(const std::string& id);
// Whether there may be one more than `count`.
absl::Status CheckRoomForSession(int64_t count);

// The sessions that are in memory, by id. Thread-safe, and every call is quick.
class SessionTable {
 public:
  // Why Insert would fail now, if it would.
  absl::Status CheckRoomFor(const std::string& id) const;
  absl::Status Insert(const std::shared_ptr<Session>& session);
  // For a session that has a journal. Of it and any other of that id, keeps and returns the one
  // with the newer lease.
  absl::StatusOr<std::shared_ptr<Session>> InsertLeased(const std::shared_ptr<Session>& session);
  absl::StatusOr<std::shared_ptr<Session>> Find(const std::string& id) const;
  // Closes the session too. False if it had already gone.
  bool Erase(const std::shared_ptr<Session>& session, const absl::Status& reason);

  // Takes out the sessions that nobody holds, and that nobody has found for so long. They stay
  // open.
  std::vector<std::shared_ptr<Session>> TakeUnused(double unused_s);

  // At most `count` sessions whose ids follow `id`, in order.
  std::vector<std::shared_ptr<Session>> After(const std::string& id, int count) const;
  std::vector<std::shared_ptr<Session>> All() const;

  // From now on Find and the inserts fail with `reason`. The sessions stay open.
  void Close(const absl::Status& reason);
  absl::Status CloseReason() const;

 private:
  absl::Status CheckRoomLocked(const std::string& id) const;

  mutable std::mutex mutex_;
  absl::Status close_reason_;
  std::map<std::string, std::shared_ptr<Session>> sessions_;
};

}  // namespace aspire::server
