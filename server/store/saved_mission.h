// The core's saved state to its message and back, bit for bit.
#pragma once

#include "absl/status/statusor.h"
#include "aspire/stored/records.pb.h"
#include "core/engine/saved_state.h"

namespace aspire::server {

void Write(const SavedState& state, stored::Mission& message);

// DataLoss if lists that run together do not. Engine::Restore checks the values.
absl::StatusOr<SavedState> ReadSavedState(const stored::Mission& message);

}  // namespace aspire::server
