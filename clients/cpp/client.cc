#include "clients/cpp/client.h"

#include <grpcpp/channel.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "aspire/v1/planner.grpc.pb.h"
#include "clients/cpp/channel.h"

namespace aspire::client {
namespace {

using Stub = v1::PlannerService::Stub;
using SteadyClock = std::chrono::steady_clock;

constexpr int kMostUnreadResponses = 64;
constexpr Seconds kRetryPause{0.02};

// Clamped, so that an infinite timeout does not overflow a clock.
std::chrono::nanoseconds Bounded(Seconds timeout) {
  constexpr Seconds kYear = std::chrono::years(1);
  return std::chrono::duration_cast<std::chrono::nanoseconds>(
      std::clamp(timeout, Seconds::zero(), kYear));
}

gpr_timespec DeadlineIn(Seconds timeout) {
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_nanos(Bounded(timeout).count(), GPR_TIMESPAN));
}

// A thread of its own drives the call, so that writes go out while nobody reads.
class QueuedStepStream final : public StepStream {
 public:
  QueuedStepStream(Stub& stub, const std::string& session_id) {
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
    if (unread_ >= kMostUnreadResponses) {
      return absl::ResourceExhaustedError(
          absl::StrFormat("%d steps are unanswered or unread", unread_));
    }
    ++unread_;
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
      --unread_;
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
  int unread_ = 0;
  bool can_write_ = false;
  bool finishing_ = false;
  absl::Status end_;

  std::thread pump_;
};

enum class Retry {
  kNever,
  kAlways,
  kUntilGone,  // NOT_FOUND on a later attempt means that an earlier one worked.
};

}  // namespace

class Client::Connection {
 public:
  Connection(std::string address, const Credentials& credentials)
      : address_(std::move(address)),
        has_token_(!credentials.token.empty()),
        channel_(OpenChannel(address_, credentials)),
        stub_(channel_) {}

  const std::string& address() const { return address_; }
  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  Stub& stub() { return stub_; }

  absl::Status WaitUntilConnected(Seconds timeout) {
    return channel_->WaitForConnected(DeadlineIn(timeout)) ? absl::OkStatus() : Unreachable();
  }

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request, const std::string& session_id, Retry retry,
                                Seconds timeout) {
    const auto deadline = SteadyClock::now() + Bounded(timeout);
    for (bool repeated = false;; repeated = true) {
      grpc::ClientContext context;
      PrepareContext(session_id, context);
      context.set_deadline(DeadlineIn(deadline - SteadyClock::now()));
      Response response;
      const absl::Status status = FromGrpc((stub_.*method)(&context, request, &response));
      if (status.ok() || (repeated && retry == Retry::kUntilGone && absl::IsNotFound(status))) {
        return response;
      }
      if (absl::IsDeadlineExceeded(status) && channel_->GetState(false) != GRPC_CHANNEL_READY) {
        return Unreachable();
      }
      if (!absl::IsUnavailable(status) || retry == Retry::kNever ||
          SteadyClock::now() + kRetryPause >= deadline) {
        return status;
      }
      std::this_thread::sleep_for(kRetryPause);
    }
  }

 private:
  absl::Status Unreachable() {
    return absl::UnavailableError(
        absl::StrFormat("cannot reach a server at %s; %s", address_, Advice(LastError())));
  }

  // gRPC tells why it cannot connect only to a call that does not wait.
  std::string LastError() {
    if (channel_->GetState(false) != GRPC_CHANNEL_TRANSIENT_FAILURE) return "";
    grpc::ClientContext context;
    context.set_deadline(DeadlineIn(kRetryPause));
    v1::GetSessionResponse ignored;
    return stub_.GetSession(&context, {}, &ignored).error_message();
  }

