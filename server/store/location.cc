#include "server/store/location.h"

#include <libpq-fe.h>

#include <cstdlib>
#include <filesystem>
#include <map>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace aspire::server {
namespace {

// Empty unless the variable holds an absolute path, as the XDG specification asks.
std::filesystem::path FolderFromEnvironment(const char* variable) {
  const char* const value = std::getenv(variable);
  return value != nullptr && value[0] == '/' ? value : "";
}

absl::StatusOr<StoreLocation> SqliteLocation(const std::filesystem::path& path) {
  if (!path.has_filename()) {
    return absl::InvalidArgumentError("sqlite: needs a file's path, as in sqlite:sessions.db");
  }
  std::error_code error;
  const std::string file = std::filesystem::absolute(path, error).lexically_normal().string();
  if (error) return absl::InvalidArgumentError("cannot resolve the path: " + error.message());
  return StoreLocation{StoreLocation::Kind::kSqlite, file, "sqlite:" + file};
}

absl::StatusOr<StoreLocation> DefaultLocation() {
  std::filesystem::path state = FolderFromEnvironment("XDG_STATE_HOME");
  const std::filesystem::path home = FolderFromEnvironment("HOME");
  if (state.empty() && home.empty()) {
    return absl::InvalidArgumentError(
        "neither XDG_STATE_HOME nor HOME names a folder; give sqlite:PATH, or memory");
  }
  if (state.empty()) state = home / ".local/state";
  return SqliteLocation(state / "aspire/sessions.db");
}

absl::StatusOr<StoreLocation> PostgresLocation(const std::string& url) {
  // With a bare @ or / in a password, libpq takes part of it for the host, and prints that.
  const size_t at = url.rfind('@');
  const bool ambiguous =
      at != std::string::npos && url.find_first_of("@/", url.find("//") + 2) < at;
  PQconninfoOption* const options = ambiguous ? nullptr : PQconninfoParse(url.c_str(), nullptr);
  if (options == nullptr) {
    return absl::InvalidArgumentError(
        "the URL must be as postgresql://USER:PASSWORD@HOST:PORT/DATABASE?NAME=VALUE, with libpq's "
        "names, and with each @ / & = % in a password percent-encoded");
  }
  std::map<std::string, std::string> values;
  for (const PQconninfoOption* option = options; option->keyword != nullptr; ++option) {
    if (option->val != nullptr) values[option->keyword] = option->val;
  }
  PQconninfoFree(options);
  return StoreLocation{
      StoreLocation::Kind::kPostgres, url,
      absl::StrCat("postgresql://", values["host"], values["port"].empty() ? "" : ":",
                   values["port"], "/", values["dbname"])};
}

}  // namespace

absl::StatusOr<StoreLocation> StoreLocation::Parse(const std::string& text) {
  if (text.empty()) return DefaultLocation();
  if (text == "memory") return StoreLocation();
  if (absl::StartsWith(text, "postgresql://") || absl::StartsWith(text, "postgres://")) {
    return PostgresLocation(text);
  }
  absl::string_view path = text;
  if (!absl::ConsumePrefix(&path, "sqlite:")) {
    return absl::InvalidArgumentError("it must be memory, sqlite:PATH or postgresql://...");
  }
  // A shell leaves a tilde after a colon alone.
  const std::filesystem::path home = FolderFromEnvironment("HOME");
  const bool in_home = !home.empty() && absl::ConsumePrefix(&path, "~/");
  return SqliteLocation((in_home ? home : "") / std::string{path});
}

}  // namespace aspire::server
