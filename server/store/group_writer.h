#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "server/store/store.h"

namespace aspire::server {

// What a call gets from a replica whose lease has ended.
absl::Status LeaseEnded();

// kCanWait lets a change linger for a few milliseconds, until others share its transaction. It is
// for when more are sure to come.
enum class Haste { kAtOnce, kCanWait };

// Commits changes in order on a thread of its own, as many to a transaction as are waiting. So no
// worker waits for the database, and the busier it is, the less each change costs. Thread-safe.
class GroupWriter {
 public:
  // Called on the writer's thread. It must not block.
  using Done = std::function<void(const absl::Status&)>;

  GroupWriter(Store& store, Instruments& instruments);
  // Commits what is waiting.
  ~GroupWriter();

  // Never blocks. `done` may be empty.
  void Submit(Change change, Haste haste, Done done);

  // Whether the store keeps up well enough to be given more work.
  absl::Status CheckRoom() const;

  const Store& store() const { return store_; }

 private:
  struct Waiting {
    Change change;
    Done done;
    size_t bytes = 0;
  };

  void Work();
  // Empty when it is time to end.
  std::vector<Waiting> TakeBatch();
  // Leaves each change's outcome in its lease.
  void Commit(std::span<const Change> changes);

  Store& store_;
  const Histogram commit_duration_;
  const Counter written_bytes_;
  const Counter fenced_;
  const Gauge backlog_;

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Waiting> queue_;
  bool hurry_ = false;  // Some change in the queue cannot wait.
  bool ending_ = false;
  std::atomic<size_t> waiting_bytes_ = 0;
  std::jthread thread_;
};

}  // namespace aspire::server
