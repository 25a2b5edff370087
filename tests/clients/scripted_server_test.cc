// What the client and the simulator put on the wire, and what they do with answers that a real
// server would not give.

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <map>
#include <set>

#include "aspire/v1/planner.grpc.pb.h"
#include "clients/cpp/connection/features.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/episode.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

// Gives one answer to every step. Its state may be used between calls.
class ScriptedService final : public v1::PlannerService::Service {
 public:
  grpc::Status CreateSession(grpc::ServerContext* context, const v1::CreateSessionRequest*,
                             v1::CreateSessionResponse*) override {
    return Note(*context);
  }
  grpc::Status AddRobot(grpc::ServerContext* context, const v1::AddRobotRequest*,
                        v1::AddRobotResponse*) override {
    return Note(*context);
  }
  grpc::Status DeleteSession(grpc::ServerContext* context, const v1::DeleteSessionRequest*,
                             v1::DeleteSessionResponse*) override {
    ++deletions;
    return Note(*context);
  }
  grpc::Status Step(grpc::ServerContext* context, const v1::StepRequest* request,
                    v1::StepResponse* response) override {
    steps.push_back(*request);
    *response = answer;
    return Note(*context);
  }
  grpc::Status RemoveRobot(grpc::ServerContext*, const v1::RemoveRobotRequest*,
                           v1::RemoveRobotResponse*) override {
    ++removals;
    return grpc::Status::OK;
  }
  grpc::Status GetServerInfo(grpc::ServerContext*, const v1::GetServerInfoRequest*,
                             v1::GetServerInfoResponse* response) override {
    if (infos_before_downgrade-- <= 0) return {grpc::UNIMPLEMENTED, ""};
    for (int feature = 1; feature <= v1::Feature_MAX; ++feature)
      response->add_features(static_cast<v1::Feature>(feature));
    return grpc::Status::OK;
  }

  int infos_before_downgrade = 1000;  // After these it answers as release 0.1.0 does.
  int removals = 0;
  v1::StepResponse answer;
  std::vector<grpc::StatusCode> failures;  // For the next calls, in turn.
  std::vector<std::string> routing_keys;
  std::vector<v1::StepRequest> steps;
  int deletions = 0;

 private:
  grpc::Status Note(const grpc::ServerContext& context) {
    for (const auto& [key, value] : context.client_metadata()) {
      if (key == "aspire-session") routing_keys.emplace_back(value.data(), value.size());
    }
    if (failures.empty()) return grpc::Status::OK;
    const grpc::StatusCode code = failures.front();
    failures.erase(failures.begin());
    return {code, "scripted"};
  }
};

class ScriptedServerTest : public ::testing::Test {
 protected:
  void Answer(Velocity command, double valid_for_s) {
    *service_.answer.mutable_command() = client::ToProto(command);
    service_.answer.set_valid_for_s(valid_for_s);
  }
  v1::SimulatedRobot& robot() { return *scenario_.mutable_robots(0); }
  sim::Outcome Play(double duration_s) {
    scenario_.set_duration_s(duration_s);
    return Must(sim::RunEpisode(client_, Must(StageOf(scenario_))));
  }

  ScriptedService service_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_ =
      grpc::ServerBuilder()
          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_)
          .RegisterService(&service_)
          .BuildAndStart();
  client::Client client_{"127.0.0.1:" + std::to_string(port_)};
  v1::Scenario scenario_ = QuietRoom();
};

TEST_F(ScriptedServerTest, AnySessionIdMakesAValidRoutingKey) {
  v1::StepRequest request;
  for (const char* id : {"hall-2", "é \n"}) {
    request.set_session_id(id);
    Must(client_.Step(request));
  }
  EXPECT_THAT(service_.routing_keys, ElementsAre("hall-2", "%C3%A9%20%0A"));
}

