#pragma once

#include <pthread.h>

#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "server/scheduling/caller.h"

namespace aspire::server {

// A thread that calls tick(stop_token) after each `period` of rest, until it is destroyed. `name`
// labels it in debuggers and profiles.
template <typename Tick>
std::jthread StartTicker(const char* name, Clock::duration period, Tick tick) {
  std::jthread thread([period, tick = std::move(tick)](const std::stop_token& stop) mutable {
    std::mutex mutex;
    std::condition_variable_any never;
    std::unique_lock lock(mutex);
    while (!never.wait_for(lock, stop, period, [&] { return stop.stop_requested(); })) tick(stop);
  });
  pthread_setname_np(thread.native_handle(), name);
  return thread;
}

}  // namespace aspire::server
