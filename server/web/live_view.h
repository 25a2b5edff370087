#pragma once

#include "server/transport/http_routes.h"

namespace aspire::server {

class Service;
class WatchService;

// Serves the page at /, and under /view/ its files and the calls that it makes. Both services must
// outlive the routes.
void AddLiveViewRoutes(Service& service, WatchService& watch, HttpRoutes& routes);

}  // namespace aspire::server
