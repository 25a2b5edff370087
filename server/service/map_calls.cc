// Changes to a session's map. They are prepared on the build pool, one at a time for each session.
#include <utility>

#include "server/monitoring/log.h"
#include "server/scheduling/answering.h"
#include "server/service/service.h"

namespace aspire::server {
namespace {

// No robot has an empty id.
Scheduler::Lane MapLane(const Session& session) { return {&session, ""}; }

void LogUpdate(const v1::UpdateMapRequest& request, uint64_t revision, const Caller& caller) {
  // A SLAM system sends its map every second or so.
  const bool routine = !request.has_keep_out() && !request.has_low_obstacles() && revision > 1;
  Log(routine ? LogLevel::kDebug : LogLevel::kInfo, "map updated",
      {{"session", request.session_id()},
       {"revision", revision},
       {"map", request.has_map()},
       {"keep_out", request.has_keep_out()},
       {"low_obstacles", request.has_low_obstacles()},
       {"identity", caller.identity}});
}

}  // namespace

void Service::Handle(const v1::UpdateMapRequest& request, const Caller& caller,
                     const Reply<v1::UpdateMapResponse>& reply) {
  sessions_.Find(
      request.session_id(), scheduler_, [this, &request, &caller, reply](const auto& found) {
        if (!found.ok()) return reply(found.status());
        const std::shared_ptr<Session>& session = *found;
        auto place = session->update_allowance().Admit(request, Clock::now());
        if (!place.ok()) return reply(place.status());
        const auto work = [&request, &caller,
                           session](int) -> absl::StatusOr<v1::UpdateMapResponse> {
          const absl::StatusOr<uint64_t> revision = session->UpdateMap(request);
          if (!revision.ok()) return revision.status();
          LogUpdate(request, *revision, caller);
          v1::UpdateMapResponse response;
          response.set_map_revision(*revision);
          return response;
        };
        const auto answer = OnceStored(session, ReleasingFirst(*std::move(place), reply));
        scheduler_.RunInLane(MapLane(*session), Answering(Pool::kBuilds, caller, answer, work));
      });
}

void Service::AdoptFindingsSoon(const std::shared_ptr<Session>& session) {
  std::shared_ptr<void> claim = session->ClaimFindings();
  if (!claim) return;
  // The claim points into the session, so it must go first.
  const auto held = std::make_shared<std::pair<std::shared_ptr<Session>, std::shared_ptr<void>>>(
      session, std::move(claim));
  const auto adopt = [this, held](int) {
    const std::shared_ptr<Session>& claimed = held->first;
    const absl::Status adopted =
        Guarded<bool>([&]() -> absl::StatusOr<bool> {
          const absl::Status status = claimed->AdoptFindings();
          if (!status.ok()) return status;
          // No later step need come, to take the entry along.
          sessions_.WhenStored(claimed, Haste::kCanWait, [](const auto&) {});
          return true;
        }).status();
    if (!adopted.ok()) LogFindingsLeft(claimed->id(), adopted);
  };
  // If there is no place for it, a later step asks again.
  scheduler_.RunInLane(MapLane(*session), {Pool::kBuilds, adopt, [](const absl::Status&) {}});
}

}  // namespace aspire::server
