#include "clients/sim/world/walk.h"

#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/scenario.h"
#include "clients/sim/world/places.h"

namespace aspire::sim {
namespace {

// Works in the map's grid frame. It aims at the farthest point of its route that it can reach in a
// straight line, and slows down where turning at speed would take it near a wall.
class Walker {
 public:
  Walker(const Map& map, const Roadmap& roadmap, const v1::Scenario& scenario, const Pose& start,
         std::vector<Point> waypoints, Random random)
      : map_(map),
        roadmap_(roadmap),
        spec_(scenario.walk()),
        speed_mps_(spec_.has_speed_mps() ? spec_.speed_mps()
                                         : 0.8 * TargetTopSpeed(scenario.target())),
        turn_rate_radps_(spec_.has_turn_rate_radps() ? spec_.turn_rate_radps() : 1.2),
        places_(roadmap, start.position()),
        waypoints_(std::move(waypoints)),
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
    if (Distance(pose_.position(), route_.back()) < 0.2 * roadmap_.radius_m()) route_.pop_back();
    return control;
  }

 private:
  static constexpr size_t kLookAheadNodes = 12;

  double Exponential(double mean) { return -mean * std::log1p(-random_.Uniform()); }

  void StartLeg() {
    if (legs_ > 0) pause_s_ = Exponential(spec_.pause_s());
    const Point goal = waypoints_.empty() ? roadmap_.position(places_.DrawNode(random_))
                                          : waypoints_[legs_ % waypoints_.size()];
    ++legs_;
    if (const int node = roadmap_.NodeNear(pose_.position()); node != kNoNode) last_node_ = node;
    const std::shared_ptr<const RouteTree> routes = roadmap_.RoutesFrom(last_node_);
    const int goal_node = roadmap_.NodeNear(goal);
    route_.assign(1, goal);
    for (int node = goal_node; node != kNoNode; node = routes->toward_root[node]) {
      route_.push_back(roadmap_.position(node));
    }
    const bool reachable = std::isfinite(routes->distance_m[goal_node]);
    patience_s_ = (reachable ? 2 * routes->distance_m[goal_node] / speed_mps_ : 0) +
                  4 * kPi / turn_rate_radps_;
    if (spec_.change_of_mind_s() > 0) {
      patience_s_ = std::min(patience_s_, Exponential(spec_.change_of_mind_s()));
    }
  }

  Point Aim() {
    const double room_m = 0.9 * roadmap_.radius_m();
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
        std::min(share_of_clearance * roadmap_.radius_m(), map_.Clearance(pose_.position()));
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
  const Roadmap& roadmap_;
  const v1::TargetWalk& spec_;
  double speed_mps_;
  double turn_rate_radps_;
  Places places_;
  std::vector<Point> waypoints_;
  Random random_;

  Pose pose_;
  int last_node_ = 0;
  size_t legs_ = 0;
  std::vector<Point> route_;  // The goal first.
  double patience_s_ = 0;
  double pause_s_ = 0;
};

}  // namespace

absl::StatusOr<Walk> PlanWalk(const World& world, const v1::Scenario& scenario, double tick_s,
                              double duration_s, Random random) {
  const v1::TargetWalk& spec = scenario.walk();
  const double clearance_m =
      spec.has_clearance_m() ? spec.clearance_m() : TargetRadius(scenario.target()) + 0.15;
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
  Walker walker(map, roadmap, scenario, start, std::move(waypoints), random);
  Walk walk{.tick_s = tick_s};
  for (int tick = 0; tick * tick_s <= duration_s; ++tick) {
    walk.poses.push_back(map.world_from_grid() * walker.pose());
    walk.controls.push_back(walker.Step(tick_s));
  }
  return walk;
}

}  // namespace aspire::sim
