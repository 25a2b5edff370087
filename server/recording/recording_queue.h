// What passes from the threads that serve sessions to the one that writes their recordings.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "server/recording/topics.h"

namespace aspire::server {

class Session;

// One session, for as long as it is in memory.
struct RecordedSession {
  std::weak_ptr<Session> session;
  std::string id;
  std::atomic<uint64_t> now_ns = 0;   // Unix time at its opening, plus its RunClock.
  std::atomic<uint64_t> dropped = 0;  // Since the last message that was queued.
  std::atomic<bool> ended = false;    // Nothing more will be queued.
};

struct QueuedMessage {
  std::shared_ptr<RecordedSession> source;
  Topic topic = Topic::kChanges;
  std::string data;
  // Gives the rest of the data, on the writer's thread, where its cost delays no step.
  std::function<std::string()> rest;
  size_t rest_bytes = 0;  // About what `rest` holds.

  // The queue sets these.
  uint64_t unix_time_ns = 0;
  uint64_t dropped_before = 0;
};

// Thread-safe. It never makes anyone wait for the disk: when it is full, a message is dropped.
class RecordingQueue {
 public:
  explicit RecordingQueue(size_t most_bytes) : most_bytes_(most_bytes) {}

  void Push(QueuedMessage message) {
    RecordedSession& source = *message.source;
    const std::lock_guard lock(mutex_);
    if (bytes_ >= most_bytes_) {
      ++source.dropped;
      return;
    }
    message.unix_time_ns = source.now_ns;
    message.dropped_before = source.dropped;
    bytes_ += sizeof message + message.data.size() + message.rest_bytes;
    messages_.push_back(std::move(message));
    source.dropped -= messages_.back().dropped_before;
  }

  // So that the writer learns of a session, even if all its messages are dropped.
  void Announce(std::shared_ptr<RecordedSession> source) {
    const std::lock_guard lock(mutex_);
    arrivals_.push_back(std::move(source));
  }

  struct Batch {
    std::vector<std::shared_ptr<RecordedSession>> arrivals;
    std::vector<QueuedMessage> messages;
  };
  Batch TakeAll() {
    const std::lock_guard lock(mutex_);
    bytes_ = 0;
    return {std::exchange(arrivals_, {}), std::exchange(messages_, {})};
  }

 private:
  const size_t most_bytes_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<RecordedSession>> arrivals_;
  std::vector<QueuedMessage> messages_;
  size_t bytes_ = 0;
};

}  // namespace aspire::server
