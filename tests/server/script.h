// Turns any bytes into a run of requests that are nearly valid, for fuzzing and for races.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "server/transport/rpc_table.h"

namespace aspire::server {

// Called with each request and its outcome. The response is null unless the status is OK.
using ScriptObserver =
    std::function<void(const Rpc::Message& request, const absl::Status&, const Rpc::Message*)>;

// Makes session "s" with robot "r", and then calls the methods that the script chooses, one at a
// time, each with a valid request in which the script has changed some fields.
void PlayScript(const RpcTable& table, std::span<const uint8_t> bytes,
                const ScriptObserver& observe);

// What no request may lead to: an error of the server's own, a refusal with no reason, or an
// answer with a number that is not finite. Empty if the outcome is sound.
std::string FlawIn(const absl::Status& status, const Rpc::Message* response);

}  // namespace aspire::server
