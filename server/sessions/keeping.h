#pragma once

#include "server/store/location.h"

namespace aspire::server {

// Where sessions are kept, and for how long.
struct KeepingOptions {
  StoreLocation store;
  double idle_expiry_s = 7 * 86'400;  // 0: for ever.
  double idle_unload_s = 300;         // In memory too, if there is a store. 0: for ever.
};

}  // namespace aspire::server