  const char* Advice(const std::string& error) const {
    if (absl::StrContains(error, "is not in peer certificate")) {
      return "its certificate lacks that host; add it with `aspire credentials renew --host`";
    }
    if (has_token_ && absl::StrContains(absl::AsciiStrToLower(error), "handshake")) {
      return "TLS failed: check that the server has --credentials from the same set as this "
             "client's, and that this machine's clock is right";
    }
    if (!has_token_ && absl::StrContains(error, "Socket closed")) {
      return "it hung up, as a server with credentials does when the client has none";
    }
    if (!absl::StrContains(address_, ':')) return "the address needs a port, as in 127.0.0.1:50051";
    return "check the address, and that aspire-server is running";
  }

  std::string address_;
  bool has_token_;
  std::shared_ptr<grpc::Channel> channel_;
  Stub stub_;
};

Client::Client(std::string address, const Credentials& credentials)
    : connection_(std::make_unique<Connection>(std::move(address), credentials)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

const std::string& Client::address() const { return connection_->address(); }

const std::shared_ptr<grpc::Channel>& Client::channel() const { return connection_->channel(); }

absl::Status Client::WaitUntilConnected(Seconds timeout) const {
  return connection_->WaitUntilConnected(timeout);
}

absl::StatusOr<v1::CreateSessionResponse> Client::CreateSession(
    const v1::CreateSessionRequest& request, Seconds timeout) const {
  return connection_->Call(&Stub::CreateSession, request, request.session_id(), Retry::kNever,
                           timeout);
}

absl::StatusOr<v1::GetSessionResponse> Client::GetSession(const v1::GetSessionRequest& request,
                                                          Seconds timeout) const {
  return connection_->Call(&Stub::GetSession, request, request.session_id(), Retry::kAlways,
                           timeout);
}

absl::StatusOr<v1::ListSessionsResponse> Client::ListSessions(
    const v1::ListSessionsRequest& request, Seconds timeout) const {
  return connection_->Call(&Stub::ListSessions, request, "", Retry::kAlways, timeout);
}

absl::Status Client::DeleteSession(const v1::DeleteSessionRequest& request, Seconds timeout) const {
  return connection_
      ->Call(&Stub::DeleteSession, request, request.session_id(), Retry::kUntilGone, timeout)
      .status();
}

absl::Status Client::AddRobot(const v1::AddRobotRequest& request, Seconds timeout) const {
  const Retry retry = request.rejoin() ? Retry::kAlways : Retry::kNever;
  return connection_->Call(&Stub::AddRobot, request, request.session_id(), retry, timeout).status();
}

absl::Status Client::RemoveRobot(const v1::RemoveRobotRequest& request, Seconds timeout) const {
  return connection_
      ->Call(&Stub::RemoveRobot, request, request.session_id(), Retry::kUntilGone, timeout)
      .status();
}

absl::StatusOr<v1::StepResponse> Client::Step(const v1::StepRequest& request,
                                              Seconds timeout) const {
  return connection_->Call(&Stub::Step, request, request.session_id(), Retry::kAlways, timeout);
}

std::unique_ptr<StepStream> Client::StreamSteps(const std::string& session_id) const {
  return std::make_unique<QueuedStepStream>(connection_->stub(), session_id);
}

absl::Status Client::SetPaused(const v1::SetPausedRequest& request, Seconds timeout) const {
  return connection_->Call(&Stub::SetPaused, request, request.session_id(), Retry::kAlways, timeout)
      .status();
}

absl::StatusOr<v1::ResetBeliefResponse> Client::ResetBelief(const v1::ResetBeliefRequest& request,
                                                            Seconds timeout) const {
  return connection_->Call(&Stub::ResetBelief, request, request.session_id(), Retry::kNever,
                           timeout);
}

absl::StatusOr<v1::GiveHintResponse> Client::GiveHint(const v1::GiveHintRequest& request,
                                                      Seconds timeout) const {
  return connection_->Call(&Stub::GiveHint, request, request.session_id(), Retry::kNever, timeout);
}

}  // namespace aspire::client
