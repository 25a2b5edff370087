// The real programs, with credentials that `aspire credentials` made.
#include <csignal>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "clients/cpp/connection/channel.h"
#include "clients/cpp/connection/client.h"
#include "server/api/server_limits.h"
#include "tests/server/fixture.h"
#include "tests/server/program.h"

namespace aspire::server {
namespace {

using enum absl::StatusCode;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr char kReflectionPath[] = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

class CredentialsTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_EQ(Aspire("credentials init @/keys --session s --robot r"), 0); }

  // In `flags`, @ stands for the scratch folder.
  std::string Expanded(const std::string& flags) const {
    return absl::StrReplaceAll(flags, {{"@", folder_.path.string()}});
  }

  int Aspire(const std::string& flags) {
    Program program(Expanded(flags), "aspire");
    said_ = program.Output();
    const int exit_code = program.Wait();
    said_ += program.Errors();
    return exit_code;
  }

  void Serve(const std::string& flags = "") {
    server_.emplace(Expanded(
        absl::StrCat(kFreePorts, " --log-level debug --credentials @/keys/server", flags)));
    address_ = server_->AwaitAddress();
  }

  client::Credentials Of(const std::string& holder) const {
    return client::LoadCredentials(folder_.path / "keys" / holder).value();
  }

  std::shared_ptr<grpc::Channel> As(const std::string& holder) const {
    return client::OpenChannel(address_, Of(holder));
  }

  absl::Status Try(const std::string& holder, const Message& request) const {
    return EndCall(*BeginCall(As(holder), request));
  }

  std::string Https(const std::string& request_line, const std::string& authorization = "") const {
    return Http(server_->http_port(), request_line,
                {.headers = authorization.empty() ? "" : "Authorization: " + authorization + "\r\n",
                 .authority_path = folder_.path / "keys/viewer/authority.pem"});
  }

  ScratchFolder folder_;
  std::string said_;
  std::optional<Program> server_;
  std::string address_;
};

TEST_F(CredentialsTest, EachRoleMayDoJustItsPart) {
  Serve();
  const auto expect = [&](const Message& request, bool robot, bool viewer) {
    for (const auto& [holder, allowed] : {std::pair{"viewer", viewer}, {"robots/r", robot}}) {
      EXPECT_EQ(Try(holder, request).code(), allowed ? kOk : kPermissionDenied)
          << holder << " " << request.GetTypeName() << " " << request.ShortDebugString();
    }
    if (!robot && !viewer) {
      EXPECT_THAT(Try("operator", request).code(),
                  testing::AnyOf(kOk, kNotFound, kFailedPrecondition));
    }
  };
  expect(Room(), true, false);
  expect(Room("session_id: 'other'"), false, false);
  expect(Room("session_id: ''"), false, false);
  expect(Rover(), true, false);
  expect(Rover("robot_id: 'mate' pose { y_m: 2 }"), false, false);
  expect(Rover("session_id: 'other'"), false, false);
  expect(Frame(1), true, false);
  expect(Frame(1, "robot_id: 'mate'"), false, false);
  expect(Frame(1, "session_id: 'other'"), false, false);
  expect(Make<v1::GetSessionRequest>("session_id: 's'"), true, true);
  expect(Make<v1::GetSessionRequest>("session_id: 'other'"), false, true);
  expect(v1::ListSessionsRequest(), false, true);
  expect(Make<v1::SetPausedRequest>("session_id: 's' robot_id: 'r' paused: true"), true, false);
  expect(Make<v1::SetPausedRequest>("session_id: 's' robot_id: 'r'"), false, false);
  expect(Make<v1::SetPausedRequest>("session_id: 's' paused: true"), false, false);
  expect(Make<v1::GiveHintRequest>("session_id: 's' position {}"), false, false);
  expect(Make<v1::SetFollowOptionsRequest>("session_id: 's'"), false, false);
  v1::UpdateMapRequest update = Make<v1::UpdateMapRequest>("session_id: 's'");
  *update.mutable_map() = Room().map();
  expect(update, true, false);
  expect(With(update, "session_id: 'other'"), false, false);
  expect(With(update, "keep_out {}"), false, false);
  expect(With(update, "low_obstacles {}"), false, false);
  expect(Make<v1::SelectTargetRequest>("session_id: 's' in_front_of_robot_id: 'r'"), false, false);
  expect(v1::GetServerInfoRequest(), true, true);
  expect(Make<v1::ResetBeliefRequest>("session_id: 's'"), false, false);
  expect(Make<v1::RemoveRobotRequest>("session_id: 's' robot_id: 'mate'"), false, false);
  expect(Make<v1::RemoveRobotRequest>("session_id: 's' robot_id: 'r'"), true, false);
  expect(Make<v1::DeleteSessionRequest>("session_id: 's'"), false, false);
  expect(Room("session_id: 'check:r'"), true, false);
  expect(Room("session_id: 'check:mate'"), false, false);
  expect(Make<v1::DeleteSessionRequest>("session_id: 'check:r'"), true, false);
}

