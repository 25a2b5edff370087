#include "server/security/roster.h"

#include <google/protobuf/util/json_util.h>
#include <openssl/sha.h>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "aspire/v1/access.pb.h"
#include "core/engine/validation/fields.h"
#include "server/monitoring/log.h"
#include "server/scheduling/ticker.h"
#include "server/security/certificate.h"

namespace aspire::server {
namespace {

constexpr std::chrono::milliseconds kRefreshPeriod{500};

// A token is 256 random bits, so a plain hash protects it, and the time that a look-up by hash
// takes tells nothing about it.
std::string TokenDigest(const std::string& token) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest);
  return absl::BytesToHexString({reinterpret_cast<const char*>(digest), sizeof digest});
}

Grant ReadGrant(const Fields& fields, const v1::AccessList::Grant& entry) {
  Grant grant{.name = fields.Id("name", entry.name())};
  if (entry.role() == v1::AccessList::ROLE_VIEWER) {
    grant.role = Role::kViewer;
  } else if (entry.role() == v1::AccessList::ROLE_OPERATOR) {
    grant.role = Role::kOperator;
  } else if (entry.role() != v1::AccessList::ROLE_ROBOT) {
    fields.Refuse("role", "is missing or unknown", "be ROLE_ROBOT, ROLE_VIEWER or ROLE_OPERATOR");
  }
  if (grant.role != Role::kRobot && !entry.session_ids().empty()) {
    fields.Refuse("session_ids", "is set", "be empty, since only a robot is bound to sessions");
  }
  for (const std::string& id : entry.session_ids()) {
    grant.session_ids.insert(fields.Id("session_ids", id));
  }
  if (entry.token_sha256().size() != 2 * SHA256_DIGEST_LENGTH ||
      entry.token_sha256().find_first_not_of("0123456789abcdef") != std::string::npos) {
    fields.Refuse("token_sha256", "is no digest", "be 64 hexadecimal digits, in lower case");
  }
  return grant;
}

absl::StatusOr<std::map<std::string, Grant>> ReadGrants(const std::string& json) {
  v1::AccessList list;
  // The version is read first, since a later one may have keys that this release does not know.
  google::protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  absl::Status error;
  const Fields fields(error);
  if (google::protobuf::util::JsonStringToMessage(json, &list, lenient).ok() &&
      list.version() != 1) {
    fields.Refuse("version", Is(list.version()), "be 1 for this release");
    return error;
  }
  // The parser's message is left out, since it quotes the file, where a token may have been pasted.
  if (!google::protobuf::util::JsonStringToMessage(json, &list).ok()) {
    return absl::InvalidArgumentError("it must be an AccessList of access.proto, in JSON");
  }
  std::map<std::string, Grant> grants;
  for (int i = 0; i < list.grants_size(); ++i) {
    const Fields entry = fields.In("grants", i);
    if (!grants.emplace(list.grants(i).token_sha256(), ReadGrant(entry, list.grants(i))).second) {
      entry.Refuse("token_sha256", "is that of an earlier grant", "be unique");
    }
  }
  if (!error.ok()) return error;
  return grants;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Roster>> Roster::Load(const std::filesystem::path& path) {
  std::unique_ptr<Roster> roster(new Roster(path));
  if (absl::Status read = roster->Refresh(); !read.ok()) return read;
  roster->follower_ =
      StartTicker("aspire-access", kRefreshPeriod,
                  [self = roster.get()](const std::stop_token&) { self->Follow(); });
  return roster;
}

std::shared_ptr<Identity> Roster::Find(const std::string& token) const {
  const std::string digest = TokenDigest(token);
  const std::lock_guard lock(mutex_);
  const auto entry = by_digest_.find(digest);
  return entry == by_digest_.end() ? nullptr : entry->second;
}

absl::Status Roster::Refresh() {
  absl::StatusOr<std::string> text = ReadSecretFile(path_);
  if (!text.ok()) return text.status();
  if (!text->empty() && *text == loaded_text_) return absl::OkStatus();
  const auto grants = ReadGrants(*text);
  if (!grants.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(path_.string(), ": ", grants.status().message()));
  }
  loaded_text_ = *std::move(text);
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(by_digest_, [&](const auto& held) {
      const auto listed = grants->find(held.first);
      return held.second->revoked = listed == grants->end() || listed->second != held.second->grant;
    });
    for (const auto& [digest, grant] : *grants) {
      if (!by_digest_.contains(digest)) by_digest_[digest] = std::make_shared<Identity>(grant);
    }
  }
  Log(LogLevel::kInfo, "access list read", {{"tokens", grants->size()}});
  return absl::OkStatus();
}

void Roster::Follow() {
  const absl::Status status = Refresh();
  if (!status.ok() && status != last_refresh_) {
    Log(LogLevel::kError, "the earlier access list stays in force", {{"error", status}});
  }
  last_refresh_ = status;
}

}  // namespace aspire::server
