#include "server/web/live_view.h"

#include <google/protobuf/util/json_util.h>
#include <zlib.h>

#include <future>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "aspire/v1/watch.pb.h"
#include "server/api/server_limits.h"
#include "server/service/service.h"
#include "server/watch/watch_service.h"
#include "server/web/page_files.h"

namespace aspire::server {
namespace {

constexpr std::chrono::seconds kPageCallTimeout{5};

const char* MediaTypeOf(std::string_view file_name) {
  if (file_name.ends_with(".html")) return "text/html; charset=utf-8";
  if (file_name.ends_with(".css")) return "text/css; charset=utf-8";
  if (file_name.ends_with(".svg")) return "image/svg+xml";
  return "text/javascript; charset=utf-8";
}

std::string ValueOrEmpty(const std::map<std::string, std::string>& values, const char* name) {
  const auto found = values.find(name);
  return found == values.end() ? "" : found->second;
}

// A viewer may share the robots' Wi-Fi.
void CompressIfAccepted(const HttpRequest& request, HttpResponse& response) {
  if (!absl::StrContains(ValueOrEmpty(request.headers, "accept-encoding"), "deflate")) return;
  uLongf size = compressBound(response.body.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size,
                reinterpret_cast<const Bytef*>(response.body.data()), response.body.size(),
                Z_BEST_SPEED) != Z_OK) {
    return;
  }
  packed.resize(size);
  response.body = std::move(packed);
  response.headers["Content-Encoding"] = "deflate";
}

HttpResponse JsonPage(const HttpRequest& request, const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  HttpResponse response{.content_type = "application/json"};
  const auto status = google::protobuf::util::MessageToJsonString(message, &response.body, options);
  if (!status.ok()) return HttpError(absl::InternalError(status.ToString()));
  CompressIfAccepted(request, response);
  response.headers["Aspire-Role"] = request.is_operator ? "operator" : "viewer";
  return response;
}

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
            const auto status = google::protobuf::util::JsonStringToMessage(http.body, &request);
            if (status.ok()) return CallForPage<Response>(service, http, request);
            return HttpError(absl::InvalidArgumentError(
                absl::StrCat("the body must be a ", Request::descriptor()->name(), " in JSON")));
          }};
}

HttpResponse SessionListPage(Service& service, const HttpRequest& http) {
  v1::ListSessionsRequest request;
  request.set_page_size(limits::kPageSize);
  return CallForPage<v1::ListSessionsResponse>(service, http, request);
}

// The page sends back the Aspire-Progress of its last answer, and gets only what is new.
HttpResponse SessionPage(WatchService& watch, const HttpRequest& http) {
  WatcherProgress progress;
  if (!absl::SimpleAtoi(ValueOrEmpty(http.query, "scene"), &progress.scene_id) ||
      !absl::SimpleAtoi(ValueOrEmpty(http.query, "state"), &progress.state_digest)) {
    progress = {};
  }
  v1::WatchSessionResponse news;
  const absl::StatusOr<bool> has_news =
      watch.CatchUp(ValueOrEmpty(http.query, "id"), progress, news);
  if (!has_news.ok()) return HttpError(has_news.status());
  if (!*has_news) return {.status = 204};
  HttpResponse response = JsonPage(http, news);
  response.headers["Aspire-Progress"] =
      absl::StrCat("scene=", progress.scene_id, "&state=", progress.state_digest);
  return response;
}

}  // namespace

void AddLiveViewRoutes(Service& service, WatchService& watch, HttpRoutes& routes) {
  for (const PageFile& file : PageFiles()) {
    const std::string path = file.name == "index.html" ? "/" : "/view/" + std::string(file.name);
    routes.push_back({"GET", path, Access::kViewer, [&file](const HttpRequest& /*http*/) {
                        return HttpResponse{.content_type = MediaTypeOf(file.name),
                                            .body = std::string(file.content)};
                      }});
  }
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
}

}  // namespace aspire::server
