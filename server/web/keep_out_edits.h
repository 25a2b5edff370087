// The page adds or removes single zones, where UpdateMap replaces them all.
#pragma once

#include "absl/status/status.h"
#include "aspire/v1/planner.pb.h"

namespace aspire::server {

// Each takes the zones of `edit`, and leaves the mask alone.
absl::Status AddZones(const v1::KeepOut& edit, v1::KeepOut& keep_out);
// A zone is known by its vertices, as a Scene rounds them. NotFound if one is no longer there.
absl::Status RemoveZones(const v1::KeepOut& edit, v1::KeepOut& keep_out);

}  // namespace aspire::server
