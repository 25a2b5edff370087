#include "clients/cli/credentials/folder.h"

#include <dirent.h>
#include <google/protobuf/util/json_util.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "clients/cli/credentials/crypto.h"
#include "clients/cpp/files/files.h"

namespace aspire::cli {
namespace {

constexpr size_t kLargestCredentialsFile = 16 << 20;
constexpr size_t kLongestHolderName = 64;
constexpr size_t kLongestSessionId = 128;

// A file that is replaced keeps its permissions and its owner, or the server might be locked out.
absl::Status WriteSecret(const std::filesystem::path& path, const std::string& bytes) {
  struct stat earlier {};
  const bool existed = stat(path.c_str(), &earlier) == 0;
  const mode_t mask = umask(0077);
  absl::Status written = client::WriteFile(path, bytes);
  umask(mask);
  if (written.ok() && existed &&
      (chmod(path.c_str(), earlier.st_mode & 0777) != 0 ||
       chown(path.c_str(), earlier.st_uid, earlier.st_gid) != 0)) {
    return absl::FailedPreconditionError(
        absl::StrCat(path.string(), ": it was written, but could not keep its owner"));
  }
  return written;
}

// The version is read first, since a later one may have keys that this release does not know.
absl::Status ReadAccessList(const std::string& json, v1::AccessList& list) {
  using google::protobuf::util::JsonStringToMessage;
  google::protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  if (JsonStringToMessage(json, &list, lenient).ok() && list.version() != 1) {
    return absl::InvalidArgumentError(
        absl::StrCat("version is ", list.version(), "; it must be 1 for this release"));
  }
  if (JsonStringToMessage(json, &list).ok()) return absl::OkStatus();
  return absl::InvalidArgumentError("it must be an AccessList of access.proto, in JSON");
}

bool IsHolderName(const std::string& name) {
  const auto allowed = [](char letter) {
    return absl::ascii_isalnum(letter) || letter == '-' || letter == '_' || letter == '.';
  };
  return !name.empty() && name.size() <= kLongestHolderName && name[0] != '.' &&
         std::ranges::all_of(name, allowed);
}

absl::Status CheckGrant(const v1::AccessList::Grant& grant) {
  const auto refuse = [&](const std::string& rule) {
    return absl::InvalidArgumentError(absl::StrCat(client::Quoted(grant.name()), ": ", rule));
  };
  if (!IsHolderName(grant.name())) {
    return refuse(
        "a name must be up to 64 letters, digits, '-', '_' or '.', and not start with '.'");
  }
  const bool is_robot = grant.role() == v1::AccessList::ROLE_ROBOT;
  if (is_robot && grant.session_ids().empty()) return refuse("a robot needs a --session");
  if (!is_robot && !grant.session_ids().empty()) return refuse("only a robot takes a --session");
  if (!is_robot &&
      (grant.name() == "server" || grant.name() == "robots" || grant.name() == "authority.key")) {
    return refuse("the set itself uses this name");
  }
  for (const std::string& id : grant.session_ids()) {
    if (id.empty() || id.size() > kLongestSessionId || !client::IsUtf8(id) ||
        std::ranges::any_of(id, absl::ascii_iscntrl)) {
      return refuse("--session is " + client::Quoted(id) + "; it must be 1 to 128 bytes of text");
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CredentialsFolder::Create(const std::filesystem::path& root,
                                       const std::vector<std::string>& hosts,
                                       const std::vector<Grant>& grants) {
  std::error_code error;
  if (std::filesystem::exists(root, error) &&
      !(is_directory(root, error) && is_empty(root, error))) {
    return absl::AlreadyExistsError(absl::StrCat(
        root.string(), " is there already; name a new folder, or use `aspire credentials add`"));
  }
  const bool made = create_directories(root, error);
  if (!error) permissions(root, std::filesystem::perms::owner_all, error);
  if (error) return absl::InvalidArgumentError(absl::StrCat(root.string(), ": ", error.message()));
  absl::Cleanup undo = [&] {
    for (const auto& entry : std::filesystem::directory_iterator(root, error)) {
      remove_all(entry.path(), error);
    }
    if (made) remove(root, error);
  };
  absl::Status filled = CredentialsFolder(root).Fill(hosts, grants);
  if (filled.ok()) std::move(undo).Cancel();
  return filled;
}

absl::Status CredentialsFolder::Fill(const std::vector<std::string>& hosts,
                                     const std::vector<Grant>& grants) {
  const CertifiedKey authority = MakeAuthority();
  authority_pem_ = authority.certificate;
  access_.set_version(1);
  absl::Status status = WriteSecret(root_ / "authority.key", authority.key);
  if (status.ok()) status = WriteSecret(ServerFolder() / "authority.pem", authority_pem_);
  if (status.ok()) status = Renew(hosts);
  for (const Grant& grant : grants) {
    if (status.ok()) status = Add(grant);
  }
  return status;
}

absl::StatusOr<CredentialsFolder> CredentialsFolder::Open(const std::filesystem::path& root) {
  CredentialsFolder folder(root);
  if (DIR* const directory = opendir(root.c_str())) {
    folder.lock_ = std::shared_ptr<DIR>(directory, closedir);
    flock(dirfd(directory), LOCK_EX);
  }
  const std::filesystem::path list = folder.ServerFolder() / "access.json";
  const auto json = client::ReadFile(list, kLargestCredentialsFile);
  if (!json.ok()) {
    return absl::InvalidArgumentError(absl::StrCat(
        json.status().message(), "; name the folder that `aspire credentials init` made"));
  }
  if (absl::Status read = ReadAccessList(*json, folder.access_); !read.ok()) {
    return absl::InvalidArgumentError(absl::StrCat(list.string(), ": ", read.message()));
  }
  auto pem = client::ReadFile(folder.ServerFolder() / "authority.pem", kLargestCredentialsFile);
  if (!pem.ok()) return pem.status();
  folder.authority_pem_ = *std::move(pem);
  return folder;
}

absl::Status CredentialsFolder::Add(Grant grant) {
  if (absl::Status valid = CheckGrant(grant); !valid.ok()) return valid;
  if (std::ranges::count(access_.grants(), grant.name(), &Grant::name) > 0) {
    return absl::AlreadyExistsError(
        absl::StrCat(client::Quoted(grant.name()), " has a token; revoke it to make another"));
  }
  const std::string token = MakeToken();
  grant.set_token_sha256(HashToken(token));
  absl::Status status = WriteSecret(FolderOf(grant) / "token", token + "\n");
  if (status.ok()) status = WriteSecret(FolderOf(grant) / "authority.pem", authority_pem_);
  if (!status.ok()) return status;
  *access_.add_grants() = std::move(grant);
  return SaveAccess();
}

absl::Status CredentialsFolder::Revoke(const std::string& name) {
  auto& grants = *access_.mutable_grants();
  const auto kept = [&](const Grant& grant) { return grant.name() != name; };
  const auto first = std::stable_partition(grants.begin(), grants.end(), kept);
  if (first == grants.end()) {
    return absl::NotFoundError(absl::StrCat(client::Quoted(name), " has no token"));
  }
  const std::filesystem::path folder = FolderOf(*first);
  grants.erase(first, grants.end());
  if (absl::Status saved = SaveAccess(); !saved.ok() || !IsHolderName(name)) return saved;
  std::error_code ignored;  // The token is worthless now, wherever it stays.
  if (remove(folder / "token", ignored)) remove(folder / "authority.pem", ignored);
  if (is_directory(folder, ignored)) remove(folder, ignored);
  return absl::OkStatus();
}

absl::Status CredentialsFolder::Renew(const std::vector<std::string>& more_hosts) {
  const auto key = client::ReadFile(root_ / "authority.key", kLargestCredentialsFile);
  if (!key.ok()) return key.status();
  std::vector<std::string> hosts = Hosts();
  hosts.insert(hosts.end(), more_hosts.begin(), more_hosts.end());
  hosts.insert(hosts.end(), {"localhost", "127.0.0.1", "::1"});
  const auto server = MakeServerCertificate({*key, authority_pem_}, hosts);
  if (!server.ok()) return server.status();
  return WriteSecret(ServerFolder() / "server.pem", server->certificate + server->key);
}

std::vector<std::string> CredentialsFolder::Hosts() const {
  const auto pem = client::ReadFile(ServerFolder() / "server.pem", kLargestCredentialsFile);
  return CertifiedHosts(pem.value_or(""));
}

std::filesystem::path CredentialsFolder::FolderOf(const Grant& grant) const {
  return (grant.role() == v1::AccessList::ROLE_ROBOT ? root_ / "robots" : root_) / grant.name();
}

absl::Status CredentialsFolder::SaveAccess() const {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.preserve_proto_field_names = true;
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(access_, &json, options).ok()) {
    return absl::InternalError("the access list cannot be written as JSON");
  }
  return WriteSecret(ServerFolder() / "access.json", json);
}

}  // namespace aspire::cli
