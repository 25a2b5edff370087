#include "server/web/page_calls.h"

#include <google/protobuf/util/json_util.h>
#include <zlib.h>

#include <map>
#include <string_view>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "server/web/page_files.h"

namespace aspire::server {
namespace {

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

}  // namespace

void AddPageFiles(const std::string& script, HttpRoutes& routes) {
  for (const PageFile& file : PageFiles()) {
    HttpResponse page{.content_type = MediaTypeOf(file.name), .body = std::string(file.content)};
    const bool is_index = file.name == "index.html";
    if (is_index) absl::StrReplaceAll({{"main.js", script}}, &page.body);
    routes.push_back({"GET", is_index ? "/" : "/view/" + std::string(file.name), Access::kViewer,
                      [page](const HttpRequest& /*http*/) { return page; }});
  }
}

std::string QueryValue(const HttpRequest& request, const char* name) {
  return ValueOrEmpty(request.query, name);
}

absl::Status ReadJsonBody(const HttpRequest& request, google::protobuf::Message& message) {
  if (google::protobuf::util::JsonStringToMessage(request.body, &message).ok()) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the body must be a ", message.GetDescriptor()->name(), " in JSON"));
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

WatcherProgress ReadProgress(const HttpRequest& request) {
  WatcherProgress progress;
  const bool is_whole = absl::SimpleAtoi(QueryValue(request, "scene"), &progress.scene_id) &&
                        absl::SimpleAtoi(QueryValue(request, "found"), &progress.findings_digest) &&
                        absl::SimpleAtoi(QueryValue(request, "state"), &progress.state_digest);
  return is_whole ? progress : WatcherProgress();
}

void WriteProgress(const WatcherProgress& progress, HttpResponse& response) {
  response.headers["Aspire-Progress"] =
      absl::StrCat("scene=", progress.scene_id, "&found=", progress.findings_digest,
                   "&state=", progress.state_digest);
}

}  // namespace aspire::server
