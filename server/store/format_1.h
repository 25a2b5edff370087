#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "core/engine/saved_state.h"

namespace aspire::server {

// Reads Snapshot.mission as release 0.1.0 wrote it. Only the layout is checked: Engine::Restore
// checks the values. DataLoss, with words that follow the record's name, if the bytes do not fit.
absl::StatusOr<SavedState> ReadFormat1Mission(std::string_view bytes);

}  // namespace aspire::server
