#include "clients/robot/interface/belief_watch.h"

#include <grpcpp/channel.h>

#include "aspire/v1/watch.grpc.pb.h"
#include "clients/cpp/connection/channel.h"
#include "clients/robot/common/log.h"

namespace aspire::robot {

BeliefWatch::BeliefWatch(const RobotConfig& config)
    : config_(config), thread_([this](const std::stop_token& stop) { Run(stop); }) {}

std::optional<v1::HeatMap> BeliefWatch::belief() const {
  const std::lock_guard lock(mutex_);
  return belief_;
}

void BeliefWatch::Set(std::optional<v1::HeatMap> belief) {
  const std::lock_guard lock(mutex_);
  belief_ = std::move(belief);
}

void BeliefWatch::Run(const std::stop_token& stop) {
  constexpr double kIntervalS = 0.5;
  v1::WatchService::Stub stub(client::OpenChannel(config_.file.server(), config_.credentials));
  v1::WatchSessionRequest request;
  request.set_session_id(config_.file.session().session_id());
  request.set_interval_s(kIntervalS);
  while (!stop.stop_requested()) {
    grpc::ClientContext context;
    client::PrepareContext(request.session_id(), context);
    const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
    const auto stream = stub.WatchSession(&context, request);
    for (v1::WatchSessionResponse response; stream->Read(&response);) {
      Set(response.state().belief());
    }
    Set(std::nullopt);
    if (absl::IsPermissionDenied(client::FromGrpc(stream->Finish()))) {
      return Log("Note: this token may not watch the session, so ROS is shown the belief's modes.");
    }
    if (!stop.stop_requested()) SleepFor(kIntervalS);
  }
}

}  // namespace aspire::robot
