#include "tests/server/fixture.h"

#include <google/protobuf/text_format.h>

#include <chrono>
#include <cmath>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "server/monitoring/log.h"

namespace aspire::server {

void MergeText(const std::string& text, Message& message) {
  ASSERT_TRUE(google::protobuf::TextFormat::MergeFromString(text, &message)) << text;
}

v1::CreateSessionRequest Room(const std::string& changes) {
  auto request = Make<v1::CreateSessionRequest>(
      "session_id: 's' seed: 7 map { width: 100 height: 100 resolution_m: 0.1 }"
      "planner { max_iterations: 10 particles: 500 }");
  request.mutable_map()->set_cells(std::string(100 * 100, '\0'));
  return With(request, changes);
}

v1::CreateSessionRequest TirelessRoom(const std::string& changes) {
  return With(Room("planner { max_iterations: 2000000000 }"), changes);
}

v1::AddRobotRequest Rover(const std::string& changes) {
  return Make<v1::AddRobotRequest>(
      "session_id: 's' robot_id: 'r' pose { x_m: 2 y_m: 5 } control_period_s: 0.5 "
      "kinematics { radius_m: 0.2 max_linear_mps: 1 max_angular_radps: 1.5 }"
      "sensor { min_range_m: 0.3 max_range_m: 4 field_of_view_rad: 1.2 range_stddev_m: 0.1"
      "         bearing_stddev_rad: 0.03 }" +
      changes);
}

v1::StepRequest Frame(int sequence, const std::string& changes) {
  return Make<v1::StepRequest>(
      absl::StrCat("session_id: 's' robot_id: 'r' pose { x_m: 2 y_m: 5 } sequence: ", sequence,
                   " time_s: ", 0.5 * sequence, " ", changes));
}

std::string Untimed(v1::StepResponse response) {
  response.mutable_stats()->clear_filter_time_s();
  response.mutable_stats()->clear_planning_time_s();
  return response.DebugString();
}

bool Eventually(const std::function<bool()>& condition) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(kPatienceS);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > end) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

testing::AssertionResult Refused(const absl::Status& status, absl::StatusCode code,
                                 const std::string& words) {
  if (status.code() == code && absl::StrContains(status.message(), words)) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << "got " << status << "; wanted " << code << " with \"" << words << "\"";
}

std::unique_ptr<RawCall> BeginCall(const std::shared_ptr<grpc::Channel>& channel,
                                   const Message& request, double timeout_s) {
  const absl::string_view method = absl::StripSuffix(request.GetDescriptor()->name(), "Request");
  auto call = std::make_unique<RawCall>(channel, absl::StrCat("/aspire.v1.PlannerService/", method),
                                        timeout_s);
  call->Write(request.SerializeAsString());
  call->EndWrites();
  return call;
}

absl::Status EndCall(RawCall& call, Message* response) {
  const std::optional<std::string> bytes = call.Read();
  if (bytes && response != nullptr) response->ParseFromString(*bytes);
  return call.Finish();
}

void ServerTest::SetUp() {
  SetLogLevel(LogLevel::kWarning);
  auto server = Server::Start({.workers = 2, .queue_limit = kQueueLimit});
  ASSERT_EQ(server.status(), absl::OkStatus());
  server_ = *std::move(server);
  channel_ = Connect(server_->grpc_address().ToString());
}

std::unique_ptr<RawCall> ServerTest::Begin(const Message& request, double timeout_s) {
  return BeginCall(channel_, request, timeout_s);
}

absl::Status ServerTest::Try(const Message& request, Message* response) {
  return EndCall(*Begin(request), response);
}

void ServerTest::Do(const Message& request, Message* response) {
  EXPECT_EQ(Try(request, response), absl::OkStatus()) << request.GetTypeName();
}

void ServerTest::Open(const v1::CreateSessionRequest& session) {
  Do(session);
  v1::AddRobotRequest robot = Rover();
  robot.set_session_id(session.session_id());
  Do(robot);
}

v1::StepResponse ServerTest::Step(const v1::StepRequest& request) {
  v1::StepResponse response;
  Do(request, &response);
  return response;
}

v1::GetSessionResponse ServerTest::Get(const std::string& session_id) {
  v1::GetSessionRequest request;
  request.set_session_id(session_id);
  v1::GetSessionResponse response;
  Do(request, &response);
  return response;
}

std::unique_ptr<RawCall> ServerTest::BeginRunning(const v1::StepRequest& request) {
  std::unique_ptr<RawCall> call = Begin(request);
  EXPECT_TRUE(Eventually([&] {
    const v1::GetSessionResponse session = Get(request.session_id());
    return std::ranges::any_of(session.robots(), [&](const v1::RobotState& robot) {
      return robot.robot_id() == request.robot_id() && robot.last_sequence() == request.sequence();
    });
  }));
  return call;
}

double ServerTest::Metric(const std::string& series) {
  const std::string page = Http(server_->http_address().port, "GET /metrics");
  const size_t line = page.find("\n" + series + " ");
  return line == std::string::npos ? NAN : std::stod(page.substr(line + series.size() + 2));
}

}  // namespace aspire::server
