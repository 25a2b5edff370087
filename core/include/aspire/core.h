#pragma once

// The public interface of aspire::core: the filter and the planner in your own process, with no
// network and no files. Start from aspire::Map and aspire::Mission.

#include "core/map/map.h"
#include "core/mission/mission.h"
