#pragma once

#include "server/scheduling/memory_budget.h"
#include "server/service/service.h"
#include "server/transport/rpc_table.h"

namespace aspire::server {

// Adds the methods of planner.proto, each with who may call it.
void AddPlannerRpcs(Service& service, MemoryBudget& memory, RpcTable& table);

}  // namespace aspire::server
