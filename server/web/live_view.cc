#include "server/web/live_view.h"

#include <future>
#include <memory>
#include <mutex>

#include "aspire/v1/watch.pb.h"
#include "server/api/server_limits.h"
#include "server/service/service.h"
#include "server/watch/watch_service.h"
#include "server/web/keep_out_edits.h"
#include "server/web/page_calls.h"

namespace aspire::server {
namespace {

constexpr std::chrono::seconds kPageCallTimeout{5};

// Makes the call as a gRPC client would, with the same checks and queues.
template <typename Response, typename Request>
HttpResponse CallForPage(Service& service, const HttpRequest& http, const Request& request) {
  const Caller caller{.arrival = Clock::now(),
                      .deadline = Clock::now() + kPageCallTimeout,
                      .identity = http.identity};
  const auto promise = std::make_shared<std::promise<absl::StatusOr<Response>>>();
  auto future = promise->get_future();
  service.Handle(request, caller,
                 Reply<Response>([promise](const auto& answer) { promise->set_value(answer); }));
  const absl::StatusOr<Response> answer = future.get();
  return answer.ok() ? JsonPage(http, *answer) : HttpError(answer.status());
}

template <typename Request, typename Response>
HttpRoute OperatorRoute(Service& service, const char* path) {
  return {"POST", path, Access::kOperator, [&service](const HttpRequest& http) {
            Request request;
            const absl::Status read = ReadJsonBody(http, request);
            return read.ok() ? CallForPage<Response>(service, http, request) : HttpError(read);
          }};
}

// The body is an UpdateMapRequest, of which `edit` takes the zones. Edits take turns, so that two
// operators do not undo each other's.
HttpRoute ZoneRoute(Service& service, const char* path, const std::shared_ptr<std::mutex>& turns,
                    absl::Status (*edit)(const v1::KeepOut&, v1::KeepOut&)) {
  return {"POST", path, Access::kOperator, [&service, turns, edit](const HttpRequest& http) {
            v1::UpdateMapRequest wanted;
            if (absl::Status read = ReadJsonBody(http, wanted); !read.ok()) return HttpError(read);
            const std::lock_guard lock(*turns);
            const auto session = service.FindToWatch(wanted.session_id());
            if (!session.ok()) return HttpError(session.status());
            absl::StatusOr<v1::KeepOut> keep_out = (*session)->CurrentKeepOut();
            const absl::Status edited =
                keep_out.ok() ? edit(wanted.keep_out(), *keep_out) : keep_out.status();
            if (!edited.ok()) return HttpError(edited);
            v1::UpdateMapRequest update;
            update.set_session_id(wanted.session_id());
            *update.mutable_keep_out() = *std::move(keep_out);
            return CallForPage<v1::UpdateMapResponse>(service, http, update);
          }};
}

HttpResponse SessionListPage(Service& service, const HttpRequest& http) {
  v1::ListSessionsRequest request;
  request.set_page_size(limits::kPageSize);
  return CallForPage<v1::ListSessionsResponse>(service, http, request);
}

HttpResponse SessionPage(WatchService& watch, const HttpRequest& http) {
  WatcherProgress progress = ReadProgress(http);
  v1::WatchSessionResponse news;
  const absl::StatusOr<bool> has_news = watch.CatchUp(QueryValue(http, "id"), progress, news);
  if (!has_news.ok()) return HttpError(has_news.status());
  if (!*has_news) return {.status = 204};
  HttpResponse response = JsonPage(http, news);
  WriteProgress(progress, response);
  return response;
}

}  // namespace

void AddLiveViewRoutes(Service& service, WatchService& watch, HttpRoutes& routes) {
  AddPageFiles("main.js", routes);
  routes.push_back(
      {"GET", "/view/api/sessions", Access::kViewer,
       [&service](const HttpRequest& http) { return SessionListPage(service, http); }});
  routes.push_back({"GET", "/view/api/session", Access::kViewer,
                    [&watch](const HttpRequest& http) { return SessionPage(watch, http); }});
  routes.push_back(
      OperatorRoute<v1::SetPausedRequest, v1::SetPausedResponse>(service, "/view/api/pause"));
  routes.push_back(
      OperatorRoute<v1::GiveHintRequest, v1::GiveHintResponse>(service, "/view/api/hint"));
  routes.push_back(OperatorRoute<v1::SetFollowOptionsRequest, v1::SetFollowOptionsResponse>(
      service, "/view/api/follow"));
  routes.push_back(
      OperatorRoute<v1::ResetBeliefRequest, v1::ResetBeliefResponse>(service, "/view/api/reset"));
  routes.push_back(OperatorRoute<v1::SelectTargetRequest, v1::SelectTargetResponse>(
      service, "/view/api/target"));
  const auto turns = std::make_shared<std::mutex>();
  routes.push_back(ZoneRoute(service, "/view/api/zones/add", turns, AddZones));
  routes.push_back(ZoneRoute(service, "/view/api/zones/remove", turns, RemoveZones));
}

}  // namespace aspire::server
