#include "server/sessions/session.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "core/engine/validation/fields.h"
#include "core/map/map_layers.h"
#include "server/api/enums.h"
#include "server/api/footprint.h"
#include "server/api/responses.h"
#include "server/api/server_limits.h"

namespace aspire::server {

Session::Session(SessionSetup setup, std::shared_ptr<const Map> map, MemoryBudget* memory)
    : setup_(std::move(setup)),
      map_(std::move(map)),
      memory_(memory),
      engine_(map_, setup_.mission),
      clock_(Clock::now(), UnixTimeS()),
      summary_{.mode = v1::MODE_SEARCHING} {}

void Session::Open() {
  for (const auto& subscriber : subscribers_) subscriber->Opened(shared_from_this());
}

void Session::Publish(const SessionEvent& event) {
  if (!std::holds_alternative<event::AnswerRepeated>(event)) last_change_ = Clock::now();
  // The last to subscribe is the journal, which must not record a change that another then fails.
  for (const auto& subscriber : subscribers_) subscriber->Notify(event);
}

// With no journal there is nothing better to go back to.
void Session::Spoil() {
  if (!journal_) return;
  spoiled_ = true;
  Close(absl::UnavailableError("the session is being loaded again; repeat the call"));
}

void Session::Recount() {
  const MissionStatus status = engine_.Status();
  summary_ = {ToWire(status.belief.mode, kModes), status.paused ? 1 : 0, std::ssize(status.robots),
              summary_.steps};
  bystanders_ =
      status.belief.people ? static_cast<int>(status.belief.people->bystanders.size()) : 0;
}

absl::StatusOr<std::shared_ptr<Session::Robot>> Session::FindRobot(
    const std::string& robot_id) const {
  if (absl::Status error = CheckId("robot_id", robot_id); !error.ok()) return error;
  const std::lock_guard lock(mutex_);
  if (!close_reason_.ok()) return close_reason_;
  const auto entry = robots_.find(robot_id);
  if (entry == robots_.end()) {
    return absl::NotFoundError(
        absl::StrCat("robot_id ", Quoted(robot_id), " is not in session ", Quoted(id())));
  }
  return entry->second;
}

absl::StatusOr<std::shared_ptr<const void>> Session::PrepareFor(const RobotSetup& robot,
                                                                Source source) {
  const auto shares_roadmap = [&](const auto& entry) {
    const v1::AddRobotRequest& other = entry.second->request;
    return !other.observer() && other.kinematics().radius_m() == robot.spec.kinematics.radius_m &&
           other.sensor().max_range_m() == robot.spec.sensor.max_range_m;
  };
  std::unique_lock lock(mutex_);
  const bool is_built = robot.spec.observer || std::ranges::any_of(robots_, shares_roadmap);
  lock.unlock();
  absl::StatusOr<std::shared_ptr<void>> room = std::shared_ptr<void>();
  if (memory_ != nullptr && !is_built) {
    room = memory_->Reserve(RoadmapBytes(CurrentMap()->sight(), robot.spec),
                            /*may_overdraw=*/robot.rejoin || source == Source::kStore);
  }
  if (!room.ok()) return room.status();
  return engine_.PrepareFor(robot.spec);
}

absl::Status Session::AddRobot(const v1::AddRobotRequest& request, Source source) {
  const absl::StatusOr<RobotSetup> read = ReadRobotSetup(request);
  if (!read.ok()) return read.status();
  const RobotSetup& setup = *read;
  {
    const std::lock_guard lock(mutex_);
    if (!close_reason_.ok()) return close_reason_;
    const bool known = robots_.contains(setup.id);
    if (known && !setup.rejoin) {
      return absl::AlreadyExistsError(absl::StrCat("robot_id ", Quoted(setup.id),
                                                   " is taken; set rejoin to take over from it"));
    }
    if (!known && source == Source::kCaller &&
        std::ssize(robots_) + joining_ >= limits::kRobotsPerSession) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "a session may have at most ", limits::kRobotsPerSession, " robots; remove one first"));
    }
    ++joining_;
  }
  const absl::Cleanup joined = [this] {
    const std::lock_guard lock(mutex_);
    --joining_;
  };
  auto robot = std::make_shared<Robot>();
  robot->control_period_s = setup.spec.control_period_s;
  robot->request = request;
  robot->request.clear_session_id();
  robot->request.DiscardUnknownFields();
  const absl::StatusOr<std::shared_ptr<const void>> prepared = PrepareFor(setup, source);
  if (!prepared.ok()) return prepared.status();

  return InOrder([&] {
    engine_.AddRobot(setup.id, setup.spec, setup.pose);
    {
      const std::lock_guard lock(mutex_);
      robots_[setup.id] = std::move(robot);
    }
    Recount();
    Publish(event::RobotAdded{request, setup.spec});
    return CloseReason();
  });
}

