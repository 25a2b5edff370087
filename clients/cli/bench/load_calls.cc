#include "clients/cli/bench/load_calls.h"

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <chrono>
#include <deque>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "aspire/v1/planner.grpc.pb.h"
#include "clients/cpp/connection/channel.h"

namespace aspire::cli {
namespace {

// How often streams are checked for steps that have timed out.
constexpr double kStreamSweepS = 0.05;

gpr_timespec SecondsFromNow(double seconds) {
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_nanos(static_cast<int64_t>(seconds * 1e9), GPR_TIMESPAN));
}

bool HasPassed(gpr_timespec time) { return gpr_time_cmp(time, gpr_now(GPR_CLOCK_MONOTONIC)) <= 0; }

}  // namespace

struct LoadCalls::Hub {
  using Completion = std::function<void(bool ok)>;

  // A tag for the queue.
  Completion* Then(Completion next) {
    ++pending;
    return new Completion(std::move(next));
  }

  Options options;
  grpc::CompletionQueue queue;
  int pending = 0;
  std::vector<std::shared_ptr<grpc::Channel>> channels;  // The last is for health.
  std::vector<std::unique_ptr<v1::PlannerService::Stub>> stubs;
  size_t links = 0;
  std::set<Stream*> streams;
  gpr_timespec next_sweep = SecondsFromNow(0);
};

class LoadCalls::UnaryLink final : public Link {
 public:
  UnaryLink(Hub& hub, v1::PlannerService::Stub& stub) : hub_(hub), stub_(stub) {}

  void Send(const v1::StepRequest& request, Answer answer) override {
    struct Call {
      grpc::ClientContext context;
      v1::StepResponse response;
      grpc::Status status;
    };
    const auto call = std::make_shared<Call>();
    client::PrepareContext(request.session_id(), call->context);
    call->context.set_deadline(SecondsFromNow(hub_.options.timeout_s));
    stub_.AsyncStep(&call->context, request, &hub_.queue)
        ->Finish(
            &call->response, &call->status, hub_.Then([call, answer = std::move(answer)](bool) {
              answer(client::FromGrpc(call->status), call->status.ok() ? &call->response : nullptr);
            }));
  }

 private:
  Hub& hub_;
  v1::PlannerService::Stub& stub_;
};

// One StreamSteps call, kept alive by its pending operations. Whatever ends it is the answer to
// all its steps that have none.
class LoadCalls::Stream : public std::enable_shared_from_this<Stream> {
 public:
  explicit Stream(Hub& hub) : hub_(hub) { hub_.streams.insert(this); }
  ~Stream() { hub_.streams.erase(this); }

  void Start(v1::PlannerService::Stub& stub, const std::string& session_id) {
    client::PrepareContext(session_id, context_);
    call_ = stub.PrepareAsyncStreamSteps(&context_, &hub_.queue);
    call_->StartCall(hub_.Then([self = shared_from_this()](bool started) {
      if (!started) return self->Finish();
      self->Read();
      self->OnWritable();
    }));
  }

  bool ended() const { return finishing_ || cancelled_; }

  void Send(const v1::StepRequest& request, Answer answer) {
    owed_.push_back({std::move(answer), SecondsFromNow(hub_.options.timeout_s)});
    if (writable_) return Write(request);
    outbox_.push_back(request);
  }

  void Release() {
    released_ = true;
    Sweep();
  }

  // Cancels a stream that is no longer needed, or whose oldest step has timed out.
  void Sweep() {
    if (ended() || !(owed_.empty() ? released_ : HasPassed(owed_.front().deadline))) return;
    cancelled_ = true;
    context_.TryCancel();
  }

 private:
  struct Owed {
    Answer answer;
    gpr_timespec deadline;
  };

  void Write(const v1::StepRequest& request) {
    writable_ = false;
    call_->Write(request, hub_.Then([self = shared_from_this()](bool written) {
      if (written) self->OnWritable();
    }));
  }

  void OnWritable() {
    writable_ = !ended();
    if (!writable_ || outbox_.empty()) return;
    Write(outbox_.front());
    outbox_.pop_front();
  }

  void Read() {
    call_->Read(&response_, hub_.Then([self = shared_from_this()](bool read) {
      if (!read) return self->Finish();
      if (!self->owed_.empty()) self->SettleWithResponse();
      self->Read();
      if (self->released_) self->Sweep();
    }));
  }

  void Finish() {
    finishing_ = true;
    call_->Finish(&status_, hub_.Then([self = shared_from_this()](bool) {
      absl::Status status = client::FromGrpc(self->status_);
      if (self->cancelled_) status = absl::DeadlineExceededError("no answer came in time");
      if (status.ok()) status = absl::UnavailableError("the server closed the stream");
      while (!self->owed_.empty()) self->Settle(status, nullptr);
    }));
  }

