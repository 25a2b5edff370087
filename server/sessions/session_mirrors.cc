#include "server/sessions/session_mirrors.h"

#include <utility>

#include "server/scheduling/answering.h"

namespace aspire::server {
namespace {

constexpr std::chrono::milliseconds kMirrorFreshFor{80};  // Under a viewer's usual period.
// So that viewers of a session that cannot be opened do not keep a core busy with trying.
constexpr std::chrono::seconds kMirrorRetryAfter{2};
constexpr std::chrono::seconds kMirrorKeptFor{10};

}  // namespace

SessionMirrors::SessionMirrors(Store& store, SessionBuilder& builder, Instruments& instruments)
    : store_(store),
      builder_(builder),
      built_(instruments.DeclareCounter("aspire_store_mirrors_built_total",
                                        "Copies made for viewers, of sessions not owned here.")) {}

absl::StatusOr<std::shared_ptr<Session>> SessionMirrors::Find(const std::string& id) {
  std::unique_lock lock(mutex_);
  std::shared_ptr<Mirror>& known = mirrors_[id];
  if (!known) known = std::make_shared<Mirror>();
  const std::shared_ptr<Mirror> mirror = known;
  mirror->wanted = Clock::now();
  lock.unlock();

  const std::lock_guard catching_up(mirror->mutex);
  if (Clock::now() >= mirror->fresh_until) {
    if (!mirror->copy.ok() || !CatchUp(id, *mirror)) Build(id, *mirror);
    mirror->fresh_until = Clock::now() + (mirror->copy.ok() ? kMirrorFreshFor : kMirrorRetryAfter);
  }
  if (mirror->copy.ok()) return mirror->copy->session;
  if (absl::IsNotFound(mirror->copy.status())) {
    lock.lock();
    mirrors_.erase(id);
  }
  return mirror->copy.status();
}

bool SessionMirrors::CatchUp(const std::string& id, Mirror& mirror) {
  const absl::StatusOr<History> news = store_.ReadEntriesAfter(id, mirror.copy->place.position);
  if (!news.ok() || news->mark.session != mirror.session) return false;
  return Guarded<bool>([&] {
           return SessionBuilder::Continue(*mirror.copy, news->records, news->last_position).ok();
         })
      .value_or(false);
}

void SessionMirrors::Build(const std::string& id, Mirror& mirror) {
  mirror.copy = absl::UnavailableError("the session is being read again");
  const absl::StatusOr<History> history = store_.Read(id, Store::Extent::kFromNewestSnapshot);
  if (!history.ok()) {
    mirror.copy = history.status();
    return;
  }
  built_.Add();
  mirror.session = history->mark.session;
  mirror.copy = Guarded<SessionBuilder::Rebuilt>(
      [&] { return builder_.Rebuild(id, *history, BasesOf(*history).back()); });
  if (mirror.copy.ok()) mirror.copy->session->BecomeMirror();
}

void SessionMirrors::DropUnwatched() {
  std::vector<std::shared_ptr<Mirror>> dropped;  // Freed once the lock is released.
  const std::lock_guard lock(mutex_);
  std::erase_if(mirrors_, [&](const auto& entry) {
    if (Clock::now() - entry.second->wanted < kMirrorKeptFor) return false;
    dropped.push_back(entry.second);
    return true;
  });
}

}  // namespace aspire::server
