#include "server/transport/raw_service.h"

#include <stdexcept>

#include "aspire/v1/archive.grpc.pb.h"
#include "aspire/v1/planner.grpc.pb.h"
#include "aspire/v1/recording.grpc.pb.h"
#include "aspire/v1/watch.grpc.pb.h"

namespace aspire::server {
namespace {

template <typename Generated>
class RawServiceOf final : public RawService, public Generated::Service {
 public:
  void Offer(int method) override {
    this->MarkMethodStreamed(method, nullptr);
    this->MarkMethodRaw(method);
  }

  void RegisterWith(grpc::ServerBuilder& builder) override { builder.RegisterService(this); }

  void AwaitCall(int method, grpc::ServerContext& context, Stream& stream,
                 grpc::ServerCompletionQueue& queue, void* tag) override {
    this->RequestAsyncBidiStreaming(method, &context, &stream, &queue, &queue, tag);
  }
};

template <typename Generated, typename... Others>
std::unique_ptr<RawService> OneOf(const std::string& name) {
  if (name == Generated::service_full_name()) return std::make_unique<RawServiceOf<Generated>>();
  if constexpr (sizeof...(Others) > 0) return OneOf<Others...>(name);
  throw std::logic_error("no service is named " + name);
}

}  // namespace

std::unique_ptr<RawService> RawService::Named(const std::string& name) {
  return OneOf<v1::PlannerService, v1::WatchService, v1::ArchiveService, v1::RecordingService>(
      name);
}

}  // namespace aspire::server