  void SettleWithResponse() {
    if (response_.overloaded()) return Settle(absl::ResourceExhaustedError(""), nullptr);
    Settle(absl::OkStatus(), &response_);
  }

  void Settle(const absl::Status& status, const v1::StepResponse* response) {
    owed_.front().answer(status, response);
    owed_.pop_front();
  }

  Hub& hub_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::StepRequest, v1::StepResponse>> call_;
  v1::StepResponse response_;
  grpc::Status status_;
  std::deque<v1::StepRequest> outbox_;  // gRPC allows one write at a time.
  std::deque<Owed> owed_;
  bool writable_ = false;
  bool released_ = false;
  bool cancelled_ = false;
  bool finishing_ = false;
};

// Like aspire-robot, it opens a new stream when the last has ended.
class LoadCalls::StreamLink final : public Link {
 public:
  StreamLink(Hub& hub, v1::PlannerService::Stub& stub) : hub_(hub), stub_(stub) {}
  ~StreamLink() override {
    if (const auto stream = stream_.lock()) stream->Release();
  }

  void Send(const v1::StepRequest& request, Answer answer) override {
    std::shared_ptr<Stream> stream = stream_.lock();
    if (!stream || stream->ended()) {
      stream_ = stream = std::make_shared<Stream>(hub_);
      stream->Start(stub_, request.session_id());
    }
    stream->Send(request, std::move(answer));
  }

 private:
  Hub& hub_;
  v1::PlannerService::Stub& stub_;
  std::weak_ptr<Stream> stream_;
};

LoadCalls::LoadCalls(const Options& options) : hub_(std::make_unique<Hub>()) {
  hub_->options = options;
  for (int i = 0; i <= options.connections; ++i) {
    hub_->channels.push_back(client::OpenChannel(options.address, options.credentials));
    hub_->stubs.push_back(v1::PlannerService::NewStub(hub_->channels.back()));
  }
}

LoadCalls::~LoadCalls() {
  while (hub_->pending > 0) Wait(kStreamSweepS);
  hub_->queue.Shutdown();
  Wait(0);
}

absl::Status LoadCalls::WaitUntilConnected(double timeout_s) {
  for (size_t i = 0; i < hub_->channels.size(); ++i) {
    if (hub_->channels[i]->WaitForConnected(SecondsFromNow(timeout_s))) continue;
    return absl::UnavailableError(absl::StrCat("only ", i, " connections to ",
                                               hub_->options.address,
                                               " could be made; see --connections and ulimit -n"));
  }
  return absl::OkStatus();
}

std::unique_ptr<LoadCalls::Link> LoadCalls::Open() {
  v1::PlannerService::Stub& stub = *hub_->stubs[hub_->links++ % hub_->options.connections];
  if (hub_->options.unary) return std::make_unique<UnaryLink>(*hub_, stub);
  return std::make_unique<StreamLink>(*hub_, stub);
}

// Debian ships no schema for the health service. Its request is empty.
void LoadCalls::CheckHealth(std::function<void(bool serving)> answer) {
  static constexpr char kStatusIsServing[] = "\x08\x01";
  struct Check {
    grpc::ClientContext context;
    grpc::ByteBuffer response;
    grpc::Status status;
  };
  const auto check = std::make_shared<Check>();
  check->context.set_deadline(SecondsFromNow(hub_->options.timeout_s));
  const grpc::Slice nothing;
  const auto call = grpc::GenericStub(hub_->channels.back())
                        .PrepareUnaryCall(&check->context, "/grpc.health.v1.Health/Check",
                                          grpc::ByteBuffer(&nothing, 1), &hub_->queue);
  call->StartCall();
  call->Finish(&check->response, &check->status,
               hub_->Then([check, answer = std::move(answer)](bool) {
                 grpc::Slice bytes;
                 answer(check->status.ok() && check->response.DumpToSingleSlice(&bytes).ok() &&
                        std::string(bytes.begin(), bytes.end()) == kStatusIsServing);
               }));
}

bool LoadCalls::Wait(double most_s) {
  if (HasPassed(hub_->next_sweep)) {
    hub_->next_sweep = SecondsFromNow(kStreamSweepS);
    for (Stream* stream : hub_->streams) stream->Sweep();
  }
  void* tag = nullptr;
  bool ok = false;
  const gpr_timespec deadline = most_s > 0 ? SecondsFromNow(std::min(most_s, kStreamSweepS))
                                           : gpr_inf_past(GPR_CLOCK_MONOTONIC);
  if (hub_->queue.AsyncNext(&tag, &ok, deadline) != grpc::CompletionQueue::GOT_EVENT) return false;
  --hub_->pending;
  const std::unique_ptr<Hub::Completion> completion(static_cast<Hub::Completion*>(tag));
  (*completion)(ok);
  return true;
}

}  // namespace aspire::cli
