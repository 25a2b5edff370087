#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "aspire/v1/planner.pb.h"
#include "core/engine/engine.h"
#include "server/monitoring/metrics.h"
#include "server/scheduling/caller.h"
#include "server/scheduling/scheduler.h"
#include "server/sessions/session_keeper.h"

namespace aspire::server {

class RpcTable;

// What each call in planner.proto and archive.proto does, apart from its transport. Thread-safe. No
// Handle blocks: each hands its work to the scheduler, or refuses at once.
class Service {
 public:
  Service(int workers, int queue_limit, Metrics& metrics);

  // Once, before any call. Without it, sessions stay in memory until they are deleted.
  absl::Status Open(const KeepingOptions& options, MemoryBudget& memory) {
    return sessions_.Open(options, memory);
  }

  // Before any call. Each session that is then made or loaded gets a subscriber from `factory`.
  void SubscribeToSessions(SubscriberFactory factory) {
    sessions_.builder().SubscribeToEach(std::move(factory));
  }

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
  void Handle(const v1::SetFollowOptionsRequest& request, const Caller& caller,
              const Reply<v1::SetFollowOptionsResponse>& reply);
  void Handle(const v1::SelectTargetRequest& request, const Caller& caller,
              const Reply<v1::SelectTargetResponse>& reply);
  // In map_calls.cc.
  void Handle(const v1::UpdateMapRequest& request, const Caller& caller,
              const Reply<v1::UpdateMapResponse>& reply);
  static void Handle(const v1::GetServerInfoRequest& request, const Caller& caller,
                     const Reply<v1::GetServerInfoResponse>& reply);

  // ArchiveService's calls.
  void AddArchiveRpcs(RpcTable& table);

  // May block. Never takes a session from another replica: it gives a mirror, only to be read.
  absl::StatusOr<std::shared_ptr<Session>> FindToWatch(const std::string& id) {
    return sessions_.FindToWatch(id, scheduler_);
  }

  // Whether a load balancer should send calls here.
  absl::Status Ready() const { return sessions_.Ready(); }

  // Drains, blocking for a few seconds at most. New calls fail with `reason`. Steps under way get a
  // moment to finish, and then fail too. Each session is left in the store with a snapshot.
  void Close(const absl::Status& reason);

  Census TakeCensus() const;

 private:
  absl::StatusOr<v1::CreateSessionResponse> CreateSession(v1::CreateSessionRequest request,
                                                          const Caller& caller);
  absl::StatusOr<v1::ListSessionsResponse> ListSessions(const v1::ListSessionsRequest& request);
  void Step(const std::shared_ptr<Session>& session, const v1::StepRequest& request,
            const Caller& caller, const Reply<v1::StepResponse>& reply);
  // After a step, if it has found something. Never blocks.
  void AdoptFindingsSoon(const std::shared_ptr<Session>& session);

  // Calls `then` with the session that the request names, once it is in memory.
  template <typename Request, typename Response, typename Then>
  void WithSession(const Request& request, const Reply<Response>& reply, Then then);
  // The same, to run `work` on the control pool.
  template <typename Request, typename Response, typename Work>
  void Control(const Request& request, const Caller& caller, const Reply<Response>& reply,
               Work work);
  // `reply`, held back until what it tells of the session is in the store.
  template <typename Response>
  Reply<Response> OnceStored(const std::shared_ptr<Session>& session, Reply<Response> reply);

  Metrics& metrics_;
  std::atomic<int> steps_under_way_ = 0;
  SessionKeeper sessions_;
  std::vector<Workspace> workspaces_;  // One a step worker.
  Scheduler scheduler_;                // Last, so that its threads end first.
};

}  // namespace aspire::server
