#include "server/transport/grpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/security/auth_metadata_processor.h>
#include <pthread.h>

#include <algorithm>
#include <latch>
#include <list>
#include <thread>
#include <vector>

#include "server/api/server_limits.h"
#include "server/transport/calls.h"
#include "server/transport/health.pb.h"
#include "server/transport/streamed_call.h"

namespace aspire::server {
namespace {

// Two, so that steps flow while one parses a large map.
constexpr int kPollers = 2;
constexpr int kReflectionThreads = 16;
// For answers to reach their clients. Then the connections that remain are cut.
constexpr std::chrono::seconds kShutdownGrace{1};

void Configure(grpc::ServerBuilder& builder) {
  // Two servers on one port would split a robot's steps between two beliefs.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // A robot that has vanished is noticed in half a minute; a gap in the Wi-Fi is sat out.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  builder.AddChannelArgument("grpc.http2.ping_timeout_ms", 20'000);  // What newer gRPC goes by.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Robots may ping as often as they like.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
}

void Limit(grpc::ServerBuilder& builder, int64_t memory_bytes) {
  builder.SetMaxReceiveMessageSize(limits::kRequestBytes);
  // gRPC would inflate a message before it looked at the size.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, 20'000);
  // Past this much in half-received requests, gRPC ends calls with RESOURCE_EXHAUSTED.
  const int64_t buffer_bytes = std::max<int64_t>(memory_bytes / 8, 2 * limits::kRequestBytes);
  grpc::ResourceQuota quota;
  builder.SetResourceQuota(quota.Resize(buffer_bytes).SetMaxThreads(kReflectionThreads));
}

// Reflection and Health.Watch keep what a client sends them, so they need a token of any role. Our
// own methods pass the gate when they start.
class StandardServiceGuard final : public grpc::AuthMetadataProcessor {
 public:
  explicit StandardServiceGuard(Gate& gate) : gate_(gate) {}

  bool IsBlocking() const override { return false; }

  grpc::Status Process(const InputMetadata& metadata, grpc::AuthContext* /*context*/,
                       OutputMetadata* /*consumed*/, OutputMetadata* /*response*/) override {
    const std::string path = MetadataValue(metadata, ":path");
    if (path.starts_with("/aspire.") || path == "/grpc.health.v1.Health/Check") return {};
    return ToGrpc(
        gate_.Enter(MetadataValue(metadata, "authorization"), Access::kMember, "unknown").status());
  }

 private:
  Gate& gate_;
};

std::shared_ptr<grpc::ServerCredentials> TlsOrPlain(const std::string& pem, Gate& gate) {
  if (pem.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({pem, pem});
  std::shared_ptr<grpc::ServerCredentials> credentials = grpc::SslServerCredentials(options);
  credentials->SetAuthMetadataProcessor(std::make_shared<StandardServiceGuard>(gate));
  return credentials;
}

void Poll(grpc::CompletionQueue& queue) {
  pthread_setname_np(pthread_self(), "aspire-poll");
  void* tag = nullptr;
  bool ok = false;
  while (queue.Next(&tag, &ok)) {
    const std::unique_ptr<Completion> completion(static_cast<Completion*>(tag));
    (*completion)(ok);
  }
}

}  // namespace

struct GrpcServer::State {
  std::map<std::string, std::unique_ptr<RawService>> services;  // By full name.
  std::list<RawMethod> methods;
  std::unique_ptr<grpc::ServerCompletionQueue> queue;
  std::unique_ptr<grpc::Server> server;
  std::latch calls_ended{1};
  std::shared_ptr<CallHub> hub;
  std::vector<std::jthread> pollers;
};

absl::StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(const Address& address,
                                                              const std::string& pem,
                                                              const RpcTable& table,
                                                              Helpers helpers) {
  if (absl::Status available = address.CheckAvailable(); !available.ok()) return available;
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  // Reflection gives the schemas that are linked in, and nothing else uses this one.
  grpc::health::v1::HealthCheckRequest::descriptor();

  auto state = std::make_unique<State>();
  Address bound = address;
  grpc::ServerBuilder builder;
  Configure(builder);
  Limit(builder, helpers.memory.limit_bytes());
  builder.AddListeningPort(address.ToString(), TlsOrPlain(pem, helpers.gate), &bound.port);
  for (const Rpc& rpc : table.rpcs()) {
    const std::string& name = rpc.method->service()->full_name();
    std::unique_ptr<RawService>& service = state->services[name];
    if (!service) service = RawService::Named(name);
    service->Offer(rpc.method->index());
    state->methods.push_back({rpc, *service});
  }
  for (const auto& [name, service] : state->services) service->RegisterWith(builder);
  state->queue = builder.AddCompletionQueue();
  state->server = builder.BuildAndStart();
  if (!state->server) {
    return absl::UnavailableError(absl::StrCat("cannot serve gRPC on ", address.ToString()));
  }

  state->hub.reset(new CallHub{*state->queue, helpers},
                   [&calls_ended = state->calls_ended](CallHub* hub) {
                     delete hub;
                     calls_ended.count_down();
                   });
  for (const RawMethod& method : state->methods) {
    method.rpc.stream ? Call::Listen<StreamedCall>(state->hub, method)
                      : Call::Listen<AnsweredCall>(state->hub, method);
  }
  for (const auto& [name, service] : state->services) {
    state->server->GetHealthCheckService()->SetServingStatus(name, true);
  }
  for (int i = 0; i < kPollers; ++i) state->pollers.emplace_back(Poll, std::ref(*state->queue));
  return std::unique_ptr<GrpcServer>(new GrpcServer(bound, std::move(state)));
}

GrpcServer::GrpcServer(Address address, std::unique_ptr<State> state)
    : address_(std::move(address)), state_(std::move(state)) {}

GrpcServer::~GrpcServer() {
  ReportStopping();
  Call::CloseAll(*state_->hub);
  state_->server->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
  // Nothing may be put on a queue that has been shut down, so every call must end first.
  state_->hub.reset();
  state_->calls_ended.wait();
  state_->queue->Shutdown();
  state_->pollers.clear();
}

void GrpcServer::ReportStopping() { state_->server->GetHealthCheckService()->Shutdown(); }

int GrpcServer::open_streams() const {
  const std::lock_guard lock(state_->hub->mutex);
  return static_cast<int>(state_->hub->streams.size());
}

}  // namespace aspire::server
