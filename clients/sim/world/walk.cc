#include "clients/sim/world/walk.h"

#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/scenario.h"
#include "clients/sim/world/pedestrian.h"

namespace aspire::sim {
namespace {

// Works in the map's grid frame. It aims at the farthest point of its route that it can reach in a
// straight line, and slows down where turning at speed would take it near a wall.
class Walker {
 public:
  Walker(const Map& map, Itinerary itinerary, const v1::Scenario& scenario, const Pose& start,
         Random random)
      : map_(map),
        itinerary_(std::move(itinerary)),
        spec_(scenario.walk()),
        speed_mps_(WalkSpeed(scenario)),
        turn_rate_radps_(WalkTurnRate(spec_)),
        random_(random),
        pose_(start) {}

  const Pose& pose() const { return pose_; }

  Velocity Step(double tick_s) {
    if (speed_mps_ == 0) return {};
    if (route_.empty() || patience_s_ <= 0) StartLeg();
    if (pause_s_ > 0) {
      pause_s_ -= tick_s;
      return {};
    }
    patience_s_ -= tick_s;
    const Velocity control = Steer(Aim(), tick_s);
    pose_ = Advance(pose_, control, tick_s);
    if (Distance(pose_.position(), route_.back()) < 0.2 * itinerary_.clearance_m())
      route_.pop_back();
    return control;
  }

 private:
  static constexpr size_t kLookAheadNodes = 12;

  void StartLeg() {
    if (itinerary_.has_started()) pause_s_ = DrawExponential(random_, spec_.pause_s());
    Itinerary::Leg leg = itinerary_.NextLeg(pose_.position(), random_);
    route_ = std::move(leg.route);
    patience_s_ = 2 * leg.length_m / speed_mps_ + 4 * kPi / turn_rate_radps_;
    if (spec_.change_of_mind_s() > 0) {
      patience_s_ = std::min(patience_s_, DrawExponential(random_, spec_.change_of_mind_s()));
    }
  }

  Point Aim() {
    const double room_m = 0.9 * itinerary_.clearance_m();
    for (size_t i = route_.size() - std::min(route_.size(), kLookAheadNodes); i < route_.size();
         ++i) {
      if (map_.IsSegmentClear(pose_.position(), route_[i], room_m)) route_.resize(i + 1);
    }
    return route_.back();
  }

  Velocity Steer(Point aim, double tick_s) const {
    const double bearing_rad = BearingTo(pose_, aim);
    const double turn_radps = std::clamp(bearing_rad / tick_s, -turn_rate_radps_, turn_rate_radps_);
    const double distance_m = Distance(pose_.position(), aim);
    const double off_course_rad = std::abs(bearing_rad - turn_radps * tick_s);
    if (off_course_rad > kPi / 2) return {0, turn_radps};
    // Slow enough that the aim lies outside its turning circle.
    const double circling_mps =
        turn_rate_radps_ * distance_m / std::max(2 * std::sin(off_course_rad), 1e-6);
    const double fastest_mps = std::min({speed_mps_, distance_m / tick_s, 0.7 * circling_mps});
    // Aiming needs the most room and going straight the least, so facing the aim frees the way.
    const bool facing = std::abs(bearing_rad) < 0.02;
    const double share_of_clearance = facing ? 0.55 : 0.75;
    const double room_m =
        std::min(share_of_clearance * itinerary_.clearance_m(), map_.Clearance(pose_.position()));
    for (const double share : {1.0, 0.5, 0.25}) {
      const Velocity control{share * fastest_mps, turn_radps};
      const Point middle = Advance(pose_, control, tick_s / 2).position();
      const Point end = Advance(pose_, control, tick_s).position();
      if (map_.IsSegmentClear(pose_.position(), middle, room_m) &&
          map_.IsSegmentClear(middle, end, room_m) &&
          (facing || map_.IsSegmentClear(end, aim, room_m))) {
        return control;
      }
    }
    return {0, turn_radps};
  }

  const Map& map_;
  Itinerary itinerary_;
  const v1::TargetWalk& spec_;
  double speed_mps_;
  double turn_rate_radps_;
  Random random_;

  Pose pose_;
  std::vector<Point> route_;  // The goal first.
  double patience_s_ = 0;
  double pause_s_ = 0;
};

template <typename Mover>
Walk Record(Mover mover, const Pose& world_from_grid, double tick_s, double duration_s) {
  Walk walk{.tick_s = tick_s};
  for (int tick = 0; tick * tick_s <= duration_s; ++tick) {
    walk.poses.push_back(world_from_grid * mover.pose());
    walk.controls.push_back(mover.Step(tick_s));
  }
  return walk;
}

}  // namespace

absl::StatusOr<Walk> PlanWalk(const World& world, const v1::Scenario& scenario, double tick_s,
                              double duration_s, Random random) {
  const v1::TargetWalk& spec = scenario.walk();
  const double clearance_m = WalkClearance(scenario);
  const Map& map = world.walkable();
  const Roadmap& roadmap = world.RoadmapOf(map, clearance_m);
  if (roadmap.size() == 0) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the map has no place %g m from every wall for the target to walk; check the map's "
        "resolution, lower walk.clearance_m, or let `aspire init` write a scenario that fits",
        clearance_m));
  }
  const Pose grid_from_world = Inverse(map.world_from_grid());
  const Pose start = spec.has_start() ? grid_from_world * client::FromProto(spec.start())
                                      : Places(roadmap, 0).DrawPose(random);
  const auto part_at = [&](Point point) {
    const int node = map.IsFree(point) ? roadmap.NodeNear(point) : kNoNode;
    return node == kNoNode ? -1 : roadmap.component(node);
  };
  if (part_at(start.position()) < 0) {
    return absl::InvalidArgumentError(
        absl::StrFormat("walk.start is (%g, %g); it must be in free space, with room to walk",
                        spec.start().x_m(), spec.start().y_m()));
  }
  std::vector<Point> waypoints;
  for (const v1::Point& waypoint : spec.waypoints()) {
    waypoints.push_back(grid_from_world * client::FromProto(waypoint));
    if (part_at(waypoints.back()) == part_at(start.position())) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "walk.waypoints[%d] is (%g, %g); it must be reachable from the start, %g m clear of walls",
        waypoints.size() - 1, waypoint.x_m(), waypoint.y_m(), clearance_m));
  }
  const Itinerary itinerary(roadmap, start.position(), std::move(waypoints));
  if (spec.has_pedestrian()) {
    return Record(Pedestrian(map, itinerary, scenario, start, random), map.world_from_grid(),
                  std::min(tick_s, Pedestrian::kLongestTickS), duration_s);
  }
  return Record(Walker(map, itinerary, scenario, start, random), map.world_from_grid(), tick_s,
                duration_s);
}

}  // namespace aspire::sim
