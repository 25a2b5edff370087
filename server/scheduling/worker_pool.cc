#include "server/scheduling/worker_pool.h"

#include <pthread.h>

#include <algorithm>
#include <utility>

namespace aspire::server {

WorkerPool::WorkerPool(const char* name, int workers, int queue_limit)
    : queue_limit_(queue_limit), workers_(workers), idle_(workers) {
  for (int worker = 0; worker < workers; ++worker) {
    threads_.emplace_back([this, worker] { Work(worker); });
    pthread_setname_np(threads_.back().native_handle(), name);
  }
}

std::optional<WorkerPool::Entry> WorkerPool::Submit(Entry entry) {
  std::optional<Entry> displaced;
  {
    const std::lock_guard lock(mutex_);
    if (joining_) return entry;
    if (patiences_s_.size() >= queue_limit_) {
      const auto own = shares_.find(entry.owner);
      const size_t own_backlog = own == shares_.end() ? 0 : own->second.waiting.size();
      const auto backlog = [](const Share* share) { return share->waiting.size(); };
      std::deque<Entry>& longest = std::ranges::max(rota_, {}, backlog)->waiting;
      if (longest.size() <= own_backlog + 1) return entry;
      displaced = std::move(longest.back());
      longest.pop_back();
      patiences_s_.erase(patiences_s_.find(displaced->patience_s));
    }
    Share& share = shares_[entry.owner];
    if (share.waiting.empty()) rota_.push_back(&share);
    patiences_s_.insert(entry.patience_s);
    share.waiting.push_back(std::move(entry));
    UpdateTurns();
  }
  wake_.notify_one();
  return displaced;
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
  return static_cast<int>(patiences_s_.size());
}

void WorkerPool::Work(int index) {
  Worker& worker = workers_[index];
  std::unique_lock lock(mutex_);
  while (true) {
    wake_.wait(lock, [this] { return joining_ || !rota_.empty(); });
    if (rota_.empty()) return;
    Share& share = *rota_.front();
    rota_.pop_front();
    std::optional<Entry> entry = std::move(share.waiting.front());
    share.waiting.pop_front();
    if (!share.waiting.empty()) rota_.push_back(&share);
    patiences_s_.erase(patiences_s_.find(entry->patience_s));
    ++share.running;
    --idle_;
    worker.share = &share;
    worker.turn.start_ = Clock::now();
    worker.turn.overran_ = share.overran;
    UpdateTurns();

    lock.unlock();
    const void* const owner = entry->owner;
    entry->run(index);
    entry.reset();  // It may hold the last of a session, which is slow to free.
    lock.lock();

    share.overran |= worker.turn.overran_;
    worker.share = nullptr;
    ++idle_;
    if (--share.running == 0 && share.waiting.empty()) shares_.erase(owner);
    UpdateTurns();
  }
}

// One round of the rota should fit within the shortest patience. A job is charged for its owner's
// whole backlog, but for only one entry of each other owner, so that it does not pay for theirs.
void WorkerPool::UpdateTurns() {
  const bool contended = std::ssize(patiences_s_) > idle_;
  const double threads = workers_.size();
  for (Worker& worker : workers_) {
    if (worker.share == nullptr) continue;
    const size_t own = worker.share->waiting.size();
    const size_t others = rota_.size() - (own > 0 ? 1 : 0);
    worker.turn.others_wait_ = contended && others > 0;
    worker.turn.allowance_s_ = contended
                                   ? *patiences_s_.begin() * threads / (own + others + threads - 1)
                                   : std::numeric_limits<double>::infinity();
  }
}

}  // namespace aspire::server
