// A libFuzzer target for the request handlers.
#include <google/protobuf/stubs/logging.h>

#include <cstdio>
#include <cstdlib>

#include "server/security/identity.h"
#include "server/service/planner_rpcs.h"
#include "tests/server/script.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace aspire::server;
  SetLogLevel(LogLevel::kError);
  const google::protobuf::LogSilencer quiet;
  Metrics metrics;
  MemoryBudget memory(int64_t{4} << 30, metrics);
  Service service(1, 4, metrics);
  if (!service.Open({}, memory).ok()) std::abort();
  RpcTable table;
  service.AddArchiveRpcs(table);
  AddPlannerRpcs(service, memory, table);

  const Grant robot{"r", Role::kRobot, {"s"}};
  PlayScript(table, {data, size}, [&](const auto& request, const auto& status, const auto* answer) {
    CheckScope(robot, request).IgnoreError();
    const std::string flaw = FlawIn(status, answer);
    if (flaw.empty()) return;
    std::fprintf(stderr, "%s\nled to %s\n", request.DebugString().c_str(), flaw.c_str());
    std::abort();
  });
  return 0;
}
