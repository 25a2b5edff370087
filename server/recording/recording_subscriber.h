#pragma once

#include <memory>

#include "server/recording/recording_queue.h"
#include "server/recording/run_clock.h"
#include "server/sessions/session_events.h"

namespace aspire::v1 {
class ShowTrueTargetRequest;
}  // namespace aspire::v1

namespace aspire::server {

// Queues a session's events for its recording, from when it is opened. A mirror never is.
class RecordingSubscriber final : public SessionSubscriber {
 public:
  explicit RecordingSubscriber(std::shared_ptr<RecordingQueue> queue) : queue_(std::move(queue)) {}
  ~RecordingSubscriber() override;

  void Opened(const std::shared_ptr<Session>& session) override;
  // Never throws: a recording must not fail a step.
  void Notify(const SessionEvent& event) override;
  // From any thread.
  void RecordTruth(const v1::ShowTrueTargetRequest& request);

 private:
  void RecordReport(const event::StepFused& step);
  void RecordAnswer(const event::StepAnswered& step);
  void RecordChange(const google::protobuf::Message& change);

  const std::shared_ptr<RecordingQueue> queue_;
  std::shared_ptr<RecordedSession> source_;
  uint64_t start_ns_ = 0;
  RunClock clock_;
};

// Queues the whole session, in its place among its events. Steps wait only while it is copied.
void QueueCheckpoint(const Session& session, const std::shared_ptr<RecordedSession>& source,
                     RecordingQueue& queue);

}  // namespace aspire::server
