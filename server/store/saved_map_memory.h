// What scans have added to the map, to its message and back, bit for bit.
#pragma once

#include "absl/status/statusor.h"
#include "aspire/stored/records.pb.h"
#include "core/mapping/saved_map_memory.h"

namespace aspire::server {

void Write(const SavedMapMemory& memory, stored::MapMemory& message);

// DataLoss if lists that run together do not. Engine::Restore checks the values.
absl::StatusOr<SavedMapMemory> ReadMapMemory(const stored::MapMemory& message);

}  // namespace aspire::server
