#include "server/scheduling/worker_pool.h"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

namespace aspire::server {

WorkerPool::WorkerPool(const char* name, int workers, int queue_limit, int niceness)
    : queue_limit_(queue_limit), workers_(workers), idle_(workers) {
  for (int worker = 0; worker < workers; ++worker) {
    threads_.emplace_back([this, worker, niceness] {
      // On Linux, each thread has a priority of its own.
      setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + niceness);
      Work(worker);
    });
    pthread_setname_np(threads_.back().native_handle(), name);
  }
}

std::optional<WorkerPool::Entry> WorkerPool::Submit(Entry entry) {
  std::optional<Entry> displaced;
  {
    const std::lock_guard lock(mutex_);
    if (joining_ || Sheds(entry)) return entry;
    if (patiences_s_.size() >= queue_limit_) {
      displaced = MakeRoomFor(entry);
      if (!displaced) return entry;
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
    const double patience_s = entry->patience_s;
    entry->run(index);
    entry.reset();  // It may hold the last of a session, which is slow to free.
    lock.lock();

    // A longer run was not under pressure, and says nothing about those that are.
    const double run_s = std::min(Seconds(Clock::now() - worker.turn.start_), patience_s);
    usual_run_s_ += (run_s - usual_run_s_) / 32;
    share.overran |= worker.turn.overran_;
    worker.share = nullptr;
    ++idle_;
    if (--share.running == 0 && share.waiting.empty()) shares_.erase(owner);
    UpdateTurns();
  }
}

// A task has a fixed cost, however its turn shrinks. Past what that allows, a longer queue would
// only make every answer late. A short rota is a burst, which is sat out.
bool WorkerPool::WouldStartTooLate(const Entry& entry) const {
  constexpr double kShortRotaPerWorker = 8;
  const double turns = static_cast<double>(rota_.size()) / workers_.size();
  return turns > kShortRotaPerWorker && turns * usual_run_s_ > entry.useful_for_s;
}

// Each newcomer that gets in is a lasting load. So while entries are being shed, newcomers get only
// the time that is really spare, and not every dip in the queue.
bool WorkerPool::Sheds(const Entry& entry) {
  constexpr size_t kSpareRotaPerWorker = 4;
  const Clock::time_point now = Clock::now();
  const bool no_time_to_spare = last_shed_ && Seconds(now - *last_shed_) < entry.useful_for_s &&
                                rota_.size() > kSpareRotaPerWorker * workers_.size();
  const bool sheds = WouldStartTooLate(entry) || (entry.seniority == 0 && no_time_to_spare);
  if (sheds) last_shed_ = now;
  return sheds;
}

std::optional<WorkerPool::Entry> WorkerPool::MakeRoomFor(const Entry& entry) {
  const auto weakness = [](const Share* share) {
    return std::pair(share->waiting.size(), -share->waiting.back().seniority);
  };
  const auto own = shares_.find(entry.owner);
  const size_t own_backlog = own == shares_.end() ? 0 : own->second.waiting.size();
  const auto weakest = std::ranges::max_element(rota_, {}, weakness);
  if (weakness(*weakest) <= std::pair(own_backlog + 1, -entry.seniority)) return std::nullopt;

  Share& share = **weakest;
  Entry displaced = std::move(share.waiting.back());
  share.waiting.pop_back();
  patiences_s_.erase(patiences_s_.find(displaced.patience_s));
  if (share.waiting.empty()) {
    rota_.erase(weakest);
    if (share.running == 0) shares_.erase(displaced.owner);
  }
  return displaced;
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