TEST_F(ScriptedServerTest, RepeatsOnlyWhatIsHarmless) {
  service_.failures = {grpc::UNAVAILABLE, grpc::UNAVAILABLE};
  Must(client_.Step({}));
  EXPECT_EQ(service_.steps.size(), 3U);
  service_.failures = {grpc::INVALID_ARGUMENT};
  EXPECT_TRUE(absl::IsInvalidArgument(client_.Step({}).status()));
  service_.failures = {grpc::UNAVAILABLE};
  EXPECT_TRUE(absl::IsUnavailable(client_.CreateSession({}).status()));
  service_.failures = {grpc::UNAVAILABLE, grpc::NOT_FOUND};
  EXPECT_TRUE(client_.DeleteSession({}).ok());
  service_.failures = {grpc::NOT_FOUND};
  EXPECT_TRUE(absl::IsNotFound(client_.DeleteSession({})));
}

TEST_F(ScriptedServerTest, RefusesWhatAnOlderServerWouldMisread) {
  service_.infos_before_downgrade = 0;
  EXPECT_THAT(Must(client_.GetServerInfo()).features(), IsEmpty());
  v1::AddRobotRequest robot;
  robot.set_session_id("room");
  robot.mutable_sensor()->mutable_mount();
  robot.mutable_sensor()->set_kind(v1::SENSOR_KIND_RANGE_BEARING);
  EXPECT_EQ(client_.AddRobot(robot), absl::OkStatus());

  robot.mutable_kinematics()->set_max_lateral_mps(0.3);
  robot.add_extra_sensors()->mutable_mount()->set_yaw_rad(3);
  const absl::Status refusal = client_.AddRobot(robot);
  EXPECT_TRUE(absl::IsFailedPrecondition(refusal) && client::IsMissingFeature(refusal));
  EXPECT_THAT(std::string{refusal.message()},
              AllOf(HasSubstr("FEATURE_HOLONOMIC_DRIVE"), HasSubstr("FEATURE_SENSOR_MOUNTS"),
                    HasSubstr("FEATURE_EXTRA_SENSORS"), Not(HasSubstr("KINDS"))));
  EXPECT_EQ(service_.routing_keys.size(), 1U);  // The second robot was never sent.

  v1::CreateSessionRequest session;
  session.mutable_target()->add_tag_ids(0);
  EXPECT_THAT(ErrorOf(client_.CreateSession(session)), HasSubstr("FEATURE_TAG_IDS"));
  EXPECT_TRUE(client::IsMissingFeature(client_.SetFollowOptions({})));
  v1::StepRequest step;
  step.add_measurements();
  EXPECT_TRUE(client::IsMissingFeature(client_.Step(step).status()));
  session.mutable_target()->set_shows_in_scans(true);
  EXPECT_THAT(ErrorOf(client_.CreateSession(session)), HasSubstr("FEATURE_SCANS"));
  step.clear_measurements();
  step.mutable_scan()->add_ranges_m(1);
  EXPECT_THAT(ErrorOf(client_.Step(step)), HasSubstr("FEATURE_SCANS"));
}

TEST_F(ScriptedServerTest, NoPartOfTheLiveMapReachesAnOlderServer) {
  service_.infos_before_downgrade = 0;
  std::vector<v1::CreateSessionRequest> sessions(5);
  sessions[0].set_unknown_space(v1::UNKNOWN_SPACE_OPEN);
  sessions[1].mutable_low_obstacles()->set_cells("d");
  sessions[2].mutable_keep_out_mask()->set_cells("d");
  sessions[3].set_obstacle_memory_s(30);
  sessions[4].mutable_map()->set_occupied_threshold(50);
  for (const v1::CreateSessionRequest& session : sessions) {
    EXPECT_THAT(ErrorOf(client_.CreateSession(session)), HasSubstr("FEATURE_LIVE_MAP"));
  }
  EXPECT_THAT(ErrorOf(client_.UpdateMap({})), HasSubstr("FEATURE_LIVE_MAP"));

  v1::CreateSessionRequest as_of_old;
  as_of_old.set_obstacle_memory_s(0);
  as_of_old.mutable_map()->set_occupied_threshold(1);
  EXPECT_EQ(client_.CreateSession(as_of_old).status(), absl::OkStatus());
}

