// A session's records as one string of bytes, which is what `aspire sessions export` writes.
#pragma once

#include <string>

#include "server/sessions/session_builder.h"

namespace aspire::v1 {
class ReplaySessionResponse;
}  // namespace aspire::v1

namespace aspire::server {

struct Unpacked {
  std::string session_id;
  History history;
};

// Leaves out the oldest records if the archive would be too large to import.
std::string PackArchive(const std::string& session_id, History history);

// InvalidArgument unless it is a whole archive. The records in it are not opened.
absl::StatusOr<Unpacked> UnpackArchive(const std::string& bytes);

// From the oldest snapshot that opens, to the end or the first damaged entry.
absl::StatusOr<v1::ReplaySessionResponse> ReplayArchive(const std::string& bytes,
                                                        SessionBuilder& builder,
                                                        const Caller& caller);

}  // namespace aspire::server
