#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "server/scheduling/memory_budget.h"
#include "server/sessions/map_cache.h"
#include "server/sessions/session.h"

namespace aspire::server {

// Makes sessions, from a request or from records. Thread-safe, and slow.
class SessionBuilder {
 public:
  struct Rebuilt {
    std::shared_ptr<Session> session;
    JournalPlace place;
    // Exact only if this filter wrote every record that was used, and each answer among them has
    // the estimate that was computed now.
    Fidelity fidelity = Fidelity::kExact;
  };

  // Called after each entry has been redone. An error ends the rebuilding.
  using AfterEntry =
      std::function<absl::Status(int64_t position, const v1::JournalEntry&, const Session&)>;

  // Call before any building.
  void SubscribeToEach(SubscriberFactory factory) { factories_.push_back(std::move(factory)); }

  // Call before any building. It bounds rebuilding and joins; whoever calls Build has made room.
  void BuildWithin(MemoryBudget& memory) { memory_ = &memory; }

  int maps() const { return maps_.size(); }

  // `id` replaces the request's.
  absl::StatusOr<std::shared_ptr<Session>> Build(const std::string& id,
                                                 const v1::CreateSessionRequest& request,
                                                 Source source);

  // Starts from records[base], which is a snapshot or the setup, and redoes every entry after it.
  // DataLoss if one of those is damaged or missing, and Unimplemented if it is a later release's.
  absl::StatusOr<Rebuilt> Rebuild(const std::string& id, const History& history, size_t base,
                                  const AfterEntry& after_entry = nullptr);

  // Redoes the entries among `records`, which must lead on unbroken to `last_position`.
  static absl::Status Continue(Rebuilt& rebuilt, std::span<const Record> records,
                               int64_t last_position, const AfterEntry& after_entry = nullptr);

  // Tries each base from the newest back, and gives the newest one's error if none will do.
  absl::StatusOr<Rebuilt> RebuildFromAny(const std::string& id, const History& history,
                                         const AfterEntry& after_entry = nullptr);

 private:
  absl::StatusOr<Rebuilt> Start(const std::string& id, const Record& setup, const Record& base);

  std::vector<SubscriberFactory> factories_;
  MemoryBudget* memory_ = nullptr;
  MapCache maps_;
};

// The indices of the records that a rebuilding can start from, oldest first. Never empty.
std::vector<size_t> BasesOf(const History& history);

}  // namespace aspire::server
