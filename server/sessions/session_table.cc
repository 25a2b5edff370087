#include "server/sessions/session_table.h"

#include "absl/strings/str_cat.h"
#include "server/api/fields.h"
#include "server/api/limits.h"

namespace aspire::server {
namespace {

absl::Status NoSuchSession(const std::string& id) {
  return absl::NotFoundError(absl::StrCat("session_id ", Quoted(id), " names no session"));
}

}  // namespace

absl::Status SessionTable::CheckRoomFor(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  return CheckRoomLocked(id);
}

absl::Status SessionTable::Insert(const std::shared_ptr<Session>& session) {
  const std::lock_guard lock(mutex_);
  absl::Status room = CheckRoomLocked(session->id());
  if (room.ok()) sessions_.emplace(session->id(), session);
  return room;
}

absl::StatusOr<std::shared_ptr<Session>> SessionTable::Find(const std::string& id) const {
  if (absl::Status error = CheckId("session_id", id); !error.ok()) return error;
  const std::lock_guard lock(mutex_);
  if (!close_reason_.ok()) return close_reason_;
  const auto entry = sessions_.find(id);
  if (entry == sessions_.end()) return NoSuchSession(id);
  return entry->second;
}

absl::Status SessionTable::Erase(const std::shared_ptr<Session>& session) {
  const std::lock_guard lock(mutex_);
  const auto entry = sessions_.find(session->id());
  if (entry == sessions_.end() || entry->second != session) return NoSuchSession(session->id());
  sessions_.erase(entry);
  session->Close(NoSuchSession(session->id()));
  return absl::OkStatus();
}

std::vector<std::shared_ptr<Session>> SessionTable::After(const std::string& id, int count) const {
  std::vector<std::shared_ptr<Session>> page;
  const std::lock_guard lock(mutex_);
  for (auto entry = sessions_.upper_bound(id); entry != sessions_.end() && std::ssize(page) < count;
       ++entry) {
    page.push_back(entry->second);
  }
  return page;
}

void SessionTable::Close(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  close_reason_ = reason;
  for (const auto& [id, session] : sessions_) session->Close(reason);
}

absl::Status SessionTable::CheckRoomLocked(const std::string& id) const {
  if (!close_reason_.ok()) return close_reason_;
  if (sessions_.contains(id)) {
    return absl::AlreadyExistsError(absl::StrCat("session_id ", Quoted(id), " is taken"));
  }
  if (sessions_.size() >= limits::kSessions) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server may have at most ", limits::kSessions, " sessions; delete one"));
  }
  return absl::OkStatus();
}

}  // namespace aspire::server
