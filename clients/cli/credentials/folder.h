#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/access.pb.h"

namespace aspire::cli {

// One set of credentials on disk, laid out as docs/security.md says. All that it makes is for its
// owner's eyes only. While one is open, other processes wait to open the same folder.
class CredentialsFolder {
 public:
  using Grant = v1::AccessList::Grant;

  // Makes the whole set, or nothing. The folder must be missing or empty.
  static absl::Status Create(const std::filesystem::path& root,
                             const std::vector<std::string>& hosts,
                             const std::vector<Grant>& grants);
  static absl::StatusOr<CredentialsFolder> Open(const std::filesystem::path& root);

  // Gives it a new token, and a folder.
  absl::Status Add(Grant grant);
  absl::Status Revoke(const std::string& name);
  // Makes a new key and certificate for the server, for its present hosts and these.
  absl::Status Renew(const std::vector<std::string>& more_hosts);

  const v1::AccessList& access() const { return access_; }
  std::vector<std::string> Hosts() const;
  std::filesystem::path ServerFolder() const { return root_ / "server"; }
  std::filesystem::path FolderOf(const Grant& grant) const;

 private:
  explicit CredentialsFolder(std::filesystem::path root) : root_(std::move(root)) {}

  absl::Status Fill(const std::vector<std::string>& hosts, const std::vector<Grant>& grants);
  absl::Status SaveAccess() const;

  std::filesystem::path root_;
  std::shared_ptr<void> lock_;
  std::string authority_pem_;
  v1::AccessList access_;
};

}  // namespace aspire::cli
