#include "clients/cpp/connection/step_stream.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "absl/strings/str_format.h"
#include "clients/cpp/connection/channel.h"
#include "clients/cpp/connection/features.h"

namespace aspire::client {
namespace {

constexpr size_t kMostUnreadResponses = 64;

// A thread of its own drives the call, so that writes go out while nobody reads.
class QueuedStepStream final : public StepStream {
 public:
  QueuedStepStream(v1::PlannerService::Stub& stub, const std::string& session_id) {
    PrepareContext(session_id, context_);
    call_ = stub.PrepareAsyncStreamSteps(&context_, &queue_);
    call_->StartCall(&started_tag_);
    pump_ = std::thread([this] { Pump(); });
  }

  ~QueuedStepStream() override {
    context_.TryCancel();
    pump_.join();
  }

  absl::Status Write(const v1::StepRequest& request) override {
    const std::lock_guard lock(mutex_);
    if (!end_.ok()) return end_;
    if (unread_.size() >= kMostUnreadResponses) {
      return absl::ResourceExhaustedError(
          absl::StrFormat("%d steps are unanswered or unread", unread_.size()));
    }
    unread_.push_back(FeaturesNeeded(request));
    outbox_.push_back(request);
    WriteNext();
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<v1::StepResponse>> Read(Seconds timeout) override {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, Bounded(timeout), [&] { return !inbox_.empty() || !end_.ok(); });
    std::optional<v1::StepResponse> response;
    if (!inbox_.empty()) {
      response = std::move(inbox_.front());
      inbox_.pop_front();
      const Features needed = unread_.empty() ? Features() : unread_.front();
      if (!unread_.empty()) unread_.pop_front();
      if (absl::Status read = CheckStepRead(needed, *response); !read.ok()) {
        return read;
      }
    } else if (!end_.ok()) {
      return end_;
    }
    return response;
  }

  void Cancel() override { context_.TryCancel(); }

 private:
  void Pump() {
    void* tag = nullptr;
    bool ok = false;
    while (queue_.Next(&tag, &ok)) {
      const std::lock_guard lock(mutex_);
      if (tag == &final_status_) {
        end_ = final_status_.ok() ? absl::UnavailableError("the server closed the stream")
                                  : FromGrpc(final_status_);
        queue_.Shutdown();
      } else if (tag == &outbox_) {
        can_write_ = ok;
      } else if (!ok) {
        finishing_ = true;
        call_->Finish(&final_status_, &final_status_);
      } else {
        if (tag == &started_tag_) can_write_ = true;
        if (tag == &incoming_) inbox_.push_back(std::move(incoming_));
        call_->Read(&incoming_, &incoming_);
      }
      WriteNext();
      changed_.notify_all();
    }
  }

  // gRPC allows one write at a time.
  void WriteNext() {
    if (!can_write_ || finishing_ || outbox_.empty()) return;
    can_write_ = false;
    call_->Write(outbox_.front(), &outbox_);
    outbox_.pop_front();
  }

  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::StepRequest, v1::StepResponse>> call_;
  char started_tag_ = 0;  // Other operations are tagged with the member that they use.
  v1::StepResponse incoming_;
  grpc::Status final_status_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<v1::StepRequest> outbox_;
  std::deque<v1::StepResponse> inbox_;
  std::deque<Features> unread_;  // What each such step needs.
  bool can_write_ = false;
  bool finishing_ = false;
  absl::Status end_;

  std::thread pump_;
};

}  // namespace

std::unique_ptr<StepStream> OpenStepStream(v1::PlannerService::Stub& stub,
                                           const std::string& session_id) {
  return std::make_unique<QueuedStepStream>(stub, session_id);
}

}  // namespace aspire::client
