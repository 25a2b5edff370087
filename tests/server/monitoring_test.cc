// Health, reflection, metrics and the log.
#include <algorithm>
#include <cmath>
#include <string>

#include "server/monitoring/log.h"
#include "server/monitoring/metrics.h"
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
  call.Write(StringField(kFileContainingSymbol, "grpc.health.v1.Health"));
  EXPECT_THAT(call.Read().value_or(""), HasSubstr("HealthCheckResponse"));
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
    EXPECT_EQ(EndCall(call).code(), absl::StatusCode::kInvalidArgument) << path;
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
  EXPECT_EQ(Metric(R"(aspire_robots{mode="searching"})"), 1);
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

TEST_F(MonitoringTest, FollowsRobotsFromModeToMode) {
  const auto robots_in = [&](const std::string& mode) {
    return Metric("aspire_robots{mode=\"" + mode + "\"}");
  };
  Open();
  Do(Rover("robot_id: 'other' pose { x_m: 8 y_m: 8 }"));
  EXPECT_EQ(robots_in("searching"), 2);

  int sequence = 0;
  const auto step_until = [&](v1::Mode mode, const std::string& frame) {
    while (Step(Frame(++sequence, "observe_only: true " + frame)).mode() != mode) {
      ASSERT_LT(sequence, 100);
    }
  };
  step_until(v1::MODE_TRACKING, "detections { range_m: 2 }");
  EXPECT_EQ(robots_in("searching"), 0);
  EXPECT_EQ(robots_in("tracking"), 2);
  EXPECT_EQ(Metric("aspire_target_findings_total"), 1);
  EXPECT_EQ(Metric("aspire_target_losses_total"), 0);

  step_until(v1::MODE_LOST, "");
  EXPECT_EQ(robots_in("lost"), 2);
  EXPECT_EQ(Metric("aspire_target_losses_total"), 1);

  Do(Make<v1::RemoveRobotRequest>("session_id: 's' robot_id: 'other'"));
  EXPECT_EQ(robots_in("lost"), 1);
  Do(Make<v1::DeleteSessionRequest>("session_id: 's'"));
  EXPECT_TRUE(Eventually([&] { return robots_in("lost") == 0; }));
  EXPECT_EQ(Metric("aspire_target_losses_total"), 1);
}

TEST_F(MonitoringTest, CountsAStepThatOutlastsItsControlPeriod) {
  Open(TirelessRoom("planner { time_budget_s: 0.02 }"));
  Do(Rover("rejoin: true control_period_s: 60"));
  Step(Frame(1));
  EXPECT_EQ(Metric("aspire_missed_deadlines_total"), 0);
  Do(Rover("rejoin: true control_period_s: 0.001"));
  Step(Frame(2));
  EXPECT_EQ(Metric("aspire_missed_deadlines_total"), 1);
}

TEST_F(MonitoringTest, ReportsOnItsProcess) {
  EXPECT_GT(Metric("process_cpu_seconds_total"), 0);
  EXPECT_GT(Metric("process_resident_memory_bytes"), 1e6);
  EXPECT_GT(Metric("process_threads"), 2);
  EXPECT_GT(Metric("process_open_fds"), 4);
  EXPECT_GT(Metric("process_max_fds"), Metric("process_open_fds"));
}

TEST_F(MonitoringTest, ServesOnlyItsOwnPages) {
  const int port = server_->http_address().port;
  EXPECT_THAT(Http(port, "GET /metrics?x=1"), StartsWith("HTTP/1.1 200"));
  EXPECT_THAT(Http(port, "HEAD /metrics"), testing::EndsWith("\r\n\r\n"));
  EXPECT_THAT(Http(port, "POST /metrics"), StartsWith("HTTP/1.1 405"));
  EXPECT_THAT(Http(port, "GET /nowhere"),
              testing::AllOf(StartsWith("HTTP/1.1 404"), HasSubstr("/metrics")));
}

