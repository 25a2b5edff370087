#include "server/security/gate.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/api/server_limits.h"

namespace aspire::server {
namespace {

// Empty if the header holds none.
std::string TokenIn(const std::string& authorization) {
  const std::pair<absl::string_view, absl::string_view> words =
      absl::StrSplit(authorization, absl::MaxSplits(' ', 1));
  const absl::string_view value = absl::StripAsciiWhitespace(words.second);
  if (absl::EqualsIgnoreCase(words.first, "Bearer")) return std::string{value};
  std::string login;
  if (!absl::EqualsIgnoreCase(words.first, "Basic") || !absl::Base64Unescape(value, &login)) {
    return "";
  }
  return std::string{absl::StripAsciiWhitespace(login.substr(login.find(':') + 1))};
}

Counter DeclareRefusals(Instruments& instruments, const char* reason) {
  return instruments.DeclareCounter("aspire_access_refusals_total",
                                    "Calls and pages refused to their caller, on either port.",
                                    {{"reason", reason}});
}

absl::Status RefuseAccess(const Counter& counter, ThrottledLog& log, const absl::Status& why,
                          const LogField& who) {
  counter.Add();
  log(LogLevel::kWarning, "access refused", {who, {"error", why}});
  return why;
}

}  // namespace

absl::Status TokenRevoked() {
  return absl::UnauthenticatedError("the token has been revoked, or its grant has changed");
}

Gate::Gate(std::unique_ptr<Roster> roster, int requests_per_second, Instruments& instruments)
    : roster_(std::move(roster)),
      requests_per_second_(requests_per_second),
      anonymous_(std::make_shared<Identity>(Grant{"anonymous", Role::kOperator})),
      bad_tokens_(DeclareRefusals(instruments, "token")),
      bad_roles_(DeclareRefusals(instruments, "role")),
      over_quota_(DeclareRefusals(instruments, "quota")) {}

absl::StatusOr<Gate::Pass> Gate::Enter(const std::string& authorization, Access access,
                                       const std::string& peer) {
  if (is_open() || access == Access::kAnyone) return anonymous_;
  // Not counted: a browser always asks once without.
  if (authorization.empty()) {
    return absl::UnauthenticatedError("this server needs a token; see `aspire credentials --help`");
  }
  const std::string token = TokenIn(authorization);
  const std::shared_ptr<Identity> identity = token.empty() ? nullptr : roster_->Find(token);
  if (!identity) {
    return RefuseAccess(bad_tokens_, strangers_,
                        absl::UnauthenticatedError("the token is unknown, or was revoked"),
                        {"peer", peer});
  }
  const Grant& grant = identity->grant;
  if (const absl::Status role = CheckRole(grant, access); !role.ok()) {
    return RefuseAccess(bad_roles_, identity->denials, role, {"identity", grant.name});
  }
  const int open_calls = ++identity->open_calls;
  Pass pass(identity.get(), [identity](Identity*) { --identity->open_calls; });
  if (grant.role == Role::kOperator || open_calls <= limits::kCallsPerToken) return pass;
  return RefuseAccess(
      over_quota_, identity->excesses,
      absl::ResourceExhaustedError(
          absl::StrCat("a token may have at most ", limits::kCallsPerToken, " calls open at once")),
      {"identity", grant.name});
}

absl::Status Gate::Charge(Identity& identity, Quota quota) {
  if (identity.revoked) {
    return RefuseAccess(bad_tokens_, identity.denials, TokenRevoked(),
                        {"identity", identity.grant.name});
  }
  if (&identity == anonymous_.get()) return absl::OkStatus();
  const int per_second = requests_per_second_ *
                         (identity.grant.role == Role::kOperator ? limits::kOperatorRateFactor : 1);
  RateMeter& meter = quota == Quota::kPauses ? identity.pause_rate : identity.rate;
  if (meter.TryTake(per_second, Clock::now())) return absl::OkStatus();
  return RefuseAccess(
      over_quota_, identity.excesses,
      absl::ResourceExhaustedError(absl::StrCat("this token may make at most ", per_second,
                                                " requests a second; see --rate-limit")),
      {"identity", identity.grant.name});
}

absl::Status Gate::Authorize(Identity& identity, const google::protobuf::Message& request) {
  const absl::Status scope = CheckScope(identity.grant, request);
  if (scope.ok()) return absl::OkStatus();
  return RefuseAccess(bad_roles_, identity.denials, scope, {"identity", identity.grant.name});
}

}  // namespace aspire::server
