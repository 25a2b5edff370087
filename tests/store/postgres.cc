#include <unistd.h>

#include <csignal>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/store/cluster.h"

namespace aspire::rig {
namespace {

// Where Debian keeps PostgreSQL's programs. Empty if there is no such place.
std::filesystem::path PostgresPrograms() {
  std::error_code absent;
  for (const auto& version : std::filesystem::directory_iterator("/usr/lib/postgresql", absent)) {
    if (exists(version.path() / "bin/initdb")) return version.path() / "bin";
  }
  return {};
}

}  // namespace

bool Postgres::IsInstalled() { return !PostgresPrograms().empty(); }

std::string Postgres::UrlOf(const std::vector<const Postgres*>& hosts) {
  const auto address = [](std::string* to, const Postgres* host) { *to += host->port_.address(); };
  return absl::StrCat("postgresql://aspire:", kPassword, "@", absl::StrJoin(hosts, ",", address),
                      "/postgres");
}

Postgres::Postgres() {
  MakeData({"initdb", "--no-locale", "--username=aspire", "--auth=scram-sha-256", "--pwfile",
            folder_ / "password"});
}

Postgres::Postgres(StandbyOf source) {
  MakeData({"pg_basebackup", "--write-recovery-conf", "--checkpoint=fast", "--no-manifest",
            "--dbname", source.primary.url()});
}

void Postgres::MakeData(std::vector<std::string> command) {
  std::ofstream(folder_ / "password") << kPassword;
  for (const char* name : {".", "password"}) {
    if (geteuid() == 0 && chown((folder_ / name).c_str(), kNobody, kNobody) != 0) {
      throw std::runtime_error("cannot give PostgreSQL its folder");
    }
  }
  command[0] = PostgresPrograms() / command[0];
  command.insert(command.end(), {"--no-sync", "--pgdata", folder_ / "data"});
  Child maker({.command = std::move(command), .never_as_root = true});
  if (maker.Wait() != 0) throw std::runtime_error(maker.Output());
  Start();
}

void Postgres::Start() {
  process_ = std::make_unique<Child>(
      Child::Options{.command = {PostgresPrograms() / "postgres", "-D", folder_ / "data", "-h",
                                 "127.0.0.1", "-p", std::to_string(port_.number()), "-k", ""},
                     .never_as_root = true});
  AwaitOutput(*process_, "is ready to accept ");
}

void Postgres::Crash() {
  if (!process_) return;
  process_->Stop(SIGQUIT);
  process_.reset();
}

void Postgres::Promote() const {
  const std::string promoted = Ask("SELECT pg_promote()");
  if (promoted != "t") throw std::runtime_error("it stayed a standby: " + promoted);
}

void Postgres::TakeDataOf(Postgres& other) {
  Crash();
  other.Crash();
  std::filesystem::remove_all(folder_ / "data");
  std::filesystem::rename(other.folder_ / "data", folder_ / "data");
  Start();
}

void Postgres::RunScript(const std::string& path) const {
  Child psql({{PostgresPrograms() / "psql", "-X", "-v", "ON_ERROR_STOP=1", "-f", path, url()}});
  if (psql.Wait() != 0) throw std::runtime_error(psql.Output());
}

std::unique_ptr<Child> Postgres::Begin(const std::string& sql) const {
  return std::make_unique<Child>(
      Child::Options{{PostgresPrograms() / "psql", "-XAtc", sql, url()}});
}

std::string Postgres::Ask(const std::string& sql) const {
  const std::unique_ptr<Child> psql = Begin(sql);
  psql->Wait();
  return std::string{absl::StripAsciiWhitespace(psql->Output())};
}

}  // namespace aspire::rig
