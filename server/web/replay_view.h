#pragma once

#include "server/transport/http_routes.h"

namespace aspire::server {

class ReplayService;

// Serves the page at / with a time slider, in place of the live view. The service must outlive the
// routes.
void AddReplayViewRoutes(ReplayService& replay, HttpRoutes& routes);

}  // namespace aspire::server
