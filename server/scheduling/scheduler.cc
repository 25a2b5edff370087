#include "server/scheduling/scheduler.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/api/server_limits.h"

namespace aspire::server {
namespace {

// Two, so that one slow job does not hold up its kind.
constexpr int kHelperThreads = 2;

// Steps should queue for no more than this share of their control period. The floor keeps one very
// fast robot from taking everybody's planning time.
constexpr double kPatienceShare = 0.1;
constexpr double kLeastPatienceS = 0.005;
// A new session's step is refused if it would queue for half its control period. The most senior
// may queue for nearly twice that, so that it is the last to be refused.
constexpr double kMostPatiences = 5;

// So that a busy server still reads its sockets: refusals, health and pauses come before planning.
constexpr int kBusyThreadNiceness = 5;

}  // namespace

absl::Status Overloaded() {
  return absl::ResourceExhaustedError("the server's queue is full; try again shortly");
}

Scheduler::Scheduler(int step_workers, int queue_limit)
    : pools_{{"aspire-step", step_workers, queue_limit, kBusyThreadNiceness},
             {"aspire-build", kHelperThreads, queue_limit, kBusyThreadNiceness},
             {"aspire-control", kHelperThreads, queue_limit, 0}} {}

Scheduler::~Scheduler() {
  // A lane passes from pool to pool, so all must be idle before any is destroyed.
  for (WorkerPool& pool : pools_) pool.Join();
}

void Scheduler::RunInLane(const Lane& lane, Job job) {
  auto shared = std::make_shared<Job>(std::move(job));
  std::unique_lock lock(mutex_);
  auto& jobs = lanes_[lane];
  const size_t ahead = jobs.size();
  if (ahead < limits::kCallsPerRobot) jobs.push_back(shared);
  lock.unlock();
  if (ahead == 0) {
    Advance(lane, shared);
  } else if (ahead >= limits::kCallsPerRobot) {
    shared->refuse(absl::ResourceExhaustedError(
        absl::StrCat("the robot has ", ahead, " calls under way; wait for their answers")));
  }
}

void Scheduler::Run(Job job, const void* owner) {
  const double patience_s = std::max(kPatienceShare * job.control_period_s, kLeastPatienceS);
  const double seniority = job.seniority == nullptr ? 0 : job.seniority->value();
  const double useful_for_s =
      job.pool == Pool::kSteps ? (1 + seniority) * kMostPatiences * patience_s : HUGE_VAL;
  const std::optional<WorkerPool::Entry> left_out = pools_[static_cast<int>(job.pool)].Submit(
      {owner, patience_s, useful_for_s, seniority, std::move(job.run), std::move(job.refuse)});
  if (left_out) left_out->refuse(Overloaded());
}

void Scheduler::Advance(const Lane& lane, const std::shared_ptr<Job>& job) {
  if (!job) return;
  const auto run = [this, lane, job](int worker) {
    if (job->seniority != nullptr) job->seniority->NoteServed();
    job->run(worker);
    Advance(lane, Pop(lane));
  };
  const auto refuse = [this, lane, job](const absl::Status& why) {
    if (job->seniority != nullptr) job->seniority->NoteRefused();
    job->refuse(why);
    Advance(lane, Pop(lane));
  };
  Run({job->pool, run, refuse, job->control_period_s, job->seniority}, lane.first);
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
