#pragma once

// The public interface of aspire::core: the filter and the planner in your own process, with no
// network and no files. Later releases keep Map::Create, Workspace, Mission, and the plain types
// that those take and return. Map's other members serve the planner, and may change.

#include "core/map/map.h"
#include "core/mission/mission.h"