TEST_F(CredentialsTest, NoMethodServesAStrangerAndNoSecretIsLogged) {
  Serve();
  client::Credentials stranger = Of("operator");
  const std::string token = stranger.token;
  stranger.token.back() = 'x';
  const auto channel = client::OpenChannel(address_, stranger);
  int methods = 0;
  RawCall reflection(As("viewer"), kReflectionPath);
  reflection.Write("\x3a\x01*");  // list_services: "*"
  const std::string listed = reflection.Read().value_or("");
  constexpr char kPackage[] = "aspire.v1.";
  for (size_t at = 0; (at = listed.find(kPackage, at + 1)) != std::string::npos;) {
    const auto* service = google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
        listed.substr(at, /*length=*/listed[at - 1]));
    ASSERT_NE(service, nullptr);
    for (int i = 0; i < service->method_count(); ++i, ++methods) {
      RawCall call(channel, "/" + service->full_name() + "/" + service->method(i)->name());
      call.Write("");
      EXPECT_EQ(EndCall(call).code(), kUnauthenticated) << service->method(i)->name();
    }
  }
  EXPECT_GE(methods, 14);
  reflection.EndWrites();
  EXPECT_EQ(EndCall(*BeginCall(Connect(address_), Room())).code(), kUnavailable);
  EXPECT_THAT(Https("GET /metrics", "Bearer " + stranger.token), StartsWith("HTTP/1.1 401"));
  EXPECT_THAT(Https("GET /metrics", token), StartsWith("HTTP/1.1 401"));
  EXPECT_EQ(Try("operator", Room()), absl::OkStatus());

  const std::string metrics = Https("GET /metrics", "Bearer " + token);
  EXPECT_THAT(metrics, HasSubstr(absl::StrCat("{reason=\"token\"} ", methods + 2)));
  server_->Stop(SIGTERM);
  EXPECT_THAT(server_->Errors(), HasSubstr("access refused"));
  EXPECT_THAT(said_ + metrics + server_->Errors() + folder_.Read("keys/server/access.json"),
              Not(testing::AnyOf(HasSubstr(token.substr(8, 16)), HasSubstr("PRIVATE KEY"))));
}

TEST_F(CredentialsTest, TheLogNamesEachTokenThatIsRefused) {
  Serve();
  const auto reset = Make<v1::ResetBeliefRequest>("session_id: 's'");
  const auto robot = As("robots/r");
  const auto viewer = As("viewer");
  for (const auto& channel : {robot, robot, viewer}) {
    EXPECT_EQ(EndCall(*BeginCall(channel, reset)).code(), kPermissionDenied);
  }
  EXPECT_THAT(server_->Errors(), testing::AllOf(HasSubstr("access refused identity=r "),
                                                HasSubstr("access refused identity=viewer ")));
}

