#include "server/service/service.h"

#include <algorithm>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/api/requests.h"
#include "server/api/responses.h"
#include "server/api/server_limits.h"
#include "server/monitoring/log.h"
#include "server/scheduling/answering.h"
#include "server/service/metrics_subscriber.h"

namespace aspire::server {
namespace {

constexpr int kDefaultPageSize = 100;
constexpr std::chrono::milliseconds kLongestDrain{200};

// While the result is held, the robot's planning is cut short. Null if there is no such robot.
std::shared_ptr<void> GiveNotice(const Session& session, const std::string& robot_id) {
  const auto robot = session.FindRobot(robot_id);
  if (!robot.ok()) return nullptr;
  ++(*robot)->notices;
  return {robot->get(), [held = *robot](void*) { --held->notices; }};
}

// A replica that has lost a session does not know it until it writes. Until then even its refusals
// may be out of date.
bool TellsOfSession(const absl::Status& status) {
  return status.ok() || absl::IsNotFound(status) || absl::IsAlreadyExists(status) ||
         absl::IsFailedPrecondition(status) || absl::IsAborted(status);
}

template <typename Response>
absl::StatusOr<Response> WithEstimate(const absl::StatusOr<TargetEstimate>& estimate) {
  if (!estimate.ok()) return estimate.status();
  Response response;
  Write(*estimate, *response.mutable_estimate());
  return response;
}

absl::StatusOr<v1::SetPausedResponse> SetPaused(Session& session,
                                                const v1::SetPausedRequest& request,
                                                const Caller& caller) {
  if (absl::Status set = session.SetPaused(request); !set.ok()) return set;
  if (request.robot_id().empty()) {
    Log(LogLevel::kInfo, request.paused() ? "session paused" : "session resumed",
        {{"session", session.id()}, {"identity", caller.identity}});
  } else {
    Log(LogLevel::kInfo, request.paused() ? "robot paused" : "robot resumed",
        {{"session", session.id()}, {"robot", request.robot_id()}, {"identity", caller.identity}});
  }
  return v1::SetPausedResponse();
}

}  // namespace

Service::Service(int workers, int queue_limit, Metrics& metrics)
    : metrics_(metrics),
      sessions_(metrics),
      workspaces_(workers),
      scheduler_(workers, queue_limit) {
  SubscribeToSessions([&metrics] { return std::make_unique<MetricsSubscriber>(metrics); });
}

template <typename Request, typename Response, typename Then>
void Service::WithSession(const Request& request, const Reply<Response>& reply, Then then) {
  sessions_.Find(request.session_id(), scheduler_, [reply, then](const auto& session) {
    if (!session.ok()) return reply(session.status());
    then(*session);
  });
}

template <typename Response>
Reply<Response> Service::OnceStored(const std::shared_ptr<Session>& session,
                                    Reply<Response> reply) {
  if (session->journal() == nullptr) return reply;
  return [this, session, reply = std::move(reply)](const absl::StatusOr<Response>& answer) {
    if (!TellsOfSession(answer.status())) return reply(answer);
    // While steps wait for a worker, fewer commits leave more time for them.
    const Haste haste = scheduler_.queued(Pool::kSteps) > 0 ? Haste::kCanWait : Haste::kAtOnce;
    sessions_.WhenStored(session, haste, [reply, answer](const absl::Status& stored) {
      if (!stored.ok()) return reply(stored);
      reply(answer);
    });
  };
}

template Reply<v1::UpdateMapResponse> Service::OnceStored(const std::shared_ptr<Session>& session,
                                                          Reply<v1::UpdateMapResponse> reply);

template <typename Request, typename Response, typename Work>
void Service::Control(const Request& request, const Caller& caller, const Reply<Response>& reply,
                      Work work) {
  WithSession(request, reply, [this, &caller, reply, work](const auto& session) {
    scheduler_.Run(Answering(Pool::kControl, caller, OnceStored(session, reply),
                             [session, work](int) { return work(*session); }));
  });
}

void Service::Handle(const v1::CreateSessionRequest& request, const Caller& caller,
                     const Reply<v1::CreateSessionResponse>& reply) {
  scheduler_.Run(Answering(Pool::kBuilds, caller, reply,
                           [&, this](int) { return CreateSession(request, caller); }));
}

absl::StatusOr<v1::CreateSessionResponse> Service::CreateSession(v1::CreateSessionRequest request,
                                                                 const Caller& caller) {
  // A bad request is refused as such, even if its id is taken.
  if (const auto setup = ReadSessionSetup(request); !setup.ok()) return setup.status();
  if (const auto grid = ReadMap(request); !grid.ok()) return grid.status();
  std::random_device entropy;
  if (request.session_id().empty()) {
    request.set_session_id(absl::StrFormat("%08x%08x", entropy(), entropy()));
  }
  if (!request.has_seed()) request.set_seed(entropy());
  request.DiscardUnknownFields();
  if (absl::Status created = sessions_.Create(request, caller); !created.ok()) return created;
  Log(LogLevel::kInfo, "session created",
      {{"session", request.session_id()},
       {"map_width", request.map().width()},
       {"map_height", request.map().height()},
       {"seed", request.seed()},
       {"identity", caller.identity}});
  v1::CreateSessionResponse response;
  response.set_session_id(request.session_id());
  response.set_seed(request.seed());
  return response;
}

void Service::Handle(const v1::AddRobotRequest& request, const Caller& caller,
                     const Reply<v1::AddRobotResponse>& reply) {
  WithSession(request, reply, [this, &request, &caller, reply](const auto& session) {
    if (const auto setup = ReadRobotSetup(request); !setup.ok()) return reply(setup.status());
    const auto work = [&request, &caller, session,
                       notice = request.rejoin()
                                    ? GiveNotice(*session, request.robot_id())
                                    : nullptr](int) -> absl::StatusOr<v1::AddRobotResponse> {
      if (absl::Status added = session->AddRobot(request); !added.ok()) return added;
      Log(LogLevel::kInfo, notice ? "robot rejoined" : "robot joined",
          {{"session", session->id()},
           {"robot", request.robot_id()},
           {"identity", caller.identity}});
      return v1::AddRobotResponse();
    };
    scheduler_.RunInLane({session.get(), request.robot_id()},
                         Answering(Pool::kBuilds, caller, OnceStored(session, reply), work));
  });
}

void Service::Handle(const v1::StepRequest& request, const Caller& caller,
                     const Reply<v1::StepResponse>& reply) {
  WithSession(request, reply, [this, &request, &caller, reply](const auto& session) {
    Step(session, request, caller, reply);
  });
}

void Service::Step(const std::shared_ptr<Session>& session, const v1::StepRequest& request,
                   const Caller& caller, const Reply<v1::StepResponse>& reply) {
  const auto robot = session->FindRobot(request.robot_id());
  if (!robot.ok()) return OnceStored(session, reply)(robot.status());
  const auto work = [this, &request, &caller, session, robot = *robot](int worker) {
    auto stepped =
        session->Step(*robot, request, caller, scheduler_.turn(worker), workspaces_[worker]);
    try {
      if (stepped.ok()) AdoptFindingsSoon(session);
    } catch (const std::bad_alloc&) {
      LogOutOfMemory();  // The step has been applied, so it must be answered.
    }
    return stepped;
  };
  const auto send = [this, &caller, reply](const absl::StatusOr<Session::Stepped>& stepped) {
    --steps_under_way_;
    if (!stepped.ok()) return reply(stepped.status());
    if (std::optional<StepTimes> times = stepped->times) {
      times->store_s = std::max(0.0, Seconds(Clock::now() - caller.arrival) - times->queue_s -
                                         times->filter_s - times->planning_s);
      metrics_.RecordStep(stepped->response, *times);
    }
    reply(stepped->response);
  };
  Job job = Answering(Pool::kSteps, caller, OnceStored<Session::Stepped>(session, send), work);
  job.control_period_s = (*robot)->control_period_s;
  job.seniority = &session->seniority();
  ++steps_under_way_;
  scheduler_.RunInLane({session.get(), request.robot_id()}, std::move(job));
}

void Service::Handle(const v1::RemoveRobotRequest& request, const Caller& caller,
                     const Reply<v1::RemoveRobotResponse>& reply) {
  WithSession(request, reply, [this, &request, &caller, reply](const auto& session) {
    const auto work = [&request, &caller, session,
                       notice = GiveNotice(*session, request.robot_id())](
                          int) -> absl::StatusOr<v1::RemoveRobotResponse> {
      if (absl::Status left = session->RemoveRobot(request); !left.ok()) return left;
      Log(LogLevel::kInfo, "robot removed",
          {{"session", session->id()},
           {"robot", request.robot_id()},
           {"identity", caller.identity}});
      return v1::RemoveRobotResponse();
    };
    scheduler_.RunInLane({session.get(), request.robot_id()},
                         Answering(Pool::kControl, caller, OnceStored(session, reply), work));
  });
}

void Service::Handle(const v1::GetSessionRequest& request, const Caller& caller,
                     const Reply<v1::GetSessionResponse>& reply) {
  Control(request, caller, reply, [](Session& session) { return session.Describe(); });
}

void Service::Handle(const v1::ListSessionsRequest& request, const Caller& caller,
                     const Reply<v1::ListSessionsResponse>& reply) {
  scheduler_.Run(
      Answering(Pool::kControl, caller, reply, [&, this](int) { return ListSessions(request); }));
}

absl::StatusOr<v1::ListSessionsResponse> Service::ListSessions(
    const v1::ListSessionsRequest& request) {
  const int size =
      request.page_size() == 0
          ? kDefaultPageSize
          : static_cast<int>(std::min<uint32_t>(request.page_size(), limits::kPageSize));
  auto page = sessions_.List(request.page_token(), size + 1);
  if (!page.ok()) return page.status();
  v1::ListSessionsResponse response;
  if (std::ssize(*page) > size) {
    page->pop_back();
    response.set_next_page_token(page->back().id);
  }
  for (const Store::Listing& listing : *page) {
    v1::SessionSummary& summary = *response.add_sessions();
    summary.set_session_id(listing.id);
    summary.set_mode(static_cast<v1::Mode>(listing.summary.mode));
    summary.set_paused(listing.summary.paused != 0);
    summary.set_robots(listing.summary.robots);
    summary.set_steps(listing.summary.steps);
    summary.set_idle_s(listing.idle_s);
  }
  return response;
}

void Service::Handle(const v1::DeleteSessionRequest& request, const Caller& caller,
                     const Reply<v1::DeleteSessionResponse>& reply) {
  const auto work = [&, this](int) -> absl::StatusOr<v1::DeleteSessionResponse> {
    if (absl::Status gone = sessions_.Delete(request.session_id()); !gone.ok()) return gone;
    Log(LogLevel::kInfo, "session deleted",
        {{"session", request.session_id()}, {"identity", caller.identity}});
    return v1::DeleteSessionResponse();
  };
  scheduler_.Run(Answering(Pool::kControl, caller, reply, work));
}

void Service::Handle(const v1::SetPausedRequest& request, const Caller& caller,
                     const Reply<v1::SetPausedResponse>& reply) {
  WithSession(request, reply, [this, &request, &caller, reply](const auto& session) {
    const auto work = [&request, &caller, session](int) {
      return SetPaused(*session, request, caller);
    };
    // As an owner apart, so that no flood of reads can delay it or take its place in the queue.
    scheduler_.Run(Answering(Pool::kControl, caller, OnceStored(session, reply), work), this);
  });
}

void Service::Handle(const v1::ResetBeliefRequest& request, const Caller& caller,
                     const Reply<v1::ResetBeliefResponse>& reply) {
  Control(request, caller, reply, [&request, &caller](Session& session) {
    auto response = WithEstimate<v1::ResetBeliefResponse>(session.ResetBelief(request));
    if (response.ok()) {
      Log(LogLevel::kInfo, "belief reset",
          {{"session", session.id()}, {"identity", caller.identity}});
    }
    return response;
  });
}

void Service::Handle(const v1::GiveHintRequest& request, const Caller& caller,
                     const Reply<v1::GiveHintResponse>& reply) {
  Control(request, caller, reply, [&request, &caller](Session& session) {
    auto response = WithEstimate<v1::GiveHintResponse>(session.GiveHint(request));
    if (response.ok()) {
      Log(LogLevel::kInfo, "hint given",
          {{"session", session.id()},
           {"x_m", request.position().x_m()},
           {"y_m", request.position().y_m()},
           {"identity", caller.identity}});
    }
    return response;
  });
}

void Service::Handle(const v1::SetFollowOptionsRequest& request, const Caller& caller,
                     const Reply<v1::SetFollowOptionsResponse>& reply) {
  Control(request, caller, reply,
          [&request, &caller](Session& session) -> absl::StatusOr<v1::SetFollowOptionsResponse> {
            if (absl::Status set = session.SetFollowOptions(request); !set.ok()) return set;
            Log(LogLevel::kInfo, "follow options set",
                {{"session", session.id()}, {"identity", caller.identity}});
            return v1::SetFollowOptionsResponse();
          });
}

void Service::Handle(const v1::SelectTargetRequest& request, const Caller& caller,
                     const Reply<v1::SelectTargetResponse>& reply) {
  Control(request, caller, reply,
          [&request, &caller](Session& session) -> absl::StatusOr<v1::SelectTargetResponse> {
            const absl::StatusOr<BeliefSummary> belief = session.SelectTarget(request);
            if (!belief.ok()) return belief.status();
            v1::SelectTargetResponse response;
            Write(belief->estimate, *response.mutable_estimate());
            if (belief->people) Write(*belief->people, *response.mutable_people());
            Log(LogLevel::kInfo, "target selected",
                {{"session", session.id()},
                 {"track", response.people().target_track_id()},
                 {"identity", caller.identity}});
            return response;
          });
}

void Service::Handle(const v1::GetServerInfoRequest& /*request*/, const Caller& /*caller*/,
                     const Reply<v1::GetServerInfoResponse>& reply) {
  reply(DescribeServer());
}

void Service::Close(const absl::Status& reason) {
  sessions_.RefuseLookups(reason);
  const Clock::time_point end = Clock::now() + kLongestDrain;
  while (steps_under_way_ > 0 && Clock::now() < end) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  sessions_.HandOver(reason);
}

Census Service::TakeCensus() const {
  Census census{.maps = sessions_.maps(),
                .queued_steps = scheduler_.queued(Pool::kSteps),
                .queued_builds = scheduler_.queued(Pool::kBuilds),
                .queued_controls = scheduler_.queued(Pool::kControl)};
  for (const auto& session : sessions_.InMemory()) {
    ++census.sessions;
    census.bystanders += session->bystanders();
    const StoredSummary summary = session->Summarise();
    census.robots[static_cast<v1::Mode>(summary.mode)] += static_cast<int>(summary.robots);
  }
  return census;
}

}  // namespace aspire::server
