// The life of each kind of call, on a gRPC completion queue.
//
// gRPC 1.51's callback API is not used: its threads sleep for 100 ms after each idle second, which
// is just when a 1 Hz robot calls.
#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/grpcpp.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/api/parse.h"
#include "server/monitoring/log.h"
#include "server/transport/grpc_server.h"
#include "server/transport/raw_service.h"

namespace aspire::server {

// Every tag on the queue is one of these, on the heap. A poller calls it, and deletes it. It must
// not block.
using Completion = std::function<void(bool ok)>;

inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), absl::StrCat(status.message())};
}

inline grpc::ByteBuffer ToBuffer(const Rpc::Message& message) {
  const grpc::Slice bytes(message.SerializeAsString());
  return {&bytes, 1};
}

// Empty if there is none.
inline std::string MetadataValue(const std::multimap<grpc::string_ref, grpc::string_ref>& metadata,
                                 const char* key) {
  const auto entry = metadata.find(key);
  return entry == metadata.end() ? "" : std::string(entry->second.data(), entry->second.size());
}

struct RawMethod {
  Rpc rpc;
  RawService& service;
};

class Call;

// What all calls share. Each call holds it, so it is released when the last has ended.
struct CallHub {
  grpc::ServerCompletionQueue& queue;
  GrpcServer::Helpers helpers;

  std::mutex mutex;
  std::atomic<bool> closing = false;
  std::atomic<int> turning_away = 0;
  std::map<const Call*, std::weak_ptr<Call>> streams;
};

// Kept alive by its pending completions, and by its reply.
class Call : public std::enable_shared_from_this<Call> {
 public:
  Call(std::shared_ptr<CallHub> hub, const RawMethod& method)
      : hub_(std::move(hub)), rpc_(method.rpc), is_stream_(rpc_.method->server_streaming()) {}

  virtual ~Call() {
    if (!is_stream_) return;
    const std::lock_guard lock(hub_->mutex);
    hub_->streams.erase(this);
  }

  // Serves the method until the server shuts down.
  template <typename Kind>
  static void Listen(const std::shared_ptr<CallHub>& hub, const RawMethod& method) {
    const std::shared_ptr<Call> call = std::make_shared<Kind>(hub, method);
    Completion* const done = call->Then([self = call.get()](bool) { self->caller_.gone = true; });
    call->context_.AsyncNotifyWhenDone(done);
    const auto on_arrival = [self = call.get(), &method, done](bool arrived) {
      if (!arrived) {
        delete done;  // gRPC never returns it for a call that did not start.
        return;
      }
      Listen<Kind>(self->hub_, method);
      self->Start();
    };
    method.service.AwaitCall(method.rpc.method->index(), call->context_, call->stream_, hub->queue,
                             call->Then(on_arrival));
  }

  // Ends every stream: at once if it is idle, or else after its answer.
  static void CloseAll(CallHub& hub) {
    std::unique_lock lock(hub.mutex);
    hub.closing = true;
    const auto streams = hub.streams;
    lock.unlock();
    for (const auto& [key, weak] : streams) {
      if (const std::shared_ptr<Call> stream = weak.lock()) stream->Close();
    }
  }

 protected:
  // Handles `request_`.
  virtual void Serve() = 0;

  virtual void Close() {
    if (idle_.exchange(false)) Finish(ShuttingDown());
  }

  // A tag that keeps this call alive until `next` has run.
  template <typename Next>
  Completion* Then(Next next) {
    return new Completion([self = shared_from_this(), next](bool ok) { next(ok); });
  }

  // Waits for a request, and serves it if it passes.
  void Read() {
    std::unique_lock lock(hub_->mutex);
    if (hub_->closing) {
      lock.unlock();
      return Finish(ShuttingDown());
    }
    idle_ = true;
    stream_.Read(&received_, Then([this](bool received) {
      if (!idle_.exchange(false)) return;
      if (!received) {
        return Finish(rpc_.method->client_streaming()
                          ? absl::OkStatus()
                          : absl::InternalError("the call ended without a request"));
      }
      caller_.arrival = Clock::now();
      const absl::Status taken = TakeRequest();
      received_.Clear();
      taken.ok() ? Serve() : Refuse(taken);
    }));
  }

  void Finish(const absl::Status& status) {
    stream_.Finish(ToGrpc(status), Then([](bool) {}));
  }

  void Refuse(const absl::Status& status) {
    Record(status);
    Finish(status);
  }

  void Record(const absl::Status& status) const {
    const std::string& method = rpc_.method->name();
    hub_->helpers.metrics.RecordRequest(method, status.code(),
                                        Seconds(Clock::now() - caller_.arrival));
    const LogLevel level = absl::IsInternal(status) ? LogLevel::kError : LogLevel::kDebug;
    if (status.ok() || !LogEnabled(level)) return;
    Log(level, "request refused",
        {{"method", method},
         {"peer", context_.peer()},
         {"identity", caller_.identity},
         {"error", status}});
  }

