// The life of each kind of call, on a gRPC completion queue.
//
// gRPC 1.51's callback API is not used: its threads sleep for 100 ms after each idle second, which
// is just when a 1 Hz robot calls.
#pragma once

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "aspire/v1/planner.grpc.pb.h"
#include "server/monitoring/log.h"
#include "server/monitoring/metrics.h"
#include "server/scheduling/caller.h"
#include "server/service.h"

namespace aspire::server {

// Streams are parsed here, since gRPC reports a message that does not parse as the stream's end.
using Rpcs = v1::PlannerService::WithRawMethod_StreamSteps<v1::PlannerService::AsyncService>;

// Every tag on the queue is one of these, on the heap. A poller calls it, and deletes it. It must
// not block.
using Completion = std::function<void(bool ok)>;

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), absl::StrCat(status.message())};
}

class StepStream;

// What all calls share. Each call holds it, so it is released when the last has ended.
struct CallHub {
  Rpcs& rpcs;
  grpc::ServerCompletionQueue& queue;
  Service& service;
  Metrics& metrics;

  std::mutex mutex;
  bool closing = false;
  std::map<const StepStream*, std::weak_ptr<StepStream>> streams;
};

// Kept alive by its pending completions, and by its reply.
class Call : public std::enable_shared_from_this<Call> {
 public:
  Call(std::shared_ptr<CallHub> hub, const char* method) : hub_(std::move(hub)), method_(method) {}
  virtual ~Call() = default;

 protected:
  // A tag that keeps this call alive until `next` has run.
  template <typename Next>
  Completion* Then(Next next) {
    return new Completion([self = shared_from_this(), next](bool ok) { next(ok); });
  }

  // The tag to request a call with. It runs `start` when a client makes one.
  template <typename Start>
  Completion* OnAccepted(Start start) {
    Completion* const done = Then([this](bool) { caller_.gone = true; });
    context_.AsyncNotifyWhenDone(done);
    return Then([this, done, start](bool accepted) {
      if (!accepted) {
        delete done;  // gRPC never returns it for a call that did not start.
        return;
      }
      const auto time_left = context_.deadline() - std::chrono::system_clock::now();
      if (time_left < kNoDeadline) caller_.deadline = Clock::now() + time_left;
      start();
    });
  }

  // Passes a request to the service, and its answer to `send`.
  template <typename Response, typename Request, typename Send>
  void Dispatch(const Request& request, Send send) {
    caller_.arrival = Clock::now();
    const Reply<Response> reply = [this, self = shared_from_this(),
                                   send](const absl::StatusOr<Response>& answer) {
      Record(answer.status());
      send(answer);
    };
    hub_->service.Handle(request, caller_, reply);
  }

  const std::shared_ptr<CallHub> hub_;
  const char* const method_;
  grpc::ServerContext context_;

 private:
  static constexpr std::chrono::years kNoDeadline{10};

  void Record(const absl::Status& status) const {
    hub_->metrics.RecordRequest(method_, status.code(), Seconds(Clock::now() - caller_.arrival));
    if (status.ok()) return;
    Log(absl::IsInternal(status) ? LogLevel::kError : LogLevel::kDebug,
        absl::StrCat(method_, " from ", context_.peer(), ": ", status.ToString()));
  }

  Caller caller_;
};

template <typename Request, typename Response>
class UnaryCall : public Call {
 public:
  using Writer = grpc::ServerAsyncResponseWriter<Response>;
  using RequestCall = void (Rpcs::*)(grpc::ServerContext*, Request*, Writer*,
                                     grpc::CompletionQueue*, grpc::ServerCompletionQueue*, void*);
  using Call::Call;

  // Serves the method until the server shuts down.
  static void Listen(const std::shared_ptr<CallHub>& hub, const char* method,
                     RequestCall request_call) {
    const auto call = std::make_shared<UnaryCall>(hub, method);
    (hub->rpcs.*request_call)(
        &call->context_, &call->request_, &call->writer_, &hub->queue, &hub->queue,
        call->OnAccepted([call = call.get(), request_call] { call->Start(request_call); }));
  }

 private:
  void Start(RequestCall request_call) {
    Dispatch<Response>(request_, [this](const absl::StatusOr<Response>& answer) {
      Completion* const sent = Then([](bool) {});
      if (answer.ok()) {
        writer_.Finish(*answer, grpc::Status::OK, sent);
      } else {
        writer_.FinishWithError(ToGrpc(answer.status()), sent);
      }
    });
    Listen(hub_, method_, request_call);
  }

  Request request_;
  Writer writer_{&context_};
};

// Reads a step, answers it, and only then reads the next.
class StepStream : public Call {
 public:
  using Call::Call;

  ~StepStream() override {
    const std::lock_guard lock(hub_->mutex);
    hub_->streams.erase(this);
  }

  // Serves StreamSteps until the server shuts down.
  static void Listen(const std::shared_ptr<CallHub>& hub) {
    const auto call = std::make_shared<StepStream>(hub, "StreamSteps");
    hub->rpcs.RequestStreamSteps(&call->context_, &call->stream_, &hub->queue, &hub->queue,
                                 call->OnAccepted([call = call.get()] { call->Start(); }));
  }

  // Ends every stream: at once if it is idle, or else after its step.
  static void CloseAll(CallHub& hub) {
    std::unique_lock lock(hub.mutex);
    hub.closing = true;
    const auto streams = hub.streams;
    lock.unlock();
    for (const auto& [key, weak] : streams) {
      const std::shared_ptr<StepStream> stream = weak.lock();
      if (stream && stream->idle_.exchange(false)) stream->Finish(ShuttingDown());
    }
  }

 private:
  void Start() {
    Listen(hub_);
    {
      const std::lock_guard lock(hub_->mutex);
      hub_->streams[this] = std::static_pointer_cast<StepStream>(shared_from_this());
    }
    Read();
  }

  void Read() {
    std::unique_lock lock(hub_->mutex);
    if (hub_->closing) {
      lock.unlock();
      return Finish(ShuttingDown());
    }
    idle_ = true;
    stream_.Read(&received_, Then([this](bool received) {
      if (!idle_.exchange(false)) return;
      if (!received) return Finish(absl::OkStatus());
      if (!grpc::SerializationTraits<v1::StepRequest>::Deserialize(&received_, &request_).ok()) {
        return Finish(absl::InternalError("the request does not parse as a StepRequest"));
      }
      Dispatch<v1::StepResponse>(request_, [this](const auto& answer) { Write(answer); });
    }));
  }

  void Write(const absl::StatusOr<v1::StepResponse>& answer) {
    if (!answer.ok()) return Finish(answer.status());
    const grpc::Slice bytes(answer->SerializeAsString());
    Completion* const then_read = Then([this](bool sent) {
      if (sent) Read();
    });
    stream_.Write(grpc::ByteBuffer(&bytes, 1), then_read);
  }

  void Finish(const absl::Status& status) {
    stream_.Finish(ToGrpc(status), Then([](bool) {}));
  }

  grpc::ByteBuffer received_;
  v1::StepRequest request_;
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> stream_{&context_};
  // True while it waits for a request. Whoever clears it decides what the stream does next.
  std::atomic<bool> idle_ = false;
};

}  // namespace aspire::server
