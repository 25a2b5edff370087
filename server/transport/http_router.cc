#include "server/transport/http_router.h"

#include <exception>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/transport/browser_checks.h"

namespace aspire::server {

HttpRouter::HttpRouter(HttpRoutes routes, Gate& gate, bool listens_on_loopback)
    : routes_(std::move(routes)), gate_(gate), listens_on_loopback_(listens_on_loopback) {}

HttpResponse HttpRouter::Answer(HttpRequest request, const std::string& peer) const {
  const HttpRoute* const route = Find(request);
  const Access access = route == nullptr ? Access::kViewer : route->access;
  const absl::StatusOr<Gate::Pass> pass = PassGate(request, access, peer);
  if (!pass.ok()) return HttpError(pass.status());
  if (route == nullptr) return NoSuchRoute(request);

  request.headers.erase("authorization");
  request.is_operator =
      (gate_.is_open() || access != Access::kAnyone) && (*pass)->grant.role == Role::kOperator;
  request.identity = (*pass)->grant.name;
  try {
    return route->handler(request);
  } catch (const std::exception& error) {
    Log(LogLevel::kError, "page failed", {{"path", route->path}, {"error", error.what()}});
    return HttpError(absl::InternalError("the page failed; see the server's log"));
  }
}

const HttpRoute* HttpRouter::Find(const HttpRequest& request) const {
  const std::string method = request.method == "HEAD" ? "GET" : request.method;
  for (const HttpRoute& route : routes_) {
    if (route.path == request.path && route.method == method) return &route;
  }
  return nullptr;
}

HttpResponse HttpRouter::NoSuchRoute(const HttpRequest& request) const {
  std::set<std::string> methods;
  for (const HttpRoute& route : routes_) {
    if (route.path == request.path) methods.insert(route.method);
  }
  if (methods.empty()) {
    return HttpError(absl::NotFoundError("No such page. Try /, /metrics, /healthz or /readyz."));
  }
  if (methods.contains("GET")) methods.insert("HEAD");
  const std::string allowed = absl::StrJoin(methods, ", ");
  return {.status = 405, .body = "Use " + allowed + ".\n", .headers = {{"Allow", allowed}}};
}

absl::StatusOr<Gate::Pass> HttpRouter::PassGate(const HttpRequest& request, Access access,
                                                const std::string& peer) const {
  if (absl::Status own = CheckSameOrigin(request); !own.ok()) return own;
  if (gate_.is_open() && access != Access::kAnyone) {
    if (absl::Status known = CheckHostName(request, listens_on_loopback_); !known.ok())
      return known;
  }
  // A page names no session that the gate could check, so no robot's token opens one.
  if (access == Access::kMember) access = Access::kViewer;
  if (access == Access::kRobot) access = Access::kOperator;
  const auto header = request.headers.find("authorization");
  auto pass = gate_.Enter(header == request.headers.end() ? "" : header->second, access, peer);
  if (!pass.ok()) return pass;
  // The live view's controls are the only pages that change anything.
  const Quota quota = request.method == "POST" ? Quota::kPauses : Quota::kGeneral;
  if (absl::Status charged = gate_.Charge(**pass, quota); !charged.ok()) return charged;
  return pass;
}

}  // namespace aspire::server