  const std::shared_ptr<CallHub> hub_;
  const Rpc& rpc_;
  const bool is_stream_;
  grpc::ServerContext context_;
  RawService::Stream stream_{&context_};
  Caller caller_;
  Gate::Pass identity_;
  std::unique_ptr<Rpc::Message> request_;

 private:
  static constexpr std::chrono::years kNoDeadline{10};

  void Start() {
    caller_.arrival = Clock::now();
    const auto time_left = context_.deadline() - std::chrono::system_clock::now();
    if (time_left < kNoDeadline) caller_.deadline = caller_.arrival + time_left;
    const absl::Status passed = PassGate();
    passed.ok() ? Read() : TurnAway(passed);
  }

  // HAProxy loses the status of a call that ends while it still sends the request, so the request
  // is awaited and dropped. A stranger could fill the memory that way, so only a few calls at a
  // time get this courtesy, and not for long.
  void TurnAway(const absl::Status& why) {
    constexpr int kMostAtOnce = 2;
    constexpr std::chrono::seconds kLongestWait{1};
    if (++hub_->turning_away > kMostAtOnce) {
      --hub_->turning_away;
      return Refuse(why);
    }
    const auto end_wait = [this, why](bool) {
      if (!idle_.exchange(false)) return;
      --hub_->turning_away;
      Refuse(why);
    };
    idle_ = true;
    alarm_.emplace().Set(&hub_->queue, std::chrono::system_clock::now() + kLongestWait,
                         Then(end_wait));
    stream_.Read(&received_, Then([this, end_wait](bool ok) {
      received_.Clear();
      end_wait(ok);
      alarm_->Cancel();
    }));
  }

  absl::Status PassGate() {
    Gate& gate = hub_->helpers.gate;
    auto pass = gate.Enter(MetadataValue(context_.client_metadata(), "authorization"),
                           rpc_.rules.access, gate.is_open() ? "" : context_.peer());
    if (!pass.ok()) return pass.status();
    identity_ = *std::move(pass);
    caller_.identity = identity_->grant.name;
    if (!is_stream_) return absl::OkStatus();

    const std::lock_guard lock(hub_->mutex);
    if (std::ssize(hub_->streams) >= limits::kStreams) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the server has ", limits::kStreams, " streams open, which is its limit"));
    }
    hub_->streams[this] = weak_from_this();
    return absl::OkStatus();
  }

  absl::Status TakeRequest() {
    request_.reset();
    absl::Status status = hub_->helpers.gate.Charge(*identity_, rpc_.rules.quota);
    if (!status.ok()) return status;
    const int64_t size = received_.Length();
    if (size > rpc_.rules.max_request_bytes) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the request has ", size, " bytes; it must have at most ", rpc_.rules.max_request_bytes));
    }
    std::shared_ptr<void> room;
    if (size > limits::kSmallRequestBytes) {
      // For the bytes in one piece, and for the message.
      auto reserved = hub_->helpers.memory.Reserve(2 * size);
      if (!reserved.ok()) return reserved.status();
      room = *std::move(reserved);
    }
    grpc::Slice bytes;
    if (!received_.TrySingleSlice(&bytes).ok() && !received_.DumpToSingleSlice(&bytes).ok()) {
      return absl::InvalidArgumentError("the request cannot be read");
    }
    received_.Clear();
    std::unique_ptr<Rpc::Message> request(rpc_.prototype->New());
    status = ParseRequest({reinterpret_cast<const char*>(bytes.begin()), bytes.size()}, *request);
    if (status.ok()) status = hub_->helpers.gate.Authorize(*identity_, *request);
    if (status.ok()) request_ = std::move(request);
    return status;
  }

  grpc::ByteBuffer received_;
  std::optional<grpc::Alarm> alarm_;
  // True while it waits for a request. Whoever clears it decides what the call does next.
  std::atomic<bool> idle_ = false;
};

// Reads a request and answers it. On a stream it then reads the next.
class AnsweredCall final : public Call {
 public:
  using Call::Call;

 private:
  void Serve() override {
    const auto respond = [this, self = shared_from_this()](const absl::Status& status,
                                                           const Rpc::Message* response) {
      std::unique_ptr<Rpc::Message> stand_in;
      if (!status.ok()) {
        if (rpc_.rules.stand_in != nullptr) stand_in = rpc_.rules.stand_in(*request_, status);
        if (!stand_in) return Refuse(status);
        response = stand_in.get();
      }
      Record(status);
      if (!is_stream_) {
        return stream_.WriteAndFinish(ToBuffer(*response), {}, grpc::Status::OK, Then([](bool) {}));
      }
      Completion* const then_read = Then([this](bool sent) {
        if (sent) Read();
      });
      stream_.Write(ToBuffer(*response), then_read);
    };
    rpc_.answer(*request_, caller_, respond);
  }
};

}  // namespace aspire::server
