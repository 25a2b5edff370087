#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "server/scheduling/turn.h"

namespace aspire::server {

// A fixed number of threads and a bounded queue, shared fairly. Owners take turns, and each one's
// entries start in order. Thread-safe.
class WorkerPool {
 public:
  using Task = std::function<void(int worker)>;

  struct Entry {
    const void* owner = nullptr;
    double patience_s = 0;    // Running tasks are asked to end so that it waits no longer.
    double useful_for_s = 0;  // It is not queued if other owners would make it wait longer.
    double seniority = 0;     // 0 for a newcomer. Under overload, the least give way first.
    Task run;
    std::function<void(const absl::Status&)> refuse;
  };

  // `name` labels the threads in debuggers and profiles. `niceness` is added to theirs.
  WorkerPool(const char* name, int workers, int queue_limit, int niceness);
  ~WorkerPool() { Join(); }

  // Never blocks. If the queue is full, returns the entry that has no place: the newest of the
  // owner that has the most waiting, and of equals the most junior. After Join, or if it would
  // start too late, returns the one that it was given.
  std::optional<Entry> Submit(Entry entry);

  // Runs what is queued, and ends the threads.
  void Join();

  int queued() const;

  // For the task that `worker` is running.
  const Turn& turn(int worker) const { return workers_[worker].turn; }

 private:
  // An owner that has entries waiting or running.
  struct Share {
    std::deque<Entry> waiting;
    int running = 0;
    bool overran = false;
  };

  struct Worker {
    Turn turn;
    Share* share = nullptr;  // Null while it is idle.
  };

  void Work(int index);
  bool WouldStartTooLate(const Entry& entry) const;
  bool Sheds(const Entry& entry);
  // Takes out an entry with less of a claim than `entry`, if there is one.
  std::optional<Entry> MakeRoomFor(const Entry& entry);
  void UpdateTurns();

  const size_t queue_limit_;
  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::map<const void*, Share> shares_;
  std::deque<Share*> rota_;            // Those with entries waiting, the next to be served first.
  std::multiset<double> patiences_s_;  // One for each entry that waits.
  std::vector<Worker> workers_;
  int idle_;
  double usual_run_s_ = 0;  // A moving average.
  std::optional<Clock::time_point> last_shed_;
  bool joining_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace aspire::server
