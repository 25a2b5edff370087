#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace aspire::server {

// A fixed number of threads and a bounded queue, first come first served. Thread-safe.
class WorkerPool {
 public:
  using Task = std::function<void(int worker)>;

  // `name` labels the threads in debuggers and profiles.
  WorkerPool(const char* name, int workers, int queue_limit);
  ~WorkerPool() { Join(); }

  // Never blocks. False if the queue is full or the pool has been joined.
  bool TrySubmit(Task task);

  // Runs what is queued, and ends the threads.
  void Join();

  int queued() const;

 private:
  void Work(int worker);

  const size_t queue_limit_;
  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Task> queue_;
  bool joining_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace aspire::server
