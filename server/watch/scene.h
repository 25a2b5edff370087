// Turns a session's map into the messages of watch.proto.
#pragma once

#include "aspire/v1/watch.pb.h"

namespace aspire {
class MapLayers;
}  // namespace aspire

namespace aspire::server {

// All but map_revision.
v1::Scene DescribeScene(const MapLayers& map);

v1::Findings DescribeFindings(const MapLayers& map);

}  // namespace aspire::server
