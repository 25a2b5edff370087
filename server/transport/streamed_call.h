#pragma once

#include <optional>

#include "server/transport/calls.h"

namespace aspire::server {

// Reads one request, and sends what its handler writes to the outlet.
class StreamedCall final : public Call {
 public:
  using Call::Call;

 private:
  // It does not keep the call alive, since the server waits for every call before it stops.
  class WeakOutlet final : public Outlet {
   public:
    explicit WeakOutlet(std::weak_ptr<StreamedCall> call) : call_(std::move(call)) {}

    bool Write(const Rpc::Message& response) override {
      const auto call = call_.lock();
      return call && call->Write(response);
    }
    bool ready() const override {
      const auto call = call_.lock();
      return call && !call->Ended() && !call->writing_;
    }
    bool ended() const override {
      const auto call = call_.lock();
      return !call || call->Ended();
    }
    void Finish(const absl::Status& status) override {
      if (const auto call = call_.lock()) call->End(status);
    }

   private:
    const std::weak_ptr<StreamedCall> call_;
  };

  void Serve() override {
    Record(absl::OkStatus());
    serving_ = true;
    if (hub_->closing) return End(ShuttingDown());
    rpc_.stream(*request_, std::make_shared<WeakOutlet>(
                               std::static_pointer_cast<StreamedCall>(shared_from_this())));
  }

  void Close() override { serving_ ? End(ShuttingDown()) : Call::Close(); }

  bool Ended() {
    if (identity_->revoked) End(TokenRevoked());
    const std::lock_guard lock(mutex_);
    return end_ || caller_.gone;
  }

  bool Write(const Rpc::Message& response) {
    if (Ended() || writing_) return false;
    const grpc::ByteBuffer bytes = ToBuffer(response);
    const std::lock_guard lock(mutex_);
    if (end_ || writing_.exchange(true)) return false;
    stream_.Write(bytes, Then([this](bool ok) { AfterWrite(ok); }));
    return true;
  }

  void AfterWrite(bool ok) {
    const std::lock_guard lock(mutex_);
    writing_ = false;
    if (!ok && !end_) end_ = absl::CancelledError("the caller has gone");
    if (end_) Finish(*end_);
  }

  void End(const absl::Status& status) {
    const std::lock_guard lock(mutex_);
    if (end_) return;
    end_ = status;
    if (!writing_) Finish(status);
  }

  std::atomic<bool> serving_ = false;
  std::mutex mutex_;
  std::atomic<bool> writing_ = false;  // Changed under the mutex.
  std::optional<absl::Status> end_;
};

}  // namespace aspire::server
