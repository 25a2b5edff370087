#include "server/sessions/session_keeper.h"

#include <future>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/engine/validation/fields.h"
#include "server/scheduling/answering.h"
#include "server/sessions/archive.h"
#include "server/store/format.h"

namespace aspire::server {
namespace {

// Sessions that are not reached in this time lose nothing: their next owner redoes their journals.
constexpr std::chrono::seconds kLongestHandOver{3};

absl::Status OrNoSuchSession(const absl::Status& status, const std::string& id) {
  return absl::IsNotFound(status) ? NoSuchSession(id) : status;
}

}  // namespace

SessionKeeper::SessionKeeper(Metrics& metrics) : metrics_(metrics) {}

absl::Status SessionKeeper::Open(const KeepingOptions& options, MemoryBudget& memory) {
  builder_.BuildWithin(memory);
  absl::StatusOr<std::unique_ptr<Store>> store = Store::Open(options.store, metrics_);
  if (!store.ok()) return store.status();
  store_ = *std::move(store);
  if (store_) {
    writer_.emplace(*store_, metrics_);
    loader_.emplace(*store_, *writer_, builder_, table_, metrics_);
    mirrors_.emplace(*store_, builder_, metrics_);
  }
  housekeeper_ = std::make_unique<Housekeeper>(table_, store_.get(),
                                               mirrors_ ? &*mirrors_ : nullptr, options, metrics_);
  return absl::OkStatus();
}

void SessionKeeper::Find(const std::string& id, Scheduler& scheduler, const SessionFound& found) {
  auto session = table_.Find(id);
  if (!store_) return found(session);
  if (session.ok() && (*session)->spoiled()) {
    table_.Erase(*session, (*session)->CloseReason());
    session = table_.Find(id);
  }
  if (absl::Status room = writer_->CheckRoom(); !room.ok()) return found(room);
  if (absl::IsNotFound(session.status())) return loader_->Load(id, scheduler, found);
  found(session);
}

void SessionKeeper::WhenStored(const std::shared_ptr<Session>& session, Haste haste,
                               GroupWriter::Done done) {
  if (!store_) return done(absl::OkStatus());
  session->journal()->WhenStored(haste,
                                 [this, session, done = std::move(done)](const auto& stored) {
                                   if (stored.ok()) return done(stored);
                                   if (table_.Erase(session, stored)) {
                                     log_(LogLevel::kWarning, "session dropped from memory",
                                          {{"session", session->id()}, {"error", stored}});
                                   }
                                   done(session->CloseReason());
                                 });
}

absl::Status SessionKeeper::Ready() const {
  if (housekeeper_ && !housekeeper_->store_answers()) {
    return absl::UnavailableError("the store's database does not answer");
  }
  if (store_ && store_->full()) return absl::UnavailableError("the store's disk is full");
  return table_.CloseReason();
}

absl::Status SessionKeeper::CheckRoomFor(const std::string& id) {
  absl::Status room = table_.CheckRoomFor(id);
  if (!store_) return room;
  // Another replica may have deleted the one that is in memory here.
  if (!room.ok() && !(store_->shared() && absl::IsAlreadyExists(room))) return room;
  const absl::StatusOr<int64_t> count = store_->Count();
  return count.ok() ? CheckRoomForSession(*count) : count.status();
}

absl::Status SessionKeeper::Add(const SessionBuilder::Rebuilt& rebuilt, const History& history,
                                bool imported) {
  Session& session = *rebuilt.session;
  if (!store_) {
    if (imported) session.AllowForLostCommands(kLongestLossS);
    session.Open();
    return table_.Insert(rebuilt.session);
  }
  const auto lease = store_->Create(session.id(), history, session.Summarise(), imported);
  if (absl::IsAlreadyExists(lease.status())) return SessionIdTaken(session.id());
  if (!lease.ok()) return lease.status();
  // It has been made, even if this server is now too near its end to take it.
  loader_->Install(rebuilt, *lease).IgnoreError();
  return absl::OkStatus();
}

absl::Status SessionKeeper::Create(v1::CreateSessionRequest& request, const Caller& caller) {
  if (absl::Status room = CheckRoomFor(request.session_id()); !room.ok()) return room;
  absl::StatusOr<std::shared_ptr<Session>> session =
      builder_.Build(request.session_id(), request, Source::kCaller);
  if (!session.ok()) return session.status();
  History history{{SealSetup(request)}};
  (*session)->KeepSetup(history.records.front());
  // Building takes a while, and a caller that has left could not learn a made-up id.
  if (absl::Status unwanted = CheckStillWanted(caller); !unwanted.ok()) return unwanted;
  return Add({*std::move(session)}, history, false);
}

absl::Status SessionKeeper::Delete(const std::string& id) {
  const auto session = table_.Find(id);
  if (!session.ok() && !(store_ && absl::IsNotFound(session.status()))) return session.status();
  if (!store_)
    return table_.Erase(*session, NoSuchSession(id)) ? absl::OkStatus() : NoSuchSession(id);
  const absl::Status removed = store_->Remove(id);
  if (removed.ok() && session.ok()) table_.Erase(*session, NoSuchSession(id));
  loader_->ForgetDamage(id);
  return OrNoSuchSession(removed, id);
}

absl::StatusOr<std::vector<Store::Listing>> SessionKeeper::List(const std::string& after_id,
                                                                int count) {
  if (store_) return store_->List(after_id, count);
  std::vector<Store::Listing> listings;
  for (const auto& session : table_.After(after_id, count)) {
    listings.push_back(
        {.id = session->id(), .summary = session->Summarise(), .idle_s = session->idle_s()});
  }
  return listings;
}

absl::StatusOr<std::string> SessionKeeper::Export(const std::string& id) {
  const auto session = table_.Find(id);
  if (!session.ok() && !(store_ && absl::IsNotFound(session.status()))) return session.status();
  if (!store_) return PackArchive(id, (*session)->HistoryFromNow());
  absl::StatusOr<History> history = store_->Read(id, Store::Extent::kAll);
  if (!history.ok()) return OrNoSuchSession(history.status(), id);
  return PackArchive(id, *std::move(history));
}

absl::StatusOr<std::string> SessionKeeper::Import(const std::string& id, const std::string& archive,
                                                  const Caller& caller) {
  absl::StatusOr<Unpacked> unpacked = UnpackArchive(archive);
  if (!unpacked.ok()) return unpacked.status();
  const std::string new_id = id.empty() ? unpacked->session_id : id;
  if (absl::Status error = CheckId("session_id", new_id); !error.ok()) return error;
  if (absl::Status room = CheckRoomFor(new_id); !room.ok()) return room;
  const auto rebuilt = builder_.RebuildFromAny(new_id, unpacked->history,
                                               [&](auto&&...) { return CheckStillWanted(caller); });
  if (absl::IsDataLoss(rebuilt.status())) {
    return absl::InvalidArgumentError(
        absl::StrCat("archive holds a damaged session: ", rebuilt.status().message()));
  }
  if (!rebuilt.ok()) return rebuilt.status();
  if (absl::Status added = Add(*rebuilt, unpacked->history, true); !added.ok()) {
    return added;
  }
  return new_id;
}

absl::StatusOr<std::shared_ptr<Session>> SessionKeeper::FindToWatch(const std::string& id,
                                                                    Scheduler& scheduler) {
  auto session = table_.Find(id);
  if (!store_ || !absl::IsNotFound(session.status())) return session;
  if (store_->shared()) {
    const absl::StatusOr<std::shared_ptr<Session>> mirror = mirrors_->Find(id);
    return absl::IsNotFound(mirror.status()) ? session : mirror;
  }
  const auto loaded = std::make_shared<std::promise<absl::StatusOr<std::shared_ptr<Session>>>>();
  auto result = loaded->get_future();
  loader_->Load(id, scheduler, [loaded](const auto& found) { loaded->set_value(found); });
  return result.get();
}

void SessionKeeper::HandOver(const absl::Status& reason) {
  const std::vector<std::shared_ptr<Session>> sessions = table_.All();
  for (const auto& session : sessions) session->Close(reason);
  if (!store_) return;
  const Clock::time_point end = Clock::now() + kLongestHandOver;
  for (const auto& session : sessions) {
    const auto stored = std::make_shared<std::promise<void>>();
    const std::future<void> done = stored->get_future();
    session->Checkpoint();
    session->journal()->WhenStored(Haste::kAtOnce,
                                   [stored](const absl::Status&) { stored->set_value(); });
    if (done.wait_until(end) == std::future_status::timeout || Clock::now() > end) return;
  }
}

}  // namespace aspire::server