TEST(InstrumentsTest, IgnoresWhatIsNotFinite) {
  Instruments instruments;
  const Histogram histogram = instruments.DeclareHistogram("h", "");
  const Counter counter = instruments.DeclareCounter("c", "");
  for (const double value : {2.0, std::nan(""), HUGE_VAL}) {
    histogram.Observe(value);
    counter.Add(value);
  }
  EXPECT_THAT(instruments.Scrape(), testing::AllOf(HasSubstr("h_sum 2\n"), HasSubstr("\nc 2\n")));
}

TEST(InstrumentsTest, RefreshesOnlyWhileTheHookIsHeld) {
  Instruments instruments;
  auto hook = instruments.OnScrape([&] { instruments.DeclareGauge("g", "").Add(1); });
  EXPECT_THAT(instruments.Scrape(), HasSubstr("\ng 1\n"));
  hook.reset();
  EXPECT_THAT(instruments.Scrape(), HasSubstr("\ng 1\n"));
}

std::string LoggedAs(LogFormat format, LogFields fields) {
  const std::chrono::system_clock::time_point time{std::chrono::milliseconds(86'400'250)};
  return FormatLogLine(format, time, LogLevel::kWarning, "robot joined", fields);
}

TEST(LogTest, KeepsEachFieldsType) {
  const LogFields fields = {{"robot", "r-1"}, {"session", "二 楼"}, {"empty", ""},   {"steps", 3},
                            {"x_m", 0.5},     {"y_m", HUGE_VAL},    {"paused", true}};
  EXPECT_EQ(LoggedAs(LogFormat::kText, fields),
            R"(1970-01-02T00:00:00.250Z warning robot joined robot=r-1 session="二 楼" empty="" )"
            R"(steps=3 x_m=0.5 y_m=inf paused=true)");
  EXPECT_EQ(LoggedAs(LogFormat::kJson, fields),
            R"({"time":"1970-01-02T00:00:00.250Z","level":"warning","message":"robot joined",)"
            R"("robot":"r-1","session":"二 楼","empty":"","steps":3,"x_m":0.5,"y_m":"inf",)"
            R"("paused":true})");
}

TEST(LogTest, KeepsAClientsTextAsText) {
  const std::pair<std::string, std::string> cases[] = {
      {"a\" level=error", R"("a\" level=error")"},
      {"a\\", R"("a\\")"},
      {"a\r\nb", R"("a\u000d\nb")"},
      {std::string("\0\x1b[2J", 5), R"("\u0000\u001b[2J")"},
      {"%s{}", R"("%s{}")"},
      {"\xe2\x80\xa8", R"("\u2028")"},
      {"\xff\xc0\x80", R"("\ufffd\ufffd\ufffd")"},  // No lead byte, and an overlong zero.
      {"\xed\xa0\x80", R"("\ufffd\ufffd\ufffd")"},  // A surrogate.
      {"\xe4\xba", R"("\ufffd\ufffd")"},            // Cut short.
      {std::string(999, ' ') + "二楼", '"' + std::string(999, ' ') + "二...\""},
  };
  for (const auto& [text, escaped] : cases) {
    EXPECT_THAT(LoggedAs(LogFormat::kText, {{"id", text}}), testing::EndsWith(" id=" + escaped));
    EXPECT_THAT(LoggedAs(LogFormat::kJson, {{"id", text}}),
                testing::EndsWith(",\"id\":" + escaped + "}"));
  }
}

TEST(LogTest, ThrottlesARepeatedEvent) {
  ThrottledLog log;
  testing::internal::CaptureStderr();
  for (int i = 0; i < 100; ++i) log(LogLevel::kError, "again", {{"turn", i}});
  const std::string written = testing::internal::GetCapturedStderr();
  EXPECT_THAT(written, HasSubstr("error again turn=0\n"));
  EXPECT_LE(std::ranges::count(written, '\n'), 2);
}

}  // namespace
}  // namespace aspire::server