absl::Status Session::RemoveRobot(const v1::RemoveRobotRequest& request) {
  const std::string& robot_id = request.robot_id();
  if (const auto robot = FindRobot(robot_id); !robot.ok()) return robot.status();
  return InOrder([&] {
    if (absl::Status removed = engine_.RemoveRobot(robot_id); !removed.ok()) return removed;
    {
      const std::lock_guard lock(mutex_);
      robots_.erase(robot_id);
    }
    Recount();
    Publish(event::RobotRemoved{request});
    return absl::OkStatus();
  });
}

void Session::PublishSteering(const google::protobuf::Message& request) {
  Recount();
  Publish(event::Steered{request});
}

absl::Status Session::SetPaused(const v1::SetPausedRequest& request) {
  return InOrder([&] {
    if (request.robot_id().empty()) {
      engine_.SetPaused(request.paused());
    } else {
      absl::Status status = FindRobot(request.robot_id()).status();
      if (status.ok()) status = engine_.SetRobotPaused(request.robot_id(), request.paused());
      if (!status.ok()) return status;
    }
    PublishSteering(request);
    return absl::OkStatus();
  });
}

absl::StatusOr<TargetEstimate> Session::ResetBelief(const v1::ResetBeliefRequest& request) {
  const auto prior = ReadPrior(request);
  if (!prior.ok()) return prior.status();
  return InOrder([&]() -> absl::StatusOr<TargetEstimate> {
    BeliefSummary belief = engine_.ResetBelief(*prior);
    PublishSteering(request);
    return std::move(belief.estimate);
  });
}

absl::StatusOr<TargetEstimate> Session::GiveHint(const v1::GiveHintRequest& request) {
  const absl::StatusOr<Hint> hint = ReadHint(request);
  if (!hint.ok()) return hint.status();
  return InOrder([&]() -> absl::StatusOr<TargetEstimate> {
    absl::StatusOr<BeliefSummary> belief = engine_.GiveHint(*hint);
    if (!belief.ok()) return belief.status();
    PublishSteering(request);
    return std::move(belief->estimate);
  });
}

absl::Status Session::SetFollowOptions(const v1::SetFollowOptionsRequest& request) {
  const absl::StatusOr<FollowOptions> follow = ReadFollowOptions(request.follow());
  if (!follow.ok()) return follow.status();
  return InOrder([&] {
    engine_.SetFollowOptions(*follow);
    PublishSteering(request);
    return absl::OkStatus();
  });
}

absl::StatusOr<BeliefSummary> Session::SelectTarget(const v1::SelectTargetRequest& request) {
  const absl::StatusOr<TargetChoice> choice = ReadTargetChoice(request);
  if (!choice.ok()) return choice.status();
  return InOrder([&] {
    absl::StatusOr<BeliefSummary> belief = engine_.SelectTarget(*choice);
    if (belief.ok()) PublishSteering(request);
    return belief;
  });
}

v1::GetSessionResponse Session::Describe() const {
  v1::GetSessionResponse response;
  Write(engine_.Status(), response);
  response.set_algorithm(ToWire(setup_.mission.planner.algorithm, kAlgorithms));
  response.set_seed(setup_.mission.seed);
  response.set_label(setup_.label);
  response.set_map_revision(map_revision_);
  for (v1::RobotState& state : *response.mutable_robots()) {
    if (const auto robot = FindRobot(state.robot_id()); robot.ok()) {
      state.set_last_sequence((*robot)->last_sequence);
    }
  }
  return response;
}

StoredSummary Session::Summarise() const {
  const std::lock_guard in_order(order_);
  return summary_;
}

void Session::Close(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  close_reason_.Update(reason);
  closed_ = true;
}

absl::Status Session::CloseReason() const {
  const std::lock_guard lock(mutex_);
  return close_reason_;
}

}  // namespace aspire::server