TEST_F(CredentialsTest, OfTheStandardServicesOnlyTheHealthCheckIsOpen) {
  Serve();
  client::Credentials stranger = Of("viewer");
  stranger.token = "unknown";
  const auto answers = [&](const client::Credentials& credentials, const char* path) {
    RawCall call(client::OpenChannel(address_, credentials), path);
    call.Write("");
    call.EndWrites();
    return call.Read().has_value();
  };
  EXPECT_TRUE(answers(stranger, "/grpc.health.v1.Health/Check"));
  for (const char* path : {"/grpc.health.v1.Health/Watch", kReflectionPath}) {
    EXPECT_FALSE(answers(stranger, path)) << path;
    EXPECT_TRUE(answers(Of("robots/r"), path)) << path;
  }
}

TEST_F(CredentialsTest, EveryStepOfAStreamIsChecked) {
  Serve();
  for (const auto& robot : {Rover(), Rover("robot_id: 'mate'")}) {
    Try("operator", Room()).IgnoreError();
    ASSERT_EQ(Try("operator", robot), absl::OkStatus());
  }
  RawCall stream(As("robots/r"), kStreamPath);
  stream.Write(Frame(1).SerializeAsString());
  ASSERT_TRUE(stream.Read());
  stream.Write(Frame(2, "robot_id: 'mate'").SerializeAsString());
  EXPECT_TRUE(Refused(EndCall(stream), kPermissionDenied, "is not for robot_id \"mate\""));
}

TEST_F(CredentialsTest, TokensComeAndGoWithoutARestart) {
  Serve();
  ASSERT_EQ(Try("robots/r", Room()), absl::OkStatus());
  ASSERT_EQ(Try("robots/r", Rover()), absl::OkStatus());
  const auto channel = As("robots/r");
  RawCall stream(channel, kStreamPath);
  int sequence = 0;
  const auto step = [&] {
    stream.Write(Frame(++sequence).SerializeAsString());
    return stream.Read().has_value();
  };
  ASSERT_TRUE(step());

  ASSERT_EQ(Aspire("credentials add @/keys desk --role viewer"), 0);
  EXPECT_TRUE(Eventually([&] { return Try("desk", v1::ListSessionsRequest()).ok(); }));
  const std::string list = folder_.Read("keys/server/access.json");
  folder_.Write("keys/server/access.json", list.substr(0, list.size() / 2));
  EXPECT_TRUE(Eventually([&] { return absl::StrContains(server_->Errors(), "stays in force"); }));
  EXPECT_TRUE(step());

  folder_.Write("keys/server/access.json", list);
  ASSERT_EQ(Aspire("credentials revoke @/keys r"), 0);
  EXPECT_TRUE(Eventually([&] { return !step(); }));
  EXPECT_TRUE(Refused(stream.Finish(), kUnauthenticated, "revoked"));
  EXPECT_EQ(EndCall(*BeginCall(channel, Rover())).code(), kUnauthenticated);
  EXPECT_EQ(Try("desk", v1::ListSessionsRequest()), absl::OkStatus());
}

TEST_F(CredentialsTest, TheHttpPortObeysTheSameRulesButForHealth) {
  Serve();
  EXPECT_THAT(Https("GET /healthz"), StartsWith("HTTP/1.1 200"));
  EXPECT_EQ(Program(absl::StrCat("--check-health 127.0.0.1:", server_->http_port())).Wait(), 0);
  EXPECT_EQ(Http(server_->http_port(), "GET /healthz").find("HTTP"), std::string::npos);
  for (const char* page : {"GET /metrics", "GET /", "GET /no-such-page"}) {
    EXPECT_THAT(Https(page), testing::AllOf(StartsWith("HTTP/1.1 401"), HasSubstr("Basic realm")));
    EXPECT_THAT(Https(page, "Bearer " + Of("robots/r").token), StartsWith("HTTP/1.1 403"));
  }
  EXPECT_THAT(Https("GET /metrics", "Basic " + absl::Base64Escape("me:" + Of("viewer").token)),
              HasSubstr("aspire_certificate_expiry_timestamp_seconds"));
}

