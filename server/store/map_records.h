// Grids and findings in the compact forms that records hold.
#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "aspire/v1/archive.pb.h"
#include "core/map/map_patch.h"

namespace aspire::server {

// A valid update without its session's id, and with each grid's cells deflated. Probabilities
// become free, occupied or unknown, which is all that they mean to a session, and packs far better.
v1::UpdateMapRequest Pack(const v1::UpdateMapRequest& update);
// DataLoss unless each grid inflates to its stated size.
absl::StatusOr<v1::UpdateMapRequest> Unpack(const v1::UpdateMapRequest& packed);

// Replaces each part of `layers` that `update` sets.
void Overlay(const v1::UpdateMapRequest& update, v1::UpdateMapRequest& layers);

// Makes `setup` that of a session which starts with those layers, which are not packed.
void Overlay(v1::UpdateMapRequest layers, v1::CreateSessionRequest& setup);

// Leaves only the grids' sizes and places.
void DropCells(v1::UpdateMapRequest& update);

void Write(const MapPatch& patch, v1::MapFindings& message);
// DataLoss if a value is out of range.
absl::StatusOr<MapPatch> ReadFindings(const v1::MapFindings& message);

}  // namespace aspire::server
