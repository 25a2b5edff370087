#pragma once

#include <memory>
#include <vector>

#include "aspire/v1/planner.pb.h"
#include "core/mission/mission.h"
#include "server/monitoring/metrics.h"
#include "server/scheduling/caller.h"
#include "server/scheduling/scheduler.h"
#include "server/sessions/map_cache.h"
#include "server/sessions/session_table.h"

namespace aspire::server {

// What each call in planner.proto does, apart from its transport. Thread-safe. No method blocks:
// each hands its work to the scheduler, or refuses at once.
class Service {
 public:
  Service(int workers, int queue_limit, Metrics& metrics);

  void Handle(const v1::CreateSessionRequest& request, const Caller& caller,
              const Reply<v1::CreateSessionResponse>& reply);
  void Handle(const v1::AddRobotRequest& request, const Caller& caller,
              const Reply<v1::AddRobotResponse>& reply);
  void Handle(const v1::StepRequest& request, const Caller& caller,
              const Reply<v1::StepResponse>& reply);
  void Handle(const v1::GetSessionRequest& request, const Caller& caller,
              const Reply<v1::GetSessionResponse>& reply);
  void Handle(const v1::ListSessionsRequest& request, const Caller& caller,
              const Reply<v1::ListSessionsResponse>& reply);
  void Handle(const v1::RemoveRobotRequest& request, const Caller& caller,
              const Reply<v1::RemoveRobotResponse>& reply);
  void Handle(const v1::DeleteSessionRequest& request, const Caller& caller,
              const Reply<v1::DeleteSessionResponse>& reply);
  void Handle(const v1::SetPausedRequest& request, const Caller& caller,
              const Reply<v1::SetPausedResponse>& reply);
  void Handle(const v1::ResetBeliefRequest& request, const Caller& caller,
              const Reply<v1::ResetBeliefResponse>& reply);
  void Handle(const v1::GiveHintRequest& request, const Caller& caller,
              const Reply<v1::GiveHintResponse>& reply);

  // Ends all planning. Steps under way, and later calls on sessions, fail with `reason`.
  void Close(const absl::Status& reason) { sessions_.Close(reason); }

  Census TakeCensus() const;

 private:
  absl::StatusOr<v1::CreateSessionResponse> CreateSession(const v1::CreateSessionRequest& request,
                                                          const Caller& caller);
  v1::ListSessionsResponse ListSessions(const v1::ListSessionsRequest& request) const;

  // Runs `work` on the control pool, with the session that the request names.
  template <typename Request, typename Response, typename Work>
  void Control(const Request& request, const Caller& caller, const Reply<Response>& reply,
               Work work);

  Metrics& metrics_;
  MapCache maps_;
  SessionTable sessions_;
  std::vector<Workspace> workspaces_;  // One a step worker.
  Scheduler scheduler_;                // Last, so that its threads end first.
};

}  // namespace aspire::server
