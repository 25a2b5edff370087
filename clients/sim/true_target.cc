#include "clients/sim/true_target.h"

#include <grpcpp/channel.h>

#include <chrono>

#include "aspire/v1/watch.grpc.pb.h"
#include "clients/cpp/connection/channel.h"
#include "clients/cpp/geometry.h"

namespace aspire::sim {

absl::Status ShowTrueTarget(const client::Client& server, const std::string& session_id,
                            const Pose& pose, std::span<const Point> bystanders) {
  v1::ShowTrueTargetRequest request;
  request.set_session_id(session_id);
  *request.mutable_pose() = client::ToProto(pose);
  for (const Point bystander : bystanders) *request.add_bystanders() = client::ToProto(bystander);
  grpc::ClientContext context;
  client::PrepareContext(session_id, context);
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(5));
  v1::ShowTrueTargetResponse response;
  return client::FromGrpc(
      v1::WatchService::Stub(server.channel()).ShowTrueTarget(&context, request, &response));
}

}  // namespace aspire::sim
