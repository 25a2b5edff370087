#pragma once

#include "absl/status/status.h"

namespace aspire::client {

// Of all the client programs. docs/command-line.md explains them.
enum ExitStatus {
  kExitSuccess = 0,
  kExitFailed = 1,
  kExitBadInput = 2,
  kExitNoServer = 3,
  kExitNotAllowed = 4,
  kExitStopUnconfirmed = 5,
  kExitInterrupted = 130,
};

inline ExitStatus ExitStatusOf(const absl::Status& status) {
  switch (status.code()) {
    case absl::StatusCode::kOk:
      return kExitSuccess;
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kAlreadyExists:
      return kExitBadInput;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kDeadlineExceeded:
      return kExitNoServer;
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
      return kExitNotAllowed;
    case absl::StatusCode::kCancelled:
      return kExitInterrupted;
    default:
      return kExitFailed;
  }
}

}  // namespace aspire::client
