#pragma once

#include "absl/status/status.h"
#include "core/engine/saved_state.h"
#include "core/engine/validation/fields.h"
#include "core/map/map_layout.h"

namespace aspire {

// DataLoss, naming the member, for a value that no engine can have saved. The bounds lie beyond all
// that the API's limits can lead to. Pass the map if the state is in its frame.
absl::Status CheckSavedState(const SavedState& saved, const MapLayout* map);

// Its parts.
void CheckSavedPeople(const Fields& fields, const SavedPeople& people);
void CheckSavedGhosts(const Fields& fields, const SavedGhosts& ghosts);

}  // namespace aspire
