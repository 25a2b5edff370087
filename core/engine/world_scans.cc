// How a scan changes the world.
#include "core/engine/world.h"

namespace aspire {
namespace {

// Returns this near the estimate are the target's, in its radii: a stride, and the estimate's
// error.
constexpr double kTargetReturnRadii = 1.8;

}  // namespace

void World::ApplyScan(Robot& robot, const Scan& scan, double time_s) {
  std::vector<KnownBody> teammates;
  for (const auto& other : robots_) {
    const double radius_m = other->context.spec.kinematics.radius_m;
    if (other.get() != &robot && radius_m > 0)
      teammates.push_back({other->motion.pose().position(), radius_m});
  }
  const TargetModel& target = map_->target;
  const ScanReading reading(scan, map_->frame.ToGrid(scan.pose), target.sight(), teammates,
                            target.radius_m());
  // A target that is pinned down is not also an obstacle: the safety check predicts its walk.
  std::optional<Point> pinned;
  if (options_.target.shows_in_scans) {
    SeeInScan(reading, time_s, robot.context.spec.control_period_s);
    robot.laser.Record(scan, reading, robot.motion.fix(), target.radius_m());
    const Moments belief = EstimatedPlace();
    if (filter_.mode() == Mode::kTracking &&
        belief.Spread().xx + belief.Spread().yy < Square(target.radius_m()))
      pinned = belief.Mean();
  }
  for (const Point point : reading.obstacles()) {
    if (!pinned || Distance(point, *pinned) > kTargetReturnRadii * target.radius_m())
      robot.obstacles.push_back(point);
  }
}

}  // namespace aspire