TEST_F(ScriptedServerTest, NothingAboutBystandersReachesAnOlderServer) {
  service_.infos_before_downgrade = 0;
  v1::AddRobotRequest robot;
  robot.mutable_sensor()->set_detects_bystanders(true);
  v1::SetFollowOptionsRequest options;
  options.mutable_follow()->set_personal_space_m(0);
  v1::CreateSessionRequest session;
  *session.mutable_follow() = options.follow();
  for (const absl::Status& refusal :
       {client_.AddRobot(robot), client_.SetFollowOptions(options),
        client_.CreateSession(session).status(), client_.SelectTarget({}).status()}) {
    EXPECT_TRUE(client::IsMissingFeature(refusal));
    EXPECT_THAT(std::string{refusal.message()}, HasSubstr("FEATURE_BYSTANDERS"));
  }
}

TEST_F(ScriptedServerTest, TakesBackARobotThatReachedAnOlderServer) {
  v1::AddRobotRequest robot;
  robot.mutable_sensor()->set_kind(v1::SENSOR_KIND_BEARING_ONLY);
  service_.infos_before_downgrade = 3;
  EXPECT_EQ(client_.AddRobot(robot), absl::OkStatus());
  EXPECT_TRUE(client::IsMissingFeature(client_.AddRobot(robot)));
  EXPECT_EQ(service_.removals, 1);
}

TEST_F(ScriptedServerTest, StepsTellTheTruthAboutTime) {
  robot().mutable_camera()->set_latency_s(0.25);
  robot().mutable_link()->set_delay_s(0.12);
  Answer({0.4, 0}, 1);
  const sim::Outcome outcome = Play(2);
  const v1::StepRequest& step = service_.steps.at(10);
  EXPECT_EQ(step.sequence(), 11U);
  EXPECT_NEAR(step.time_s(), 1, 1e-9);
  EXPECT_EQ(step.frame_age_s(), 0.25);
  EXPECT_EQ(step.command_delay_s(), 0.12);
  EXPECT_EQ(step.max_command_delay_s(), 0.12);
  EXPECT_EQ(step.velocity().linear_mps(), 0.4);
  // It began to move at 0.37 s.
  EXPECT_NEAR(step.pose().x_m(), 0.6 + 0.4 * 0.63, 1e-6);
  EXPECT_NEAR(step.current_pose().x_m(), 0.6 + 0.4 * 0.88, 1e-6);
  EXPECT_THAT(step.target_controls(), IsEmpty());
  EXPECT_EQ(outcome.robots[0].late_commands, 0);
  EXPECT_EQ(service_.deletions, 1);
}

TEST_F(ScriptedServerTest, EachSensorReportsAtItsOwnRate) {
  robot().mutable_camera()->set_latency_s(0.02);
  robot().mutable_sensor()->set_period_s(0.3);
  v1::Sensor& radio = *robot().add_extra_sensors();
  radio.set_sensor_id("radio");
  radio.set_period_s(0.05);
  service_.answer.add_measurement_uses(v1::FRAME_USE_FUSED);
  Play(0.65);
  const auto readings = [&](int step) {
    EXPECT_TRUE(service_.steps.at(step).no_frame());
    std::multiset<std::pair<std::string, int64_t>> ages_ms;
    for (const v1::Measurement& measurement : service_.steps.at(step).measurements()) {
      ages_ms.emplace(measurement.sensor_id(), std::lround(1000 * measurement.age_s()));
    }
    return ages_ms;
  };
  using ::testing::Pair;
  EXPECT_THAT(readings(5), ElementsAre(Pair("radio", 20), Pair("radio", 70)));
  EXPECT_THAT(readings(6), ElementsAre(Pair("", 20), Pair("radio", 20), Pair("radio", 70)));
}

TEST_F(ScriptedServerTest, RobotsOvertakeEachOtherButNeverThemselves) {
  robot().set_count(2);
  robot().mutable_link()->set_jitter_s(0.5);
  Play(3);
  std::map<std::string, uint64_t> sequences;
  for (const v1::StepRequest& step : service_.steps)
    EXPECT_EQ(step.sequence(), ++sequences[step.robot_id()]);
  EXPECT_FALSE(std::ranges::is_sorted(service_.steps, {}, &v1::StepRequest::time_s));
}