TEST_F(CredentialsTest, ATokenHasAQuotaOfRequestsAndOfCalls) {
  Serve(" --rate-limit 2");
  const auto query = Make<v1::GetSessionRequest>("session_id: 's'");
  const auto channel = As("robots/r");
  EXPECT_TRUE(Eventually([&] {
    return Refused(EndCall(*BeginCall(channel, query)), kResourceExhausted, "2 requests a second");
  }));
  EXPECT_EQ(Try("viewer", query).code(), kNotFound);

  std::vector<std::unique_ptr<RawCall>> streams(limits::kCallsPerToken);
  for (auto& stream : streams) stream = std::make_unique<RawCall>(channel, kStreamPath);
  EXPECT_TRUE(Eventually([&] {
    return Refused(EndCall(*BeginCall(channel, query)), kResourceExhausted, "128 calls open");
  }));
  streams.clear();
  EXPECT_TRUE(Eventually([&] { return absl::IsNotFound(EndCall(*BeginCall(channel, query))); }));
}

TEST_F(CredentialsTest, AnOperatorWhoseQuotaIsSpentCanStillPauseAndIsNamedInTheLog) {
  Serve(" --rate-limit 1");
  const auto channel = As("operator");
  ASSERT_EQ(EndCall(*BeginCall(channel, Room())), absl::OkStatus());
  const auto spend = [&] {
    std::vector<std::unique_ptr<RawCall>> calls(2 * limits::kOperatorRateFactor);
    for (auto& call : calls) call = BeginCall(channel, v1::ListSessionsRequest());
    return std::ranges::count_if(calls, [](const auto& call) -> bool {
             return Refused(EndCall(*call), kResourceExhausted, "20 requests a second");
           }) > 0;
  };
  const auto pause = Make<v1::SetPausedRequest>("session_id: 's' paused: true");
  for (int i = 0; i < 3; ++i) {
    EXPECT_TRUE(Eventually(spend));
    EXPECT_EQ(EndCall(*BeginCall(channel, pause)), absl::OkStatus());
  }
  EXPECT_THAT(server_->Errors(), HasSubstr("session paused session=s identity=operator"));
}

TEST_F(CredentialsTest, AClientSaysWhyItCannotConnect) {
  ASSERT_EQ(Aspire("credentials init @/keys/foreign"), 0);
  Serve();
  const auto expect = [&](const client::Credentials& credentials, const std::string& words) {
    const client::Client client(address_, credentials);
    EXPECT_TRUE(Eventually([&] {
      return Refused(client.WaitUntilConnected(client::Seconds(0.05)), kUnavailable, words);
    })) << client.WaitUntilConnected(client::Seconds(0.05));
  };
  expect({}, "when the client has none");
  expect(Of("foreign/operator"), "TLS failed");
}

TEST_F(CredentialsTest, TheSimulatorRunsWithAnOperatorsFolder) {
  Serve();
  const std::string run =
      "sim examples/fleet/office.yaml --duration-s 1 --iterations 5 --server " + address_;
  EXPECT_EQ(Aspire(run + " --credentials @/keys/operator"), 0) << said_;
  EXPECT_EQ(Aspire(run + " --credentials @/keys/viewer"), 4) << said_;
  EXPECT_EQ(Aspire(run + " --credentials @/keys"), 2);
  EXPECT_THAT(said_, HasSubstr("a file named `token`"));
  const std::string token = Of("operator").token;
  EXPECT_EQ(Aspire(run + " --credentials " + token), 2);
  EXPECT_THAT(said_, Not(HasSubstr(token)));
}

