#include "server/service.h"

#include <algorithm>
#include <exception>
#include <new>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/api/fields.h"
#include "server/api/limits.h"
#include "server/api/requests.h"
#include "server/api/responses.h"
#include "server/monitoring/log.h"

namespace aspire::server {
namespace {

constexpr int kDefaultPageSize = 100;

absl::Status CheckStillWanted(const Caller& caller) {
  if (Clock::now() >= caller.deadline) {
    return absl::DeadlineExceededError("the deadline passed before the call could be applied");
  }
  return caller.gone ? absl::CancelledError("the caller has gone") : absl::OkStatus();
}

// A job that replies with what `work` returns, given the worker's number. One session's failure
// must not end the others, so an exception becomes a status.
template <typename Response, typename Work>
Job Answering(Pool pool, const Caller& caller, const Reply<Response>& reply, Work work) {
  auto attempt = [&caller, work = std::move(work)](int worker) -> absl::StatusOr<Response> {
    if (absl::Status unwanted = CheckStillWanted(caller); !unwanted.ok()) return unwanted;
    try {
      return work(worker);
    } catch (const std::bad_alloc&) {
      return absl::ResourceExhaustedError("the server is out of memory");
    } catch (const std::exception& error) {
      return absl::InternalError(error.what());
    }
  };
  return {pool, [reply, attempt = std::move(attempt)](int worker) { reply(attempt(worker)); },
          reply};
}

// While the result is held, the robot's planning is cut short. Null if there is no such robot.
std::shared_ptr<void> GiveNotice(const Session& session, const std::string& robot_id) {
  const auto robot = session.FindRobot(robot_id);
  if (!robot.ok()) return nullptr;
  ++(*robot)->notices;
  return {robot->get(), [held = *robot](void*) { --held->notices; }};
}

void LogEvent(const Session& session, const std::string& event) {
  Log(LogLevel::kInfo, absl::StrCat("session ", Quoted(session.id()), ": ", event));
}

}  // namespace

Service::Service(int workers, int queue_limit, Metrics& metrics)
    : metrics_(metrics), workspaces_(workers), scheduler_(workers, queue_limit) {}

template <typename Request, typename Response, typename Work>
void Service::Control(const Request& request, const Caller& caller, const Reply<Response>& reply,
                      Work work) {
  scheduler_.Run(
      Answering(Pool::kControl, caller, reply, [&, this, work](int) -> absl::StatusOr<Response> {
        const auto session = sessions_.Find(request.session_id());
        if (!session.ok()) return session.status();
        return work(*session);
      }));
}

void Service::Handle(const v1::CreateSessionRequest& request, const Caller& caller,
                     const Reply<v1::CreateSessionResponse>& reply) {
  scheduler_.Run(Answering(Pool::kBuilds, caller, reply,
                           [&, this](int) { return CreateSession(request, caller); }));
}

absl::StatusOr<v1::CreateSessionResponse> Service::CreateSession(
    const v1::CreateSessionRequest& request, const Caller& caller) {
  absl::StatusOr<SessionSetup> setup = ReadSessionSetup(request);
  if (!setup.ok()) return setup.status();
  const absl::StatusOr<OccupancyGrid> grid = ReadMap(request);
  if (!grid.ok()) return grid.status();

  std::random_device entropy;
  if (setup->id.empty()) setup->id = absl::StrFormat("%08x%08x", entropy(), entropy());
  if (!request.has_seed()) setup->mission.seed = entropy();
  v1::CreateSessionResponse response;
  response.set_session_id(setup->id);
  response.set_seed(setup->mission.seed);

  if (absl::Status room = sessions_.CheckRoomFor(setup->id); !room.ok()) return room;
  absl::StatusOr<std::shared_ptr<const Map>> map = maps_.Get(*grid);
  if (!map.ok()) return map.status();
  const auto session = std::make_shared<Session>(*std::move(setup), *std::move(map), metrics_);
  // Building takes a while, and a caller that has left could not learn a made-up id.
  if (absl::Status unwanted = CheckStillWanted(caller); !unwanted.ok()) return unwanted;
  if (absl::Status inserted = sessions_.Insert(session); !inserted.ok()) return inserted;
  LogEvent(*session, absl::StrFormat("created with a %d x %d map and seed %d", grid->width,
                                     grid->height, response.seed()));
  return response;
}

void Service::Handle(const v1::AddRobotRequest& request, const Caller& caller,
                     const Reply<v1::AddRobotResponse>& reply) {
  const auto found = sessions_.Find(request.session_id());
  if (!found.ok()) return reply(found.status());
  const absl::StatusOr<RobotSetup> setup = ReadRobotSetup(request);
  if (!setup.ok()) return reply(setup.status());
  const auto work = [session = *found, setup = *setup,
                     notice = setup->rejoin ? GiveNotice(**found, setup->id) : nullptr](
                        int) -> absl::StatusOr<v1::AddRobotResponse> {
    if (absl::Status added = session->AddRobot(setup); !added.ok()) return added;
    LogEvent(*session, absl::StrCat("robot ", Quoted(setup.id), notice ? " rejoined" : " joined"));
    return v1::AddRobotResponse();
  };
  scheduler_.RunInLane({found->get(), setup->id}, Answering(Pool::kBuilds, caller, reply, work));
}

void Service::Handle(const v1::StepRequest& request, const Caller& caller,
                     const Reply<v1::StepResponse>& reply) {
  const auto found = sessions_.Find(request.session_id());
  if (!found.ok()) return reply(found.status());
  const auto robot = (*found)->FindRobot(request.robot_id());
  if (!robot.ok()) return reply(robot.status());
  const auto work = [this, &request, &caller, session = *found, robot = *robot](int worker) {
    return session->Step(*robot, request, caller, workspaces_[worker]);
  };
  scheduler_.RunInLane({found->get(), request.robot_id()},
                       Answering(Pool::kSteps, caller, reply, work));
}

void Service::Handle(const v1::RemoveRobotRequest& request, const Caller& caller,
                     const Reply<v1::RemoveRobotResponse>& reply) {
  const auto found = sessions_.Find(request.session_id());
  if (!found.ok()) return reply(found.status());
  const auto work = [&request, session = *found, notice = GiveNotice(**found, request.robot_id())](
                        int) -> absl::StatusOr<v1::RemoveRobotResponse> {
    if (absl::Status left = session->RemoveRobot(request.robot_id()); !left.ok()) return left;
    LogEvent(*session, absl::StrCat("robot ", Quoted(request.robot_id()), " removed"));
    return v1::RemoveRobotResponse();
  };
  scheduler_.RunInLane({found->get(), request.robot_id()},
                       Answering(Pool::kControl, caller, reply, work));
}

void Service::Handle(const v1::GetSessionRequest& request, const Caller& caller,
                     const Reply<v1::GetSessionResponse>& reply) {
  Control(request, caller, reply, [](const auto& session) { return session->Describe(); });
}

void Service::Handle(const v1::ListSessionsRequest& request, const Caller& caller,
                     const Reply<v1::ListSessionsResponse>& reply) {
  scheduler_.Run(
      Answering(Pool::kControl, caller, reply, [&, this](int) { return ListSessions(request); }));
}

v1::ListSessionsResponse Service::ListSessions(const v1::ListSessionsRequest& request) const {
  const int size =
      request.page_size() == 0
          ? kDefaultPageSize
          : static_cast<int>(std::min<uint32_t>(request.page_size(), limits::kPageSize));
  auto page = sessions_.After(request.page_token(), size + 1);
  v1::ListSessionsResponse response;
  if (std::ssize(page) > size) {
    page.pop_back();
    response.set_next_page_token(page.back()->id());
  }
  for (const auto& session : page) *response.add_sessions() = session->Summarise();
  return response;
}

void Service::Handle(const v1::DeleteSessionRequest& request, const Caller& caller,
                     const Reply<v1::DeleteSessionResponse>& reply) {
  Control(request, caller, reply,
          [this](const auto& session) -> absl::StatusOr<v1::DeleteSessionResponse> {
            if (absl::Status erased = sessions_.Erase(session); !erased.ok()) return erased;
            LogEvent(*session, "deleted");
            return v1::DeleteSessionResponse();
          });
}

void Service::Handle(const v1::SetPausedRequest& request, const Caller& caller,
                     const Reply<v1::SetPausedResponse>& reply) {
  Control(request, caller, reply,
          [&request](const auto& session) -> absl::StatusOr<v1::SetPausedResponse> {
            const std::string& robot_id = request.robot_id();
            const char* const event = request.paused() ? "paused" : "resumed";
            if (robot_id.empty()) {
              session->mission().SetPaused(request.paused());
              LogEvent(*session, event);
              return v1::SetPausedResponse();
            }
            absl::Status status = session->FindRobot(robot_id).status();
            if (status.ok()) status = session->mission().SetRobotPaused(robot_id, request.paused());
            if (!status.ok()) return status;
            LogEvent(*session, absl::StrCat("robot ", Quoted(robot_id), " ", event));
            return v1::SetPausedResponse();
          });
}

void Service::Handle(const v1::ResetBeliefRequest& request, const Caller& caller,
                     const Reply<v1::ResetBeliefResponse>& reply) {
  Control(request, caller, reply,
          [&request](const auto& session) -> absl::StatusOr<v1::ResetBeliefResponse> {
            const auto prior = ReadPrior(request);
            if (!prior.ok()) return prior.status();
            v1::ResetBeliefResponse response;
            Write(session->mission().ResetBelief(*prior).estimate, *response.mutable_estimate());
            LogEvent(*session, "belief reset");
            return response;
          });
}

void Service::Handle(const v1::GiveHintRequest& request, const Caller& caller,
                     const Reply<v1::GiveHintResponse>& reply) {
  Control(request, caller, reply,
          [&request](const auto& session) -> absl::StatusOr<v1::GiveHintResponse> {
            const absl::StatusOr<Hint> hint = ReadHint(request);
            if (!hint.ok()) return hint.status();
            const BeliefSummary belief =
                session->mission().GiveHint(hint->position, hint->stddev_m, hint->confidence);
            v1::GiveHintResponse response;
            Write(belief.estimate, *response.mutable_estimate());
            LogEvent(*session,
                     absl::StrFormat("hint at (%.2f, %.2f)", hint->position.x, hint->position.y));
            return response;
          });
}

Census Service::TakeCensus() const {
  Census census{.maps = maps_.size(),
                .queued_steps = scheduler_.queued(Pool::kSteps),
                .queued_builds = scheduler_.queued(Pool::kBuilds),
                .queued_controls = scheduler_.queued(Pool::kControl)};
  for (const auto& session : sessions_.After("", limits::kSessions)) {
    ++census.sessions;
    census.robots += session->robot_count();
  }
  return census;
}

}  // namespace aspire::server
