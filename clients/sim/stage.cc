#include "clients/sim/stage.h"

#include <algorithm>
#include <optional>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/sensors/detector.h"
#include "clients/sim/world/crowd.h"
#include "clients/sim/world/places.h"
#include "clients/sim/world/streams.h"

namespace aspire::sim {
namespace {

// So that the robots are told a known target's controls as far ahead at the end as at the start.
constexpr int kSpareTicks = 32;

absl::Status ExpandRobots(v1::Scenario& scenario) {
  google::protobuf::RepeatedPtrField<v1::SimulatedRobot> robots;
  std::set<std::string> ids;
  for (const v1::SimulatedRobot& kind : scenario.robots()) {
    const std::string id = kind.robot_id().empty() ? "robot" : kind.robot_id();
    for (uint32_t i = 0; i < std::max(1U, kind.count()); ++i) {
      v1::SimulatedRobot& robot = *robots.Add() = kind;
      robot.clear_count();
      robot.set_robot_id(kind.count() > 1 ? absl::StrCat(id, "-", i + 1) : id);
      if (i > 0) robot.clear_pose();
      if (ids.insert(robot.robot_id()).second) continue;
      return absl::InvalidArgumentError(absl::StrCat("two robots have the robot_id ",
                                                     client::Quoted(robot.robot_id()),
                                                     "; each needs its own"));
    }
  }
  scenario.mutable_robots()->Swap(&robots);
  return absl::OkStatus();
}

// Time to sweep the free area several times over, and then to follow.
void ChooseDuration(const World& world, v1::Scenario& scenario) {
  if (scenario.has_duration_s()) return;
  if (!scenario.has_follow_for_s()) scenario.set_follow_for_s(60);
  double swept_m2ps = 0.01;
  for (const v1::SimulatedRobot& robot : scenario.robots()) {
    const v1::Sensor& sensor = robot.sensor();
    const double width_m =
        2 * sensor.max_range_m() * std::sin(std::min(sensor.field_of_view_rad(), kPi) / 2);
    if (!robot.observer()) swept_m2ps += width_m * robot.kinematics().max_linear_mps();
  }
  const double search_s =
      std::clamp(6 * world.walkable().free_area_m2() / swept_m2ps, 120.0, 3600.0);
  scenario.set_duration_s(std::round(search_s) + scenario.follow_for_s());
}

// Works on the places where the largest robot fits with room to spare.
class Placer {
 public:
  Placer(const World& world, const Roadmap& roadmap, const Pose& target)
      : world_(world),
        roadmap_(roadmap),
        world_from_grid_(world.drivable().world_from_grid()),
        target_(target),
        places_(roadmap, Inverse(world_from_grid_) * target.position()) {}

  // The components are shuffled, so that their order tells the planner nothing.
  void PlacePrior(v1::Target& target, Random random) const {
    auto& prior = *target.mutable_prior();
    for (int i = 0; i < prior.size(); ++i) {
      if (prior[i].has_mean()) continue;
      *prior[i].mutable_mean() = client::ToProto(i == 0 ? target_ : DrawPose(random));
    }
    for (int i = prior.size(); i > 1; --i) prior.SwapElements(i - 1, random.Below(i));
  }

  // The first driven robot without a pose goes where it sees the target from about the wanted
  // distance, and preferably off the way that the target is about to take.
  absl::Status PlaceFollower(v1::Scenario& scenario, const Walk& walk) const {
    constexpr int kSecondsAhead = 5;
    const auto robot = std::ranges::find_if(
        *scenario.mutable_robots(),
        [](const v1::SimulatedRobot& each) { return !each.has_pose() && !each.observer(); });
    if (robot == scenario.mutable_robots()->end()) return absl::OkStatus();
    const double wanted_m = scenario.has_start_distance_m() ? scenario.start_distance_m() : 1.5;
    const Point target = target_.position();
    double least_cost_m = kInfinity;
    std::optional<Pose> best;
    for (const int node : places_.nodes()) {
      const Point at = PositionOf(node);
      const Pose pose{at.x, at.y,
                      WrapAngle(Heading(target - at) - robot->sensor().mount().yaw_rad())};
      if (!IsInView(world_, robot->sensor(), pose, target) || !IsVacant(scenario, at)) continue;
      double gap_m = wanted_m;
      for (int second = 0; second <= kSecondsAhead; ++second) {
        gap_m = std::min(gap_m, Distance(at, walk.poses[walk.TickAt(second)].position()));
      }
      const double cost_m = std::abs(Distance(at, target) - wanted_m) + wanted_m - gap_m;
      if (cost_m >= least_cost_m) continue;
      least_cost_m = cost_m;
      best = pose;
    }
    if (!best) {
      return absl::InvalidArgumentError(
          absl::StrCat("start_in_view is set, but there is no room for ",
                       client::Quoted(robot->robot_id()), " in sight of the target's start"));
    }
    *robot->mutable_pose() = client::ToProto(*best);
    return absl::OkStatus();
  }

