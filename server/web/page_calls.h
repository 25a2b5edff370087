// What the routes of the live view and of a replay share.
#pragma once

#include <google/protobuf/message.h>

#include <string>

#include "server/transport/http_routes.h"
#include "server/watch/watcher_progress.h"

namespace aspire::server {

// The page at /, which runs `script`, and its files under /view/.
void AddPageFiles(const std::string& script, HttpRoutes& routes);

// Empty if the query lacks it.
std::string QueryValue(const HttpRequest& request, const char* name);

absl::Status ReadJsonBody(const HttpRequest& request, google::protobuf::Message& message);
HttpResponse JsonPage(const HttpRequest& request, const google::protobuf::Message& message);

// The page puts the Aspire-Progress of its last answer in its query, and gets only what is new.
WatcherProgress ReadProgress(const HttpRequest& request);
void WriteProgress(const WatcherProgress& progress, HttpResponse& response);

}  // namespace aspire::server
