#include "clients/sim/world/doors.h"

#include <algorithm>

#include "clients/cpp/geometry.h"

namespace aspire::sim {
namespace {

constexpr double kLeafThicknessM = 0.05;
constexpr double kArmsReachM = 0.7;
// Whoever shuts a door waits for a robot this near to it, which could not stop in time.
constexpr double kDoorwayM = 0.8;

bool IsDueShut(const v1::Door& door, double time_s) {
  return door.shut().empty() || std::ranges::any_of(door.shut(), [&](const v1::Shutting& spell) {
           return time_s >= spell.start_s() && (!spell.has_end_s() || time_s < spell.end_s());
         });
}

}  // namespace

Polygon LeafOf(const v1::Door& door) {
  const Point hinge = client::FromProto(door.hinge());
  const Point span = client::FromProto(door.latch()) - hinge;
  const Point middle = hinge + 0.5 * span;
  return Rectangle({middle.x, middle.y, Heading(span)}, {Norm(span), kLeafThicknessM});
}

void Doors::Update(double time_s, std::span<const RoundBody> people,
                   std::span<const RoundBody> robots) {
  std::vector<Polygon> shut;
  for (const v1::Door& door : scenario_.doors()) {
    Polygon leaf = LeafOf(door);
    const auto opens = [&](const RoundBody& person) {
      return DiscTouches({&leaf, 1}, person.centre, kArmsReachM);
    };
    const auto holds_open = [&](const RoundBody& robot) {
      return DiscTouches({&leaf, 1}, robot.centre, robot.radius_m + (time_s > 0 ? kDoorwayM : 0));
    };
    if (!IsDueShut(door, time_s) || std::ranges::any_of(people, opens)) continue;
    if (std::ranges::count(shut_, leaf) == 0 && std::ranges::any_of(robots, holds_open)) continue;
    shut.push_back(std::move(leaf));
  }
  shut_ = std::move(shut);
}

}  // namespace aspire::sim
