#include "server/scheduling/scheduler.h"

#include "absl/strings/str_cat.h"
#include "server/api/limits.h"

namespace aspire::server {
namespace {

// Two, so that one slow job does not hold up its kind.
constexpr int kHelperThreads = 2;

absl::Status QueueFull() {
  return absl::ResourceExhaustedError("the server's queue is full; try again shortly");
}

}  // namespace

Scheduler::Scheduler(int step_workers, int queue_limit)
    : pools_{{"aspire-step", step_workers, queue_limit},
             {"aspire-build", kHelperThreads, queue_limit},
             {"aspire-control", kHelperThreads, queue_limit}} {}

Scheduler::~Scheduler() {
  // A lane passes from pool to pool, so all must be idle before any is destroyed.
  for (WorkerPool& pool : pools_) pool.Join();
}

void Scheduler::Run(Job job) {
  if (!TrySubmit(job.pool, std::move(job.run))) job.refuse(QueueFull());
}

void Scheduler::RunInLane(const Lane& lane, Job job) {
  auto shared = std::make_shared<Job>(std::move(job));
  std::unique_lock lock(mutex_);
  auto& jobs = lanes_[lane];
  const size_t ahead = jobs.size();
  if (ahead < limits::kCallsPerRobot) jobs.push_back(shared);
  lock.unlock();
  if (ahead == 0) {
    Advance(lane, std::move(shared));
  } else if (ahead >= limits::kCallsPerRobot) {
    shared->refuse(absl::ResourceExhaustedError(
        absl::StrCat("the robot has ", ahead, " calls under way; wait for their answers")));
  }
}

bool Scheduler::TrySubmit(Pool pool, WorkerPool::Task task) {
  return pools_[static_cast<int>(pool)].TrySubmit(std::move(task));
}

void Scheduler::Advance(const Lane& lane, std::shared_ptr<Job> job) {
  for (; job; job = Pop(lane)) {
    const auto run_then_next = [this, lane, job](int worker) {
      job->run(worker);
      Advance(lane, Pop(lane));
    };
    if (TrySubmit(job->pool, run_then_next)) return;
    job->refuse(QueueFull());
  }
}

std::shared_ptr<Job> Scheduler::Pop(const Lane& lane) {
  const std::lock_guard lock(mutex_);
  const auto entry = lanes_.find(lane);
  entry->second.pop_front();
  if (!entry->second.empty()) return entry->second.front();
  lanes_.erase(entry);
  return nullptr;
}

}  // namespace aspire::server