TEST_F(CredentialsTest, RenewingKeepsTheHostsAndTheClients) {
  const std::string before = folder_.Read("keys/server/server.pem");
  ASSERT_EQ(Aspire("credentials renew @/keys --host planner.test,192.0.2.7"), 0);
  ASSERT_EQ(Aspire("credentials renew @/keys"), 0);
  EXPECT_THAT(said_, HasSubstr("localhost, 127.0.0.1, ::1, planner.test, 192.0.2.7\n"));
  EXPECT_NE(folder_.Read("keys/server/server.pem"), before);
  Serve();
  EXPECT_EQ(Try("robots/r", Room()), absl::OkStatus());
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder_.path)) {
    EXPECT_EQ(static_cast<int>(entry.status().permissions()) & 077, 0) << entry.path();
  }
}

TEST_F(CredentialsTest, ABadCommandChangesNothing) {
  const std::string before = folder_.Read("keys/server/access.json");
  const std::pair<const char*, const char*> cases[] = {
      {"init @/keys", "is there already"},
      {"init @/new --host planner:50051", "with no port"},
      {"init @/new --host 192.168.1.300", "must be a host name or an IP address"},
      {"init @/new --robot a", "needs a --session"},
      {"init @/new --session s --robot a,a", "has a token"},
      {"add @/keys ../a --session s", "a name must be"},
      {"add @/keys server --role viewer", "uses this name"},
      {"add @/keys a --role admin", "must be robot, viewer or operator"},
      {"add @/keys a --role viewer --session s", "only a robot"},
      {"add @/keys/server a --role viewer", "name the folder"},
      {"revoke @/keys nobody", "has no token"}};
  for (const auto& [flags, words] : cases) {
    EXPECT_EQ(Aspire(absl::StrCat("credentials ", flags)), 2) << flags;
    EXPECT_THAT(said_, HasSubstr(words));
  }
  EXPECT_FALSE(exists(folder_.path / "new"));
  EXPECT_EQ(folder_.Read("keys/server/access.json"), before);

  folder_.Write("keys/server/access.json", R"({"version": 2, "groups": []})");
  EXPECT_EQ(Aspire("credentials add @/keys a --role viewer"), 2);
  EXPECT_THAT(said_, HasSubstr("access.json: version is 2"));
}

TEST_F(CredentialsTest, AServerWithDamagedCredentialsDoesNotStart) {
  const std::string pem = folder_.Read("keys/server/server.pem");
  const std::string list = folder_.Read("keys/server/access.json");
  const std::string certificate = pem.substr(0, pem.find("-----BEGIN PRIVATE"));
  const std::tuple<const char*, std::string, const char*> cases[] = {
      {"server.pem", certificate, "must hold an unencrypted private key"},
      {"server.pem", certificate + folder_.Read("keys/authority.key"), "does not belong"},
      {"access.json", "", "must be an AccessList"},
      {"access.json", R"({"version": 2, "groups": []})", "version is 2; it must be 1"},
      {"access.json", R"({"version": 1, "groups": []})", "must be an AccessList"},
      {"access.json", R"({"version": 1, "grants": [{"name": "a"}]})", "grants[0].role"},
      {"access.json", absl::StrReplaceAll(list, {{"ROLE_ROBOT", "ROLE_OPERATOR"}}), "session_ids"}};
  for (const auto& [name, text, words] : cases) {
    folder_.Write("bad/server.pem", pem);
    folder_.Write("bad/access.json", list);
    folder_.Write(absl::StrCat("bad/", name), text);
    Program server(Expanded(absl::StrCat(kFreePorts, " --credentials @/bad")));
    EXPECT_EQ(server.Wait(), 2);
    EXPECT_THAT(server.Errors(), testing::AllOf(HasSubstr(name), HasSubstr(words)));
  }
}

}  // namespace
}  // namespace aspire::server
