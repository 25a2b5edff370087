#include "server/planner_rpcs.h"

#include <algorithm>
#include <string>

namespace aspire::server {
namespace {

// Upper bounds on what a session takes while it is built, measured as peak resident memory.
constexpr int64_t kBytesPerSession = 1 << 20;
constexpr int64_t kBytesPerParticle = 256;
constexpr int64_t kBytesPerCell = 2;
constexpr int64_t kBytesPerCroppedCell = 32;
constexpr int64_t kBytesPerRobot = 1 << 20;

// The cells in the box around the free ones, to which a map is cropped.
int64_t CroppedCells(const v1::OccupancyGrid& map) {
  const std::string_view cells = map.cells();
  const size_t width = map.width();
  const size_t first = cells.find('\0');
  // A grid that is this narrow or this wide is about to be refused.
  if (first == std::string_view::npos || width == 0 ||
      cells.size() / width > limits::kMapSideCells.most) {
    return 0;
  }
  size_t left = width;
  size_t right = 0;
  size_t last_row = 0;
  for (size_t row = first / width; row * width < cells.size(); ++row) {
    const std::string_view line = cells.substr(row * width, width);
    const size_t leftmost = line.find('\0');
    if (leftmost == std::string_view::npos) continue;
    left = std::min(left, leftmost);
    right = std::max(right, line.rfind('\0'));
    last_row = row;
  }
  return (right - left + 1) * (last_row - first / width + 1);
}

int64_t BytesNeeded(const v1::CreateSessionRequest& request) {
  const auto particles = std::min<int64_t>(request.planner().particles(), limits::kParticles.most);
  return kBytesPerSession + kBytesPerParticle * particles +
         kBytesPerCell * std::ssize(request.map().cells()) +
         kBytesPerCroppedCell * CroppedCells(request.map());
}

// A robot that comes back after a gap in the Wi-Fi must get in, however short memory is.
int64_t BytesNeeded(const v1::AddRobotRequest& request) {
  return request.rejoin() ? 0 : kBytesPerRobot;
}

struct PlannerTable {
  Service& service;
  MemoryBudget& memory;
  RpcTable& table;

  template <typename Request, typename Response>
  void Add(const std::string& method, RpcRules rules) const {
    const auto handle = [self = *this](const Request& request, const Caller& caller,
                                       const Reply<Response>& reply) {
      if constexpr (requires { BytesNeeded(request); }) {
        if (const int64_t bytes = BytesNeeded(request); bytes > 0) {
          const auto room = self.memory.Reserve(bytes);
          if (!room.ok()) return reply(room.status());
          const auto reply_holding_room = [reply, room](const auto& answer) { reply(answer); };
          return self.service.Handle(request, caller, reply_holding_room);
        }
      }
      self.service.Handle(request, caller, reply);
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
  rpcs.Add<v1::StepRequest, v1::StepResponse>("StreamSteps", {kRobot});
  rpcs.Add<v1::RemoveRobotRequest, v1::RemoveRobotResponse>("RemoveRobot", {kRobot});
  rpcs.Add<v1::GetSessionRequest, v1::GetSessionResponse>("GetSession", {kMember});
  rpcs.Add<v1::ListSessionsRequest, v1::ListSessionsResponse>("ListSessions", {kViewer});
  rpcs.Add<v1::ResetBeliefRequest, v1::ResetBeliefResponse>("ResetBelief", {kOperator});
  rpcs.Add<v1::GiveHintRequest, v1::GiveHintResponse>("GiveHint", {kOperator});
  // CheckScope leaves a robot only its own pause, and the session that it rehearses in.
  rpcs.Add<v1::SetPausedRequest, v1::SetPausedResponse>("SetPaused", {kRobot});
  rpcs.Add<v1::DeleteSessionRequest, v1::DeleteSessionResponse>("DeleteSession", {kRobot});
}

}  // namespace aspire::server
