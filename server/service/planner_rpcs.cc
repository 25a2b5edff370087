#include "server/service/planner_rpcs.h"

#include <memory>
#include <string>

#include "server/api/footprint.h"
#include "server/scheduling/answering.h"

namespace aspire::server {
namespace {

using Reservation = absl::StatusOr<std::shared_ptr<void>>;

Reservation MakeRoom(const v1::CreateSessionRequest& request, MemoryBudget& memory) {
  return memory.Reserve(SessionBytes(request));
}

// A robot that comes back after a gap in the Wi-Fi must get in, although new sessions do not.
Reservation MakeRoom(const v1::AddRobotRequest& request, MemoryBudget& memory) {
  return memory.Reserve(kRobotBytes, /*may_overdraw=*/request.rejoin());
}

// Ending a stream and opening another costs more than twice as much, just when time is short.
std::unique_ptr<Rpc::Message> AnswerIfOverloaded(const Rpc::Message& request,
                                                 const absl::Status& refusal) {
  const auto& step = static_cast<const v1::StepRequest&>(request);
  if (!step.accepts_overloaded() || refusal != Overloaded()) return nullptr;
  auto response = std::make_unique<v1::StepResponse>();
  response->set_sequence(step.sequence());
  response->set_overloaded(true);
  return response;
}

struct PlannerTable {
  Service& service;
  MemoryBudget& memory;
  RpcTable& table;

  template <typename Request, typename Response>
  void Add(const std::string& method, RpcRules rules) const {
    const auto handle = [self = *this](const Request& request, const Caller& caller,
                                       const Reply<Response>& reply) {
      if constexpr (requires { MakeRoom(request, self.memory); }) {
        Reservation room = MakeRoom(request, self.memory);
        if (!room.ok()) return reply(room.status());
        self.service.Handle(request, caller, ReleasingFirst(*std::move(room), reply));
      } else {
        self.service.Handle(request, caller, reply);
      }
    };
    table.Answer<Request, Response>("aspire.v1.PlannerService." + method, rules, handle);
  }
};

}  // namespace

void AddPlannerRpcs(Service& service, MemoryBudget& memory, RpcTable& table) {
  using enum Access;
  const PlannerTable rpcs{service, memory, table};
  rpcs.Add<v1::CreateSessionRequest, v1::CreateSessionResponse>("CreateSession",
                                                                {kRobot, limits::kRequestBytes});
  rpcs.Add<v1::AddRobotRequest, v1::AddRobotResponse>("AddRobot", {kRobot});
  rpcs.Add<v1::StepRequest, v1::StepResponse>("Step", {kRobot});
  rpcs.Add<v1::StepRequest, v1::StepResponse>("StreamSteps",
                                              {.access = kRobot, .stand_in = AnswerIfOverloaded});
  rpcs.Add<v1::RemoveRobotRequest, v1::RemoveRobotResponse>("RemoveRobot", {kRobot});
  rpcs.Add<v1::GetSessionRequest, v1::GetSessionResponse>("GetSession", {kMember});
  rpcs.Add<v1::ListSessionsRequest, v1::ListSessionsResponse>("ListSessions", {kViewer});
  rpcs.Add<v1::ResetBeliefRequest, v1::ResetBeliefResponse>("ResetBelief", {kOperator});
  rpcs.Add<v1::GiveHintRequest, v1::GiveHintResponse>("GiveHint", {kOperator});
  rpcs.Add<v1::SetFollowOptionsRequest, v1::SetFollowOptionsResponse>("SetFollowOptions",
                                                                      {kOperator});
  rpcs.Add<v1::SelectTargetRequest, v1::SelectTargetResponse>("SelectTarget", {kOperator});
  rpcs.Add<v1::GetServerInfoRequest, v1::GetServerInfoResponse>("GetServerInfo", {kMember});
  // CheckScope leaves a robot only the map itself, its own pause, and the session it rehearses in.
  rpcs.Add<v1::UpdateMapRequest, v1::UpdateMapResponse>("UpdateMap",
                                                        {kRobot, limits::kRequestBytes});
  rpcs.Add<v1::SetPausedRequest, v1::SetPausedResponse>(
      "SetPaused", {.access = kRobot, .quota = Quota::kPauses});
  rpcs.Add<v1::DeleteSessionRequest, v1::DeleteSessionResponse>("DeleteSession", {kRobot});
}

}  // namespace aspire::server
