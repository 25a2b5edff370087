#pragma once

#include <gmock/gmock.h>

#include <csignal>

#include "tests/store/cluster.h"
#include "tests/store/fleet.h"

namespace aspire::rig {

using client::Client;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

template <typename Result>
std::string StatusText(const absl::StatusOr<Result>& result) {
  return result.status().ToString();
}

inline std::string ErrorsOfKind(const std::string& kind) {
  return "aspire_store_errors_total{kind=\"" + kind + "\"}";
}

// The estimate after frames 1 to `last`, on a server to which nothing happens.
inline std::string FaultlessBelief(int last) {
  Replica server("memory");
  const Client client(server.grpc.address());
  OpenWithRover(client, Room("s"));
  return SendFrames(client, "s", 1, last).estimate().DebugString();
}

}  // namespace aspire::rig
