#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/sessions/session.h"

namespace aspire::server {

// The server's sessions, by id. Thread-safe, and every call is quick.
class SessionTable {
 public:
  // Why Insert would fail now, if it would.
  absl::Status CheckRoomFor(const std::string& id) const;
  absl::Status Insert(const std::shared_ptr<Session>& session);
  absl::StatusOr<std::shared_ptr<Session>> Find(const std::string& id) const;
  // Closes the session too.
  absl::Status Erase(const std::shared_ptr<Session>& session);

  // At most `count` sessions whose ids follow `id`, in order.
  std::vector<std::shared_ptr<Session>> After(const std::string& id, int count) const;

  // Closes every session with `reason`, and takes no new one.
  void Close(const absl::Status& reason);

 private:
  absl::Status CheckRoomLocked(const std::string& id) const;

  mutable std::mutex mutex_;
  absl::Status close_reason_;
  std::map<std::string, std::shared_ptr<Session>> sessions_;
};

}  // namespace aspire::server
