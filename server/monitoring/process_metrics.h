#pragma once

#include <memory>

#include "server/monitoring/instruments.h"

namespace aspire::server {

// Keeps Prometheus's standard process_* series fresh while the result is held.
[[nodiscard]] std::shared_ptr<void> WatchProcess(Instruments& instruments);

}  // namespace aspire::server
