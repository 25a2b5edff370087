// Health, reflection and metrics.
#include <string>

#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using MonitoringTest = ServerTest;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

// Debian ships no schema for the standard services, so their messages are written by hand.
std::string StringField(int number, const std::string& text) {
  return std::string{static_cast<char>(number << 3 | 2), static_cast<char>(text.size())} + text;
}

TEST_F(MonitoringTest, ReportsHealth) {
  for (const char* service : {"", "aspire.v1.PlannerService"}) {
    RawCall call(channel_, "/grpc.health.v1.Health/Check");
    call.Write(StringField(1, service));
    call.EndWrites();
    EXPECT_EQ(call.Read(), "\x08\x01") << "status: SERVING";
  }
}

TEST_F(MonitoringTest, DescribesItselfByReflection) {
  constexpr int kFileContainingSymbol = 4;
  constexpr int kListServices = 7;
  RawCall call(channel_, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo");
  call.Write(StringField(kListServices, "*"));
  EXPECT_THAT(call.Read().value_or(""), HasSubstr("aspire.v1.PlannerService"));
  call.Write(StringField(kFileContainingSymbol, "aspire.v1.PlannerService"));
  EXPECT_THAT(call.Read().value_or(""), HasSubstr("StreamSteps"));
}

TEST_F(MonitoringTest, ServesEveryMethodOfTheSchema) {
  const auto& service = *v1::StepRequest::descriptor()->file()->service(0);
  for (int i = 0; i < service.method_count(); ++i) {
    RawCall call(channel_, "/aspire.v1.PlannerService/" + service.method(i)->name());
    call.Write("");
    call.EndWrites();
    EXPECT_THAT(EndCall(call).code(),
                testing::AnyOf(absl::StatusCode::kOk, absl::StatusCode::kInvalidArgument))
        << service.method(i)->name();
  }
}

TEST_F(MonitoringTest, OutlivesAMessageThatDoesNotParse) {
  for (const char* path : {"/aspire.v1.PlannerService/Step", kStreamPath}) {
    RawCall call(channel_, path);
    call.Write("\xff\xff\xff");
    call.EndWrites();
    EXPECT_EQ(EndCall(call).code(), absl::StatusCode::kInternal) << path;
  }
  Open();
  Step(Frame(1));
}

TEST_F(MonitoringTest, CountsWhatHappens) {
  Open();
  Step(Frame(1));
  Step(Frame(2, "observe_only: true no_frame: true"));
  Try(Frame(3, "robot_id: 'a-clients-text'")).IgnoreError();
  auto stream = std::make_unique<RawCall>(channel_, kStreamPath);
  stream->Write(Frame(3).SerializeAsString());
  stream->Read();

  EXPECT_EQ(Metric("aspire_sessions"), 1);
  EXPECT_EQ(Metric("aspire_robots"), 1);
  EXPECT_EQ(Metric("aspire_streams"), 1);
  EXPECT_EQ(Metric(R"(aspire_requests_total{code="OK",method="Step"})"), 2);
  EXPECT_EQ(Metric(R"(aspire_requests_total{code="NOT_FOUND",method="Step"})"), 1);
  EXPECT_EQ(Metric(R"(aspire_requests_total{code="OK",method="StreamSteps"})"), 1);
  EXPECT_EQ(Metric(R"(aspire_request_duration_seconds_count{method="Step"})"), 3);
  EXPECT_EQ(Metric(R"(aspire_steps_total{mode="searching"})"), 3);
  EXPECT_EQ(Metric(R"(aspire_frames_total{use="no_frame"})"), 1);
  EXPECT_EQ(Metric(R"(aspire_stops_total{reason="observe_only"})"), 1);
  EXPECT_EQ(Metric(R"(aspire_plans_total{end="iterations"})"), 2);
  EXPECT_EQ(Metric(R"(aspire_step_stage_duration_seconds_count{stage="planning"})"), 2);
  EXPECT_EQ(Metric("aspire_planning_iterations_sum"), 20);
  EXPECT_THAT(Http(server_->http_address().port, "GET /metrics"), Not(HasSubstr("a-clients-text")));

  stream.reset();
  EXPECT_TRUE(Eventually([&] { return Metric("aspire_streams") == 0; }));
}

TEST_F(MonitoringTest, ServesOnlyItsOwnPages) {
  const int port = server_->http_address().port;
  EXPECT_THAT(Http(port, "GET /metrics?x=1"), StartsWith("HTTP/1.1 200"));
  EXPECT_THAT(Http(port, "HEAD /metrics"), testing::EndsWith("\r\n\r\n"));
  EXPECT_THAT(Http(port, "POST /metrics"), StartsWith("HTTP/1.1 405"));
  EXPECT_THAT(Http(port, "GET /nowhere"),
              testing::AllOf(StartsWith("HTTP/1.1 404"), HasSubstr("/metrics")));
}

}  // namespace
}  // namespace aspire::server
