#include "clients/cpp/connection/credentials.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "clients/cpp/files/files.h"

namespace aspire::client {
namespace {

constexpr size_t kLargestTokenFile = 4 << 10;
constexpr size_t kLargestAuthorityFile = 4 << 20;

absl::StatusOr<std::string> ReadCredentialFile(const std::filesystem::path& path, size_t most) {
  const absl::StatusOr<std::string> bytes = ReadFile(path, most);
  if (!bytes.ok()) return absl::InvalidArgumentError(bytes.status().message());
  absl::StatusOr<std::string> text = DecodeText(*bytes);
  if (text.ok()) return text;
  return absl::InvalidArgumentError(absl::StrCat(path.string(), ": ", text.status().message()));
}

}  // namespace

absl::StatusOr<Credentials> LoadCredentials(const std::string& folder) {
  const char* const variable = std::getenv("ASPIRE_CREDENTIALS");
  const std::filesystem::path path = folder.empty() && variable != nullptr ? variable : folder;
  if (path.empty()) return Credentials();
  // The path is not repeated, in case it is a token.
  if (absl::StrContains(path.string(), "aspire1_") || absl::StrContains(path.string(), '\n')) {
    return absl::InvalidArgumentError("credentials must be a folder, not the token itself");
  }

  std::error_code error;
  if (!std::filesystem::exists(path / "token", error) && !error) {
    return absl::InvalidArgumentError(
        absl::StrCat(path.string(),
                     ": credentials must be a folder with a file named `token`, such as "
                     "`operator` or `robots/ID` from `aspire credentials init`"));
  }
  const auto token = ReadCredentialFile(path / "token", kLargestTokenFile);
  if (!token.ok()) return token.status();
  Credentials credentials{.token = std::string{absl::StripAsciiWhitespace(*token)}};
  if (credentials.token.empty() || !std::ranges::all_of(credentials.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(
        absl::StrCat((path / "token").string(), ": it must hold one token, and nothing else"));
  }

  // A link that leads nowhere is an error, not a reason to trust other authorities.
  const std::filesystem::path authority = path / "authority.pem";
  if (!exists(std::filesystem::symlink_status(authority, error))) return credentials;
  absl::StatusOr<std::string> pem = ReadCredentialFile(authority, kLargestAuthorityFile);
  if (!pem.ok()) return pem.status();
  if (!absl::StrContains(*pem, "-----END CERTIFICATE-----")) {
    return absl::InvalidArgumentError(
        absl::StrCat(authority.string(), ": it must hold a certificate, in PEM"));
  }
  credentials.authority_pem = *std::move(pem);
  return credentials;
}

}  // namespace aspire::client
