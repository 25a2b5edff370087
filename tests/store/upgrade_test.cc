// What release 0.1.0 stored must open whole. record_release.py wrote tests/store/release-0.1.0,
// which must never be written again.
#include <google/protobuf/text_format.h>

#include <cmath>

#include "absl/strings/str_split.h"
#include "tests/store/support.h"

namespace aspire::rig {
namespace {

constexpr char kFixtures[] = ASPIRE_SOURCE_DIR "/tests/store/release-0.1.0/";

template <typename Message>
Message Parsed(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

double SpreadM(const v1::TargetEstimate& estimate) {
  return std::sqrt(estimate.covariance_xx_m2() + estimate.covariance_yy_m2());
}

// A snapshot keeps its particles. A journal's frames go through today's filter, with other draws.
void ExpectSameBelief(const v1::TargetEstimate& now, const v1::TargetEstimate& then, bool redone) {
  const double tolerance_m = redone ? SpreadM(then) : 1e-4;
  EXPECT_NEAR(now.mean().x_m(), then.mean().x_m(), tolerance_m);
  EXPECT_NEAR(now.mean().y_m(), then.mean().y_m(), tolerance_m);
  EXPECT_NEAR(SpreadM(now) / SpreadM(then), 1, redone ? 0.5 : 0.05);
}

void ExpectSameSession(const Client& client, const std::string& id, v1::GetSessionResponse then) {
  v1::GetSessionResponse now = StateOf(client, id);
  ExpectSameBelief(now.estimate(), then.estimate(), id == "fleet" || id == "young");
  now.clear_estimate();
  then.clear_estimate();
  now.clear_follow();
  EXPECT_EQ(now.DebugString(), then.DebugString());
}

// Makes the calls that the release answered. New steps probe the zone and a reservation.
void ExpectTheReleasesAnswers(const Client& client, const std::string& calls, bool probe) {
  int count = 0;
  const std::string lines = ReadWholeFile(kFixtures + calls);
  for (const auto line : absl::StrSplit(lines, '\n', absl::SkipEmpty())) {
    const std::vector<std::string> call = absl::StrSplit(line, '\t');
    SCOPED_TRACE(call[1]);
    ++count;
    if (call[0] == "GetSession") {
      ExpectSameSession(client, Parsed<v1::GetSessionRequest>(call[1]).session_id(),
                        Parsed<v1::GetSessionResponse>(call[2]));
      continue;
    }
    const auto step = Parsed<v1::StepRequest>(call[1]);
    const auto then = Parsed<v1::StepResponse>(call[2]);
    if (!step.no_frame()) {
      EXPECT_EQ(client.Step(step).value().DebugString(), then.DebugString());
    } else if (probe) {
      EXPECT_EQ(client.Step(step).value().stop_reason(), then.stop_reason());
    }
  }
  EXPECT_EQ(count, 26);
}

// First from format 1, and then from the snapshots that the first opening wrote.
void ExpectToOpenTwice(Replica& server, const std::string& calls) {
  const Client client(server.grpc.address());
  ExpectTheReleasesAnswers(client, calls, false);
  EXPECT_THAT(server.process().Output(), Not(HasSubstr("exact=true")));
  server.Restart(SIGKILL);
  ExpectTheReleasesAnswers(client, calls, true);
  EXPECT_THAT(server.process().Output(),
              AllOf(HasSubstr("exact=true"), Not(HasSubstr("exact=false"))));
}

TEST(Upgrade, FromSqlite) {
  const Folder folder;
  RunSqlite(folder / "sessions.db", ReadWholeFile(std::string(kFixtures) + "sqlite.sql"));
  Replica server("sqlite:" + folder / "sessions.db");
  ExpectToOpenTwice(server, "sqlite.calls");
}

TEST(Upgrade, FromPostgres) {
  if (!Postgres::IsInstalled()) GTEST_SKIP() << "needs the postgresql package";
  const Postgres postgres;
  postgres.RunScript(std::string(kFixtures) + "postgres.sql");
  Replica server(postgres.url());
  ExpectToOpenTwice(server, "postgres.calls");
}

TEST(Upgrade, FromArchives) {
  const Folder folder;
  Replica server("sqlite:" + folder / "sessions.db");
  for (const std::string id : {"settled", "held", "fleet", "young"}) {
    const Finished run = RunProgram({"aspire", "sessions", "import", kFixtures + id + ".aspire",
                                     "--server", server.grpc.address()});
    ASSERT_EQ(run.exit_status, 0) << run.output;
  }
  ExpectToOpenTwice(server, "sqlite.calls");
}

}  // namespace
}  // namespace aspire::rig
