#include "clients/robot/check/server_check.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/connection/client.h"
#include "clients/cpp/connection/features.h"
#include "clients/robot/config/session_label.h"
#include "clients/robot/control/joining.h"
#include "clients/robot/control/live_map.h"

namespace aspire::robot {
namespace {

// Adds to `facts` what the operator should know of how the robot joined.
absl::StatusOr<v1::StepResponse> RehearseStep(const RobotConfig& config,
                                              const client::Client& client,
                                              const std::string& session_id, const Pose& pose,
                                              std::string& facts) {
  const auto robot = JoinSession(config, client, session_id, pose, client::Client::kDefaultTimeout);
  if (!robot.ok()) return robot.status();
  const std::string centring = DescribeCentring(config, *robot);
  if (!centring.empty()) facts += "; " + centring;
  v1::StepRequest step;
  step.set_session_id(session_id);
  step.set_robot_id(robot->robot_id());
  step.set_sequence(1);
  *step.mutable_pose() = robot->pose();
  return client.Step(step);
}

// All that the file needs, at the least: a robot that only joins has no rehearsal to show it.
absl::Status CheckFileFeatures(const RobotConfig& config, const client::Client& client) {
  v1::AddRobotRequest robot = config.file.robot();
  if (config.centred_sensor) *robot.mutable_sensor() = *config.centred_sensor;
  client::Features needed = client::FeaturesNeeded(robot);
  needed.merge(SessionFeatures(config));
  const auto server = client.GetServerInfo(client::Seconds(5));
  return server.ok() ? client::CheckFeatures(needed, *server) : server.status();
}

// It asks about a session that is never the robot's own, so nothing changes.
bool MaySelectTarget(const RobotConfig& config, const client::Client& client) {
  v1::SelectTargetRequest request;
  request.set_session_id("check:" + config.file.robot().robot_id());
  request.set_in_front_of_robot_id(config.file.robot().robot_id());
  return !absl::IsPermissionDenied(client.SelectTarget(request, client::Seconds(5)).status());
}

}  // namespace

Finding CheckServer(const RobotConfig& config, const std::optional<Pose>& pose,
                    const v1::OccupancyGrid* live_map) {
  const v1::RobotFile& file = config.file;
  const auto failure = [](const auto&... parts) {
    return Finding{"server", false, absl::StrCat(parts...)};
  };
  const client::Client client(file.server(), config.credentials);
  if (const absl::Status reached = client.WaitUntilConnected(client::Seconds(3)); !reached.ok()) {
    return failure(reached.message(), ". Name another with --server");
  }
  v1::GetSessionRequest query;
  query.set_session_id(file.session().session_id());
  const double asked_s = Now();
  const auto found = client.GetSession(query, client::Seconds(5));
  const double round_trip_s = Now() - asked_s;
  std::string facts = absl::StrFormat("%s answers in %.0f ms", file.server(), 1000 * round_trip_s);
  if (!found.ok() && !absl::IsNotFound(found.status())) return failure(found.status().message());
  if (round_trip_s > file.safety().max_reply_delay_s()) {
    return failure(
        facts,
        ", beyond safety.max_reply_delay_s. Mend the network, or run the server on the robot");
  }
  if (const absl::Status status = CheckFileFeatures(config, client); !status.ok()) {
    return failure(facts, ", but ", status.message());
  }
  if (found.ok()) {
    const absl::Status same = CheckSameFloor(file.session(), *found);
    if (!same.ok()) return failure(facts, ", but ", same.message());
    facts += "; " + DescribeStoredSession(file.session(), *found);
  }
  if (file.follow_in_front() && !MaySelectTarget(config, client)) {
    return failure(facts, ", but follow_in_front needs an operator's token");
  }
  if (file.has_live_map() && live_map == nullptr && !file.session().has_map()) {
    return failure(facts, ", but nothing can be planned without a map");
  }
  if (!CreatesSession(file)) {
    if (found.ok()) return {"server", true, facts};
    return failure(facts, ", but lacks the session. Start a robot that creates it, or give `map`");
  }

  v1::CreateSessionRequest rehearsal = SessionWith(config, live_map);
  // A robot's token covers this name. The server makes one up if the robot's id is too long for it.
  constexpr size_t kLongestSessionId = 128;
  rehearsal.set_session_id("check:" + file.robot().robot_id());
  if (rehearsal.session_id().size() > kLongestSessionId) rehearsal.clear_session_id();
  v1::DeleteSessionRequest deletion;
  deletion.set_session_id(rehearsal.session_id());
  client.DeleteSession(deletion).IgnoreError();  // One that an interrupted check left.
  const auto created = client.CreateSession(rehearsal);
  if (!created.ok()) return failure("it refuses `session`: ", created.status().message());
  const auto reply =
      pose ? RehearseStep(config, client, created->session_id(), *pose, facts) : v1::StepResponse();
  deletion.set_session_id(created->session_id());
  client.DeleteSession(deletion).IgnoreError();
  if (!reply.ok()) return failure("it refuses `robot`: ", reply.status().message());
  if (reply->stop_reason() == v1::STOP_REASON_OUTSIDE_FREE_SPACE) {
    return failure(facts,
                   "; but the pose is not in the map's free space. Correct the pose or the map");
  }
  return {"server", true, facts};
}

}  // namespace aspire::robot