  absl::Status PlaceRobots(v1::Scenario& scenario, Random random) const {
    const std::vector<int> berths = NodesFrom(Depot(scenario, random));
    for (v1::SimulatedRobot& robot : *scenario.mutable_robots()) {
      if (robot.has_pose()) continue;
      const auto is_vacant = [&](int node) { return IsVacant(scenario, PositionOf(node)); };
      const auto berth = std::ranges::find_if(berths, is_vacant);
      if (berth == berths.end()) {
        return absl::InvalidArgumentError(absl::StrFormat(
            "the map has no room to start %d robots apart", scenario.robots_size()));
      }
      const int elsewhere = places_.DrawNode(random);
      const Point at = PositionOf(robot.observer() && is_vacant(elsewhere) ? elsewhere : *berth);
      const double yaw =
          robot.observer()
              ? WrapAngle(OpenHeading(at, robot.sensor()) - robot.sensor().mount().yaw_rad())
              : random.Uniform(-kPi, kPi);
      *robot.mutable_pose() = client::ToProto(Pose{at.x, at.y, yaw});
    }
    return absl::OkStatus();
  }

 private:
  Point PositionOf(int node) const { return world_from_grid_ * roadmap_.position(node); }
  Pose DrawPose(Random& random) const { return world_from_grid_ * places_.DrawPose(random); }

  // The node of the first driven robot that has a pose, or else one drawn away from the target.
  int Depot(const v1::Scenario& scenario, Random& random) const {
    for (const v1::SimulatedRobot& robot : scenario.robots()) {
      if (!robot.has_pose() || robot.observer()) continue;
      const int node =
          roadmap_.NodeNear(Inverse(world_from_grid_) * client::FromProto(robot.pose()).position());
      if (node != kNoNode) return node;
    }
    const auto gap_m = [&](int node) { return Distance(PositionOf(node), target_.position()); };
    const double away_m =
        std::min(scenario.has_start_distance_m() ? scenario.start_distance_m() : 10,
                 0.8 * gap_m(*std::ranges::max_element(places_.nodes(), {}, gap_m)));
    int depot = places_.DrawNode(random);
    while (gap_m(depot) < away_m) depot = places_.DrawNode(random);
    return depot;
  }

  // Nearest first, by route.
  std::vector<int> NodesFrom(int depot) const {
    std::vector<int> nodes = Places(roadmap_, roadmap_.component(depot)).nodes();
    const std::shared_ptr<const RouteTree> routes = roadmap_.RoutesFrom(depot);
    std::ranges::stable_sort(nodes, {}, [&](int node) { return routes->distance_m[node]; });
    return nodes;
  }

  bool IsVacant(const v1::Scenario& scenario, Point position) const {
    return std::ranges::none_of(scenario.robots(), [&](const v1::SimulatedRobot& other) {
      return other.has_pose() && Distance(client::FromProto(other.pose()).position(), position) <
                                     3 * roadmap_.radius_m();
    });
  }

  // Where a fixed camera sees farthest.
  double OpenHeading(Point position, const v1::Sensor& sensor) const {
    std::vector<double> headings(16);
    for (size_t i = 0; i < headings.size(); ++i)
      headings[i] = WrapAngle(2 * kPi * i / headings.size());
    return *std::ranges::max_element(headings, {}, [&](double heading) {
      return world_.SightRange(position, heading, 2 * sensor.max_range_m());
    });
  }

  const World& world_;
  const Roadmap& roadmap_;
  Pose world_from_grid_;
  Pose target_;
  Places places_;
};

absl::Status CheckStarts(const World& world, const v1::Scenario& scenario) {
  for (const v1::SimulatedRobot& robot : scenario.robots()) {
    const Point at = client::FromProto(robot.pose()).position();
    const double radius_m = robot.kinematics().radius_m();
    std::string overlapped =
        world.Collides(at, radius_m) ? "a wall, an obstacle or unknown space" : "";
    for (const v1::SimulatedRobot& other : scenario.robots()) {
      const double gap_m = Distance(at, client::FromProto(other.pose()).position());
      if (&other == &robot || gap_m >= radius_m + other.kinematics().radius_m()) continue;
      overlapped = client::Quoted(other.robot_id());
    }
    if (overlapped.empty()) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("the pose of %s is (%g, %g), where its radius of %g m overlaps %s",
                        client::Quoted(robot.robot_id()), at.x, at.y, radius_m, overlapped));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Stage> SetStage(std::shared_ptr<const World> world, v1::Scenario scenario) {
  if (absl::Status status = ExpandRobots(scenario); !status.ok()) return status;
  ChooseDuration(*world, scenario);
  double tick_s = 1;
  double radius_m = 0.05;
  for (const v1::SimulatedRobot& robot : scenario.robots()) {
    tick_s = std::min(tick_s, robot.control_period_s());
    radius_m = std::max(radius_m, robot.kinematics().radius_m());
  }
  absl::StatusOr<Walk> walk =
      PlanWalk(*world, scenario, tick_s, scenario.duration_s() + kSpareTicks * tick_s,
               Random(scenario.seed(), kWalkStream));
  if (!walk.ok()) return walk.status();

  const Roadmap& roadmap = world->RoadmapOf(world->drivable(), 1.5 * radius_m);
  if (roadmap.size() == 0) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the map has no room for a robot of radius %g m; check the map's resolution", radius_m));
  }
  const Placer placer(*world, roadmap, walk->poses.front());
  placer.PlacePrior(*scenario.mutable_target(), Random(scenario.seed(), kPriorStream));
  absl::Status status =
      scenario.start_in_view() ? placer.PlaceFollower(scenario, *walk) : absl::OkStatus();
  if (status.ok()) status = placer.PlaceRobots(scenario, Random(scenario.seed(), kStartStream));
  if (status.ok()) status = CheckStarts(*world, scenario);
  if (!status.ok()) return status;
  Stage stage{std::move(world), std::move(scenario), *std::move(walk)};
  if (status = CheckCrowd(stage); !status.ok()) return status;
  return stage;
}

}  // namespace aspire::sim
