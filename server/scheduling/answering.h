#pragma once

#include <exception>
#include <memory>
#include <new>
#include <utility>

#include "server/monitoring/log.h"
#include "server/scheduling/caller.h"
#include "server/scheduling/scheduler.h"

namespace aspire::server {

inline absl::Status CheckStillWanted(const Caller& caller) {
  if (Clock::now() >= caller.deadline) {
    return absl::DeadlineExceededError("the deadline passed before the call could be applied");
  }
  return caller.gone ? absl::CancelledError("the caller has gone") : absl::OkStatus();
}

inline void LogOutOfMemory() {
  static ThrottledLog log;
  try {
    log(LogLevel::kError, "out of memory");
  } catch (const std::bad_alloc&) {
    // The caller's own answer matters more.
  }
}

// What `work` returns. One session's failure must not end the others, so an exception becomes a
// status.
template <typename Value, typename Work>
absl::StatusOr<Value> Guarded(const Work& work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    LogOutOfMemory();
    return absl::ResourceExhaustedError("the server is out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

// `reply`, which lets go of `held` just before it is given. Copies of a reply outlive the answer
// for as long as their thread is kept from running, and the caller's next request must not find its
// last one's memory or place still taken.
template <typename Response>
Reply<Response> ReleasingFirst(std::shared_ptr<void> held, const Reply<Response>& reply) {
  const auto shared = std::make_shared<std::shared_ptr<void>>(std::move(held));
  return [shared, reply](const absl::StatusOr<Response>& answer) {
    shared->reset();
    reply(answer);
  };
}

// A job that replies with what `work` returns, given the worker's number.
template <typename Response, typename Work>
Job Answering(Pool pool, const Caller& caller, const Reply<Response>& reply, Work work) {
  auto attempt = [&caller, work = std::move(work)](int worker) -> absl::StatusOr<Response> {
    if (absl::Status unwanted = CheckStillWanted(caller); !unwanted.ok()) return unwanted;
    return Guarded<Response>([&] { return work(worker); });
  };
  return {pool, [reply, attempt = std::move(attempt)](int worker) { reply(attempt(worker)); },
          reply};
}

}  // namespace aspire::server
