#include "server/transport/http_routes.h"

#include "absl/strings/str_cat.h"

namespace aspire::server {
namespace {

int HttpStatusOf(absl::StatusCode code) {
  using enum absl::StatusCode;
  switch (code) {
    case kOk:
      return 200;
    case kInvalidArgument:
    case kFailedPrecondition:
    case kOutOfRange:
      return 400;
    case kUnauthenticated:
      return 401;
    case kPermissionDenied:
      return 403;
    case kNotFound:
      return 404;
    case kAlreadyExists:
    case kAborted:
      return 409;
    case kResourceExhausted:
      return 429;
    case kUnavailable:
      return 503;
    case kDeadlineExceeded:
      return 504;
    default:
      return 500;
  }
}

}  // namespace

HttpResponse HttpError(const absl::Status& status) {
  HttpResponse response{.status = HttpStatusOf(status.code()),
                        .body = absl::StrCat(status.message(), "\n")};
  if (absl::IsUnauthenticated(status)) {
    response.headers["WWW-Authenticate"] =
        R"(Basic realm="ASPIRe: give any name, and your token as the password")";
  }
  return response;
}

}  // namespace aspire::server