TEST_F(ScriptedServerTest, ALateCommandIsNeverExecuted) {
  robot().mutable_link()->set_jitter_s(0.09);
  robot().mutable_link()->set_max_command_delay_s(0);
  Answer({0.4, 0}, 1);
  const sim::Outcome outcome = Play(1.099);
  EXPECT_EQ(outcome.robots[0].late_commands, 11);
  EXPECT_EQ(outcome.robots[0].body.distance_m, 0);
}

TEST_F(ScriptedServerTest, InADropoutTheLastCommandRunsOut) {
  v1::Dropout& dropout = *robot().mutable_link()->add_dropouts();
  dropout.set_start_s(0.95);
  dropout.set_duration_s(2);
  Answer({0.4, 0}, 0.35);
  const sim::Outcome outcome = Play(4);
  EXPECT_EQ(outcome.robots[0].lost_steps, 20);
  EXPECT_NEAR(outcome.robots[0].body.distance_m, 0.4 * (0.9 + 0.35 + 1), 1e-6);
}

TEST_F(ScriptedServerTest, CountsBrokenLimits) {
  Answer({0.5, 0}, 1);
  const sim::Outcome speeding = Play(0.95);
  EXPECT_EQ(speeding.Count(sim::Incident::Kind::kLimitViolation), 10);
  EXPECT_NEAR(speeding.robots[0].body.distance_m, 0.4 * 0.95, 1e-6);
  robot().mutable_kinematics()->set_max_linear_accel_mps2(1);
  Answer({0.2, 0}, 1);
  EXPECT_EQ(Play(1).Count(sim::Incident::Kind::kLimitViolation), 1);
}

TEST_F(ScriptedServerTest, FiguresRunFromTheFirstSighting) {
  *scenario_.mutable_walk()->mutable_start() = client::ToProto(Pose{3.62, 0.6, 0});
  robot().mutable_sensor()->set_detection_probability(1);
  scenario_.set_follow_for_s(8.45);
  Answer({0.4, 0}, 1);
  *service_.answer.mutable_estimate()->mutable_mean() = client::ToProto(Pose{3.62, 0.9, 0});
  const sim::Outcome outcome = Play(60);
  // In view from 2 m away, at 2.55 s, to 0.3 m away, at 6.8 s.
  EXPECT_NEAR(outcome.search_s(), 2.6, 1e-6);
  EXPECT_NEAR(outcome.duration_s, 11.05, 1e-6);
  EXPECT_NEAR(Must(outcome.LossRate()), 0.5, 0.012);
  EXPECT_NEAR(Must(outcome.MeanError()), 0.3, 1e-6);
  EXPECT_TRUE(Must(outcome.Kept()));
  EXPECT_EQ(Must(outcome.MeanAccel()), 0);

  scenario_.set_follow_for_s(9.45);
  EXPECT_FALSE(Must(Play(60).Kept()));
}

TEST_F(ScriptedServerTest, AccelerationIsTheMeanOfItsSize) {
  *scenario_.mutable_walk()->mutable_start() = client::ToProto(Pose{2.2, 0.6, 0});
  robot().mutable_sensor()->set_detection_probability(1);
  robot().set_response_time_s(0.1);
  Answer({0.2, -0.1}, 1);
  const sim::Outcome outcome = Play(1.95);
  EXPECT_NEAR(Must(outcome.MeanAccel()), 0.2 / 2, 1e-3);
  EXPECT_NEAR(Must(outcome.MeanTurnAccel()), 0.1 / 2, 1e-3);
}

TEST_F(ScriptedServerTest, ARefusalNamesTheRobotAndDeletesTheSession) {
  service_.failures = {grpc::OK, grpc::INVALID_ARGUMENT};
  EXPECT_EQ(ErrorOf(sim::RunEpisode(client_, Must(StageOf(scenario_)))),
            "robot \"wheeltec\": scripted");
  EXPECT_EQ(service_.deletions, 1);
}

}  // namespace
}  // namespace aspire
