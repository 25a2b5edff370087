#include "server/sessions/session_table.h"

#include <climits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/engine/validation/fields.h"
#include "server/api/server_limits.h"

namespace aspire::server {

absl::Status NoSuchSession(const std::string& id) {
  return absl::NotFoundError(absl::StrCat("session_id ", Quoted(id), " names no session"));
}

absl::Status SessionIdTaken(const std::string& id) {
  return absl::AlreadyExistsError(absl::StrCat("session_id ", Quoted(id), " is taken"));
}

absl::Status CheckRoomForSession(int64_t count) {
  if (count < limits::kSessions) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the server may have at most ", limits::kSessions, " sessions; delete one"));
}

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

absl::StatusOr<std::shared_ptr<Session>> SessionTable::InsertLeased(
    const std::shared_ptr<Session>& session) {
  const auto age = [](const Session& leased) {
    return std::pair(leased.journal()->session(), leased.journal()->epoch());
  };
  const std::lock_guard lock(mutex_);
  if (!close_reason_.ok()) return close_reason_;
  std::shared_ptr<Session>& kept = sessions_[session->id()];
  if (kept && age(*kept) > age(*session)) return kept;
  if (kept) kept->Close(LeaseEnded());
  return kept = session;
}

absl::StatusOr<std::shared_ptr<Session>> SessionTable::Find(const std::string& id) const {
  if (absl::Status error = CheckId("session_id", id); !error.ok()) return error;
  const std::lock_guard lock(mutex_);
  if (!close_reason_.ok()) return close_reason_;
  const auto entry = sessions_.find(id);
  if (entry == sessions_.end()) return NoSuchSession(id);
  entry->second->NoteUse();
  return entry->second;
}

bool SessionTable::Erase(const std::shared_ptr<Session>& session, const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  session->Close(reason);
  const auto entry = sessions_.find(session->id());
  if (entry == sessions_.end() || entry->second != session) return false;
  sessions_.erase(entry);
  return true;
}

std::vector<std::shared_ptr<Session>> SessionTable::TakeUnused(double unused_s) {
  constexpr size_t kMostAtOnce =
      32;  // Each gets a snapshot, which steps' writes then queue behind.
  std::vector<std::shared_ptr<Session>> unused;
  const std::lock_guard lock(mutex_);
  std::erase_if(sessions_, [&](const auto& entry) {
    const std::shared_ptr<Session>& session = entry.second;
    if (unused.size() == kMostAtOnce || session.use_count() > 1 || session->unused_s() < unused_s) {
      return false;
    }
    unused.push_back(session);
    return true;
  });
  return unused;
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

std::vector<std::shared_ptr<Session>> SessionTable::All() const { return After("", INT_MAX); }

void SessionTable::Close(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  close_reason_ = reason;
}

absl::Status SessionTable::CloseReason() const {
  const std::lock_guard lock(mutex_);
  return close_reason_;
}

absl::Status SessionTable::CheckRoomLocked(const std::string& id) const {
  if (!close_reason_.ok()) return close_reason_;
  return sessions_.contains(id) ? SessionIdTaken(id) : CheckRoomForSession(std::ssize(sessions_));
}

}  // namespace aspire::server
