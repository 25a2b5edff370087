#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "server/scheduling/seniority.h"
#include "server/scheduling/worker_pool.h"

namespace aspire::server {

// Each kind of work has its own threads, so that a step never waits for a map to be built, and a
// pause waits for neither.
enum class Pool { kSteps, kBuilds, kControl };

// What a job is refused with when its pool has no place for it.
absl::Status Overloaded();

// Exactly one of the two functions is called, once.
struct Job {
  Pool pool;
  WorkerPool::Task run;
  std::function<void(const absl::Status&)> refuse;
  // Of the robot that waits for it. The shorter this is, the sooner running steps give way.
  double control_period_s = 0.1;
  // Of a step's session. A lane keeps it up to date, so it must live as long as the job.
  Seniority* seniority = nullptr;
};

// Runs jobs on bounded pools, where sessions take turns. No call blocks: when a pool's queue is
// full, the session with the most jobs in it loses its newest, and of equals the most junior.
// Thread-safe.
class Scheduler {
 public:
  // Names one robot: its session, and its id.
  using Lane = std::pair<const void*, std::string>;

  Scheduler(int step_workers, int queue_limit);
  // Waits for the jobs that were accepted.
  ~Scheduler();

  // Jobs of one `owner` take their turns as one session's do.
  void Run(Job job, const void* owner = nullptr);

  // Jobs of one lane run one at a time, in order. Those that wait their turn hold no thread.
  void RunInLane(const Lane& lane, Job job);

  int queued(Pool pool) const { return pools_[static_cast<int>(pool)].queued(); }

  // For the step that `worker` is running.
  const Turn& turn(int worker) const { return pools_[static_cast<int>(Pool::kSteps)].turn(worker); }

 private:
  // Starts `job`, if there is one, and the lane's next once that has been run or refused.
  void Advance(const Lane& lane, const std::shared_ptr<Job>& job);
  // Drops the lane's first job, and returns the next if there is one.
  std::shared_ptr<Job> Pop(const Lane& lane);

  std::mutex mutex_;
  std::map<Lane, std::deque<std::shared_ptr<Job>>> lanes_;  // Each one's first job has started.
  WorkerPool pools_[3];
};

}  // namespace aspire::server
