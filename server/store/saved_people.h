// The tracks of people and of ghosts, to their messages and back, bit for bit.
#pragma once

#include "absl/status/statusor.h"
#include "aspire/stored/records.pb.h"
#include "core/estimation/saved_people.h"

namespace aspire::server {

void Write(const SavedPeople& people, stored::People& message);
void Write(const SavedGhosts& saved, stored::Ghosts& message);

// DataLoss if a track does not fit its type. Engine::Restore checks the values.
absl::StatusOr<SavedPeople> ReadSavedPeople(const stored::People& message);
SavedGhosts ReadSavedGhosts(const stored::Ghosts& message);

}  // namespace aspire::server
