#include "server/sessions/housekeeper.h"

#include <algorithm>
#include <climits>
#include <functional>

#include "server/scheduling/ticker.h"

namespace aspire::server {

Housekeeper::Housekeeper(SessionTable& table, Store* store, SessionMirrors* mirrors,
                         const KeepingOptions& options, Instruments& instruments)
    : table_(table),
      store_(store),
      mirrors_(mirrors),
      idle_expiry_s_(options.idle_expiry_s),
      idle_unload_s_(options.idle_unload_s),
      expiry_watch_(idle_expiry_s_),
      expired_(instruments.DeclareCounter("aspire_expired_sessions_total",
                                          "Sessions deleted for being idle.")) {
  if (store_ != nullptr) {
    unloaded_ = instruments.DeclareCounter("aspire_store_unloaded_sessions_total",
                                           "Times that an unused session left memory.");
    store_up_ = instruments.DeclareGauge("aspire_store_up", "1 while the database answers.");
    store_up_->Set(1);
    stored_sessions_ = instruments.DeclareGauge("aspire_store_sessions",
                                                "Sessions in the store, of all replicas.");
  }
  double period_s = 1;
  for (const double idle_s : {idle_expiry_s_, idle_unload_s_}) {
    if (idle_s > 0) period_s = std::clamp(idle_s / 4, 0.05, period_s);
  }
  thread_ = StartTicker("aspire-tidy", Span(period_s), std::bind_front(&Housekeeper::Tidy, this));
}

void Housekeeper::Tidy(const std::stop_token& stop) try {
  if (store_ == nullptr) return ExpireInMemory();
  mirrors_->DropUnwatched();
  if (idle_unload_s_ > 0) UnloadUnused();
  // Taken first, so that each lease is older than the listing.
  const Sessions in_memory = table_.All();
  const absl::StatusOr<Listings> stored = store_->List("", INT_MAX);
  store_answers_ = !absl::IsUnavailable(stored.status());
  store_up_->Set(store_answers_ ? 1 : 0);
  if (!stored.ok()) return;
  stored_sessions_->Set(static_cast<double>(stored->size()));
  CheckLeases(in_memory, *stored);
  ExpireInStore(*stored, stop);
  store_->CheckForRoom();
} catch (const std::bad_alloc&) {
  Log(LogLevel::kWarning, "no memory for housekeeping");
}

void Housekeeper::ExpireInMemory() {
  for (const auto& session : table_.All()) {
    if (IsOverAge(session->idle_s()) && table_.Erase(session, NoSuchSession(session->id()))) {
      NoteExpired(session->id());
    }
  }
}

// All that was acknowledged is stored already. The snapshot only makes the next load quick, so a
// load that overtakes it loses nothing.
void Housekeeper::UnloadUnused() {
  for (const auto& session : table_.TakeUnused(idle_unload_s_)) {
    session->Checkpoint();
    session->journal()->WhenStored(Haste::kCanWait, nullptr);
    unloaded_->Add();
    Log(LogLevel::kInfo, "session unloaded", {{"session", session->id()}});
  }
}

void Housekeeper::ExpireInStore(const Listings& stored, const std::stop_token& stop) {
  const ExpiryWatch::Verdict verdict = expiry_watch_.Look(stored, Clock::now());
  if (verdict.reprieved > 0) {
    Log(LogLevel::kWarning, "idle sessions will expire unless they are used",
        {{"sessions", verdict.reprieved}, {"in_s", expiry_watch_.grace_s()}});
  }
  for (const Store::Listing& listing : verdict.expired) {
    if (stop.stop_requested()) return;
    const absl::StatusOr<bool> expired = store_->Expire(listing.session, idle_expiry_s_);
    if (!expired.ok()) return;
    if (*expired) NoteExpired(listing.id);
  }
}

void Housekeeper::CheckLeases(const Sessions& in_memory, const Listings& stored) {
  for (const auto& session : in_memory) {
    const auto found = std::ranges::lower_bound(stored, session->id(), {}, &Store::Listing::id);
    if (found == stored.end() || found->id != session->id()) {
      table_.Erase(session, NoSuchSession(session->id()));
    } else if (found->session != session->journal()->session() ||
               found->epoch != session->journal()->epoch()) {
      if (table_.Erase(session, LeaseEnded())) {
        Log(LogLevel::kInfo, "session moved to another replica", {{"session", session->id()}});
      }
    }
  }
}

void Housekeeper::NoteExpired(const std::string& id) const {
  expired_.Add();
  Log(LogLevel::kInfo, "session expired", {{"session", id}});
}

}  // namespace aspire::server
