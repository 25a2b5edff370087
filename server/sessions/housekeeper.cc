#include "server/sessions/housekeeper.h"

#include <algorithm>
#include <climits>
#include <functional>

#include "server/scheduling/ticker.h"

namespace aspire::server {

Housekeeper::Housekeeper(SessionTable& table, Store* store, double idle_expiry_s,
                         Instruments& instruments)
    : table_(table),
      store_(store),
      idle_expiry_s_(idle_expiry_s),
      expiry_watch_(idle_expiry_s),
      expired_(instruments.DeclareCounter("aspire_expired_sessions_total",
                                          "Sessions deleted for being idle.")) {
  if (store_ != nullptr) {
    store_up_ = instruments.DeclareGauge("aspire_store_up", "1 while the database answers.");
    store_up_->Set(1);
    stored_sessions_ = instruments.DeclareGauge("aspire_store_sessions",
                                                "Sessions in the store, of all replicas.");
  }
  const double period_s = idle_expiry_s > 0 ? std::clamp(idle_expiry_s / 4, 0.05, 1.0) : 1;
  thread_ = StartTicker("aspire-tidy", Span(period_s), std::bind_front(&Housekeeper::Tidy, this));
}

void Housekeeper::Tidy(const std::stop_token& stop) try {
  if (store_ == nullptr) return ExpireInMemory();
  // Taken first, so that each lease is older than the listing.
  const Sessions in_memory = table_.All();
  const absl::StatusOr<Listings> stored = store_->List("", INT_MAX);
  store_answers_ = !absl::IsUnavailable(stored.status());
  store_up_->Set(store_answers_ ? 1 : 0);
  if (!stored.ok()) return;
  stored_sessions_->Set(static_cast<double>(stored->size()));
  CheckLeases(in_memory, *stored);
  ExpireInStore(*stored, stop);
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
