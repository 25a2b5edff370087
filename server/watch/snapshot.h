// Turns a session's state into the messages of watch.proto.
#pragma once

#include <span>

#include "aspire/v1/watch.pb.h"
#include "core/engine/mission_types.h"
#include "core/map/map.h"

namespace aspire::server {

class Session;

// The grid is parallel to the map's, and its cells are the map's times a power of two, so that the
// picture holds still while the belief moves.
v1::HeatMap DescribeBelief(const Map& map, std::span<const WeightedPoint> belief);

// The session must have an Activity among its subscribers.
v1::SessionView DescribeSession(Session& session);

}  // namespace aspire::server
