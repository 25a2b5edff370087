#include "server/web/replay_view.h"

#include "absl/strings/numbers.h"
#include "aspire/v1/recording.pb.h"
#include "server/replay/replay_service.h"
#include "server/web/page_calls.h"

namespace aspire::server {
namespace {

HttpResponse MomentPage(ReplayService& replay, const HttpRequest& http) {
  double time_s = 0;
  if (!absl::SimpleAtod(QueryValue(http, "t"), &time_s)) {
    return HttpError(absl::InvalidArgumentError("t must be a number of seconds"));
  }
  WatcherProgress progress = ReadProgress(http);
  v1::WatchSessionResponse news;
  const absl::StatusOr<bool> is_exact = replay.ShowMoment(time_s, progress, news);
  if (!is_exact.ok()) return HttpError(is_exact.status());
  HttpResponse response = JsonPage(http, news);
  WriteProgress(progress, response);
  response.headers["Aspire-Exact"] = *is_exact ? "true" : "false";
  return response;
}

HttpResponse PlanAgainPage(ReplayService& replay, const HttpRequest& http) {
  v1::PlanAgainRequest request;
  if (absl::Status read = ReadJsonBody(http, request); !read.ok()) return HttpError(read);
  const absl::StatusOr<v1::PlanAgainResponse> answer = replay.PlanAgain(request);
  return answer.ok() ? JsonPage(http, *answer) : HttpError(answer.status());
}

}  // namespace

void AddReplayViewRoutes(ReplayService& replay, HttpRoutes& routes) {
  AddPageFiles("replay.js", routes);
  routes.push_back({"GET", "/view/api/report", Access::kViewer, [&replay](const HttpRequest& http) {
                      return JsonPage(http, replay.report());
                    }});
  routes.push_back({"GET", "/view/api/moment", Access::kViewer,
                    [&replay](const HttpRequest& http) { return MomentPage(replay, http); }});
  routes.push_back({"POST", "/view/api/plan", Access::kOperator,
                    [&replay](const HttpRequest& http) { return PlanAgainPage(replay, http); }});
}

}  // namespace aspire::server
