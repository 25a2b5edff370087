#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <thread>
#include <vector>

#include "server/sessions/expiry_watch.h"
#include "server/sessions/keeping.h"
#include "server/sessions/session_mirrors.h"
#include "server/sessions/session_table.h"

namespace aspire::server {

// About once a second: deletes idle sessions, frees those that nobody uses or that another replica
// has taken, and sees whether the store answers and has room.
class Housekeeper {
 public:
  // Both or neither of `store` and `mirrors` may be null.
  Housekeeper(SessionTable& table, Store* store, SessionMirrors* mirrors,
              const KeepingOptions& options, Instruments& instruments);

  bool store_answers() const { return store_answers_; }

 private:
  using Sessions = std::vector<std::shared_ptr<Session>>;
  using Listings = std::vector<Store::Listing>;

  bool IsOverAge(double idle_s) const { return idle_expiry_s_ > 0 && idle_s > idle_expiry_s_; }
  void Tidy(const std::stop_token& stop);
  void ExpireInMemory();
  void UnloadUnused();
  void ExpireInStore(const Listings& stored, const std::stop_token& stop);
  void CheckLeases(const Sessions& in_memory, const Listings& stored);
  void NoteExpired(const std::string& id) const;

  SessionTable& table_;
  Store* const store_;
  SessionMirrors* const mirrors_;
  const double idle_expiry_s_;
  const double idle_unload_s_;
  ExpiryWatch expiry_watch_;
  const Counter expired_;
  std::optional<Counter> unloaded_;
  std::optional<Gauge> store_up_;
  std::optional<Gauge> stored_sessions_;
  std::atomic<bool> store_answers_ = true;
  std::jthread thread_;
};

}  // namespace aspire::server
