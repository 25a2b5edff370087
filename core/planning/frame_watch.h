#pragma once

#include <optional>
#include <utility>

#include "core/map/map.h"

namespace aspire {

// The grid frame moves when a map grows. A planner that remembers places keeps one of these.
class FrameWatch {
 public:
  // `new_from_old`, if the frame is not that of the last call.
  std::optional<Pose> Moved(const Map& map) {
    const std::optional<Pose> old = std::exchange(world_from_grid_, map.world_from_grid());
    if (!old || old == world_from_grid_) return std::nullopt;
    return Inverse(map.world_from_grid()) * *old;
  }

 private:
  std::optional<Pose> world_from_grid_;
};

}  // namespace aspire
