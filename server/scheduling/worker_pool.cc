#include "server/scheduling/worker_pool.h"

#include <pthread.h>

#include <utility>

namespace aspire::server {

WorkerPool::WorkerPool(const char* name, int workers, int queue_limit) : queue_limit_(queue_limit) {
  for (int worker = 0; worker < workers; ++worker) {
    threads_.emplace_back([this, worker] { Work(worker); });
    pthread_setname_np(threads_.back().native_handle(), name);
  }
}

bool WorkerPool::TrySubmit(Task task) {
  {
    const std::lock_guard lock(mutex_);
    if (joining_ || queue_.size() >= queue_limit_) return false;
    queue_.push_back(std::move(task));
  }
  wake_.notify_one();
  return true;
}

void WorkerPool::Join() {
  {
    const std::lock_guard lock(mutex_);
    joining_ = true;
  }
  wake_.notify_all();
  threads_.clear();
}

int WorkerPool::queued() const {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(queue_.size());
}

void WorkerPool::Work(int worker) {
  while (true) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [this] { return joining_ || !queue_.empty(); });
    if (queue_.empty()) return;
    const Task task = std::move(queue_.front());
    queue_.pop_front();
    lock.unlock();
    task(worker);
  }
}

}  // namespace aspire::server
