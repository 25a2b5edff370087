#include "server/transport/grpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <pthread.h>

#include <latch>
#include <thread>
#include <vector>

#include "server/api/limits.h"
#include "server/transport/calls.h"

namespace aspire::server {
namespace {

// Two, so that steps flow while one parses a large map.
constexpr int kPollers = 2;
// For answers to reach their clients. Then the connections that remain are cut.
constexpr std::chrono::seconds kShutdownGrace{1};

void Configure(grpc::ServerBuilder& builder) {
  // Two servers on one port would split a robot's steps between two beliefs.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.SetMaxReceiveMessageSize(limits::kRequestBytes);
  // A robot that has vanished is noticed in half a minute; a gap in the Wi-Fi is sat out.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Robots may ping as often as they like.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
}

template <typename Base, typename Request, typename Response, typename... Rest>
void ListenUnary(const std::shared_ptr<CallHub>& hub, const char* method,
                 void (Base::*request_call)(grpc::ServerContext*, Request*,
                                            grpc::ServerAsyncResponseWriter<Response>*, Rest...)) {
  UnaryCall<Request, Response>::Listen(hub, method, request_call);
}

void ListenToAll(const std::shared_ptr<CallHub>& hub) {
  ListenUnary(hub, "CreateSession", &Rpcs::RequestCreateSession);
  ListenUnary(hub, "AddRobot", &Rpcs::RequestAddRobot);
  ListenUnary(hub, "Step", &Rpcs::RequestStep);
  ListenUnary(hub, "GetSession", &Rpcs::RequestGetSession);
  ListenUnary(hub, "ListSessions", &Rpcs::RequestListSessions);
  ListenUnary(hub, "RemoveRobot", &Rpcs::RequestRemoveRobot);
  ListenUnary(hub, "DeleteSession", &Rpcs::RequestDeleteSession);
  ListenUnary(hub, "SetPaused", &Rpcs::RequestSetPaused);
  ListenUnary(hub, "ResetBelief", &Rpcs::RequestResetBelief);
  ListenUnary(hub, "GiveHint", &Rpcs::RequestGiveHint);
  StepStream::Listen(hub);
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
  Rpcs rpcs;
  std::unique_ptr<grpc::ServerCompletionQueue> queue;
  std::unique_ptr<grpc::Server> server;
  std::latch calls_ended{1};
  std::shared_ptr<CallHub> hub;
  std::vector<std::jthread> pollers;
};

absl::StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(const Address& address,
                                                              Service& service, Metrics& metrics) {
  if (absl::Status available = address.CheckAvailable(); !available.ok()) return available;
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  auto state = std::make_unique<State>();
  Address bound = address;
  grpc::ServerBuilder builder;
  Configure(builder);
  builder.AddListeningPort(address.ToString(), grpc::InsecureServerCredentials(), &bound.port);
  builder.RegisterService(&state->rpcs);
  state->queue = builder.AddCompletionQueue();
  state->server = builder.BuildAndStart();
  if (!state->server) {
    return absl::UnavailableError(absl::StrCat("cannot serve gRPC on ", address.ToString()));
  }

  state->hub.reset(new CallHub{state->rpcs, *state->queue, service, metrics},
                   [&calls_ended = state->calls_ended](CallHub* hub) {
                     delete hub;
                     calls_ended.count_down();
                   });
  ListenToAll(state->hub);
  for (int i = 0; i < kPollers; ++i) state->pollers.emplace_back(Poll, std::ref(*state->queue));
  state->server->GetHealthCheckService()->SetServingStatus(v1::PlannerService::service_full_name(),
                                                           true);
  return std::unique_ptr<GrpcServer>(new GrpcServer(bound, std::move(state)));
}

GrpcServer::GrpcServer(Address address, std::unique_ptr<State> state)
    : address_(std::move(address)), state_(std::move(state)) {}

GrpcServer::~GrpcServer() {
  state_->server->GetHealthCheckService()->Shutdown();
  state_->hub->service.Close(ShuttingDown());
  StepStream::CloseAll(*state_->hub);
  state_->server->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
  // Nothing may be put on a queue that has been shut down, so every call must end first.
  state_->hub.reset();
  state_->calls_ended.wait();
  state_->queue->Shutdown();
  state_->pollers.clear();
}

int GrpcServer::open_streams() const {
  const std::lock_guard lock(state_->hub->mutex);
  return static_cast<int>(state_->hub->streams.size());
}

}  // namespace aspire::server
