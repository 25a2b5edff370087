#include "clients/sim/world/crowd.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/scenario.h"
#include "clients/sim/world/streams.h"

namespace aspire::sim {
namespace {

constexpr double kPaceSpread = 0.25;     // Paces lie evenly within this share of the mean.
constexpr double kWalkerAccelMps2 = 2;   // A brisk sidestep.
constexpr double kElbowRoomM = 0.15;     // The gap that they want to other bodies,
constexpr double kStartGapM = 0.8;       // and the gap to the target and the robots at the start.
constexpr double kAttentionM = 3;        // Anyone further off is ignored.
constexpr double kUrgencyM = 0.6;        // A collision 1 s away is as bad as 0.6 m/s off the wish.
constexpr double kHorizonS = 3;          // A later one costs nothing.
constexpr double kKeepRightMps = 0.05;   // Settles who passes on which side.
constexpr double kWallLookAheadS = 0.4;  // Enough to stop in.
constexpr double kArrivalM = 0.4;
constexpr size_t kRouteLookAhead = 5;  // Nodes.
constexpr int kPlaceDraws = 200;

const Roadmap& CrowdRoadmap(const Stage& stage) {
  return stage.world->RoadmapOf(stage.world->walkable(), WalkClearance(stage.scenario));
}

// Until two discs touch, at this offset and closing velocity. Infinite if they never will.
double TimeToTouch(Point offset, Point closing, double reach_m) {
  const double approach = Dot(offset, closing);
  if (approach <= 0) return kInfinity;
  const double excess = SquaredNorm(offset) - Square(reach_m);
  const double discriminant = Square(approach) - SquaredNorm(closing) * excess;
  if (discriminant <= 0) return kInfinity;
  return std::max(0.0, excess / (approach + std::sqrt(discriminant)));
}

}  // namespace

absl::Status CheckCrowd(const Stage& stage) {
  const v1::Crowd& spec = stage.scenario.crowd();
  const Map& map = stage.world->walkable();
  const auto part_at = [&](const v1::Point& place) {
    const Point at = Inverse(map.world_from_grid()) * client::FromProto(place);
    const int node = map.IsFree(at) ? CrowdRoadmap(stage).NodeNear(at) : kNoNode;
    return node == kNoNode ? -1 : CrowdRoadmap(stage).component(node);
  };
  for (int i = 0; i < spec.listed_size(); ++i) {
    const v1::Point& start = spec.listed(i).start();
    if (part_at(start) < 0) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "crowd.listed[%d].start is (%g, %g); it must be in free space, with room to walk", i,
          start.x_m(), start.y_m()));
    }
    for (int j = 0; j < spec.listed(i).waypoints_size(); ++j) {
      const v1::Point& waypoint = spec.listed(i).waypoints(j);
      if (part_at(waypoint) == part_at(start)) continue;
      return absl::InvalidArgumentError(absl::StrFormat(
          "crowd.listed[%d].waypoints[%d] is (%g, %g); it must be reachable from the start", i, j,
          waypoint.x_m(), waypoint.y_m()));
    }
  }
  const int placed = Crowd(stage).size() - spec.listed_size();
  if (placed == static_cast<int>(spec.count())) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("crowd.count is %d; there is room for only %d", spec.count(), placed));
}

Crowd::Crowd(const Stage& stage)
    : stage_(stage),
      spec_(stage.scenario.crowd()),
      map_(stage.world->walkable()),
      grid_from_world_(Inverse(map_.world_from_grid())),
      radius_m_(TargetRadius(stage.scenario.target())),
      random_(stage.scenario.seed(), kCrowdStream) {
  if (spec_.count() == 0 && spec_.listed().empty()) return;
  roadmap_ = &CrowdRoadmap(stage);
  nodes_ = Places(*roadmap_, grid_from_world_ * stage.walk.poses.front().position()).nodes();
  for (const v1::Bystander& listed : spec_.listed()) {
    Person& person = people_.emplace_back();
    person.position = grid_from_world_ * client::FromProto(listed.start());
    for (const v1::Point& waypoint : listed.waypoints()) {
      person.waypoints.push_back(grid_from_world_ * client::FromProto(waypoint));
    }
    if (person.waypoints.empty()) person.waypoints = {person.position};
  }
  PlaceAtRandom(static_cast<int>(spec_.count()));
  for (Person& person : people_) {
    person.pace_mps = (spec_.has_speed_mps() ? spec_.speed_mps() : 0.8) *
                      random_.Uniform(1 - kPaceSpread, 1 + kPaceSpread);
    StartLeg(person);
  }
}

void Crowd::PlaceAtRandom(int count) {
  std::vector<RoundBody> taken = {{stage_.walk.poses.front().position(), radius_m_}};
  for (const v1::SimulatedRobot& robot : stage_.scenario.robots()) {
    taken.push_back({client::FromProto(robot.pose()).position(), robot.kinematics().radius_m()});
  }
  for (int draws = kPlaceDraws * count; draws > 0 && count > 0; --draws) {
    const Point at = DrawPlace(0);
    const auto is_near = [&](const RoundBody& body) {
      return Distance(grid_from_world_ * body.centre, at) < body.radius_m + radius_m_ + kStartGapM;
    };
    const auto is_beside = [&](const Person& other) {
      return Distance(other.position, at) < 2 * radius_m_ + kElbowRoomM;
    };
    if (std::ranges::any_of(taken, is_near) || std::ranges::any_of(people_, is_beside)) continue;
    people_.push_back({.position = at});
    --count;
  }
}

// If no draw is near enough to the target, the nearest of them.
Point Crowd::DrawPlace(double time_s) {
  const Point target = grid_from_world_ * stage_.walk.poses[stage_.walk.TickAt(time_s)].position();
  const double near_m = spec_.has_near_target_m() ? spec_.near_target_m() : kInfinity;
  const auto draw = [&] {
    return roadmap_->position(nodes_[random_.Below(static_cast<int>(nodes_.size()))]);
  };
  Point best = draw();
  for (int draws = 1; draws < kPlaceDraws && Distance(best, target) > near_m; ++draws) {
    const Point other = draw();
    if (Distance(other, target) < Distance(best, target)) best = other;
  }
  return best;
}

void Crowd::StartLeg(Person& person) {
  const Point goal = person.waypoints.empty()
                         ? DrawPlace(next_tick_s())
                         : person.waypoints[person.legs++ % person.waypoints.size()];
  person.route.clear();
  if (roadmap_->NodeNear(person.position) == kNoNode) return;
  Itinerary::Leg leg =
      Itinerary(*roadmap_, person.position, {goal}).NextLeg(person.position, random_);
  person.route = std::move(leg.route);
  // Only someone who is stuck takes this long.
  person.patience_s = 3 * (leg.length_m + 1) / person.pace_mps;
}

Point Crowd::WishOf(Person& person) {
  if ((person.stay_s -= kTickS) > 0) return {};
  if (person.route.empty()) StartLeg(person);
  std::vector<Point>& route = person.route;
  if (route.empty()) return {};
  if ((person.patience_s -= kTickS) <= 0 || Distance(person.position, route[0]) < kArrivalM) {
    route.clear();
    person.stay_s = DrawExponential(random_, spec_.has_pause_s() ? spec_.pause_s() : 3);
    return {};
  }
  const double room_m = std::min(radius_m_, map_.Clearance(person.position));
  for (size_t i = route.size() - std::min(route.size(), kRouteLookAhead); i < route.size(); ++i) {
    if (map_.IsSegmentClear(person.position, route[i], room_m)) route.resize(i + 1);
  }
  if (route.size() > 1 && Distance(person.position, route.back()) < radius_m_) route.pop_back();
  return person.pace_mps * Direction(Heading(route.back() - person.position));
}

Point Crowd::ChooseVelocity(const Person& person, Point wish,
                            std::span<const MovingBody> others) const {
  constexpr int kDirections = 12;
  const double change_mps = kWalkerAccelMps2 * kTickS;
  const auto towards = [&](Point velocity) {
    const Point change = velocity - person.velocity;
    return person.velocity + change_mps / std::max(Norm(change), change_mps) * change;
  };
  const double room_m = std::min(radius_m_, map_.Clearance(person.position));
  const double least_room_m = std::min(radius_m_, map_.FineClearance(person.position));
  Point best;  // With a wall on every side, they stop dead.
  double least_cost = kInfinity;
  // What is weighed is the velocity aimed at, so that they can see past a moment's discomfort.
  const auto consider = [&](Point aim) {
    double cost = Distance(aim, wish) + (Cross(wish, aim) > 0 ? kKeepRightMps : 0);
    double soonest_s = kHorizonS;
    for (const auto& [body, velocity] : others) {
      const Point offset = body.centre - person.position;
      const double reach_m = radius_m_ + body.radius_m + kElbowRoomM;
      soonest_s = std::min(soonest_s, TimeToTouch(offset, aim - velocity, reach_m));
    }
    cost += kUrgencyM * (1 / (soonest_s + kTickS) - 1 / (kHorizonS + kTickS));
    if (cost >= least_cost) return;
    const Point velocity = towards(aim);
    const Point next = person.position + kTickS * velocity;
    if (!map_.IsSegmentClear(person.position, person.position + kWallLookAheadS * aim, room_m) ||
        !map_.IsSegmentClear(person.position, next, room_m) ||
        map_.FineClearance(next) < least_room_m) {
      return;
    }
    least_cost = cost;
    best = velocity;
  };
  consider(wish);
  if (least_cost == 0) return best;
  consider({});
  for (int i = 0; i < kDirections; ++i) {
    // Finest about the way that they want to go.
    const double share = 2.0 * i / kDirections - 1;
    const Point direction = Direction(Heading(wish) + kPi * share * std::abs(share));
    for (const double pace : {0.4, 1.0}) consider(pace * person.pace_mps * direction);
  }
  return best;
}

void Crowd::Tick(std::span<const MovingBody> robots) {
  const double now_s = next_tick_s();
  const Pose turn{0, 0, grid_from_world_.yaw};
  const Pose target = grid_from_world_ * stage_.walk.At(now_s);
  const double target_mps = stage_.walk.controls[stage_.walk.TickAt(now_s)].linear_mps;
  std::vector<MovingBody> all;
  for (Person& person : people_) {
    person.position = person.position + kTickS * person.velocity;
    all.push_back({{person.position, radius_m_}, person.velocity});
  }
  all.push_back({{target.position(), radius_m_}, target_mps * Direction(target.yaw)});
  for (const auto& [body, velocity] : robots) {
    if (spec_.ignores_robots() || body.radius_m == 0) continue;
    all.push_back({{grid_from_world_ * body.centre, body.radius_m}, turn * velocity});
  }
  // They choose in turn, each knowing the choices before, which spares them a dance.
  std::vector<MovingBody> near;
  for (size_t i = 0; i < people_.size(); ++i) {
    Person& person = people_[i];
    near.clear();
    for (size_t j = 0; j < all.size(); ++j) {
      if (j != i && SquaredNorm(all[j].body.centre - person.position) < Square(kAttentionM)) {
        near.push_back(all[j]);
      }
    }
    all[i].velocity = person.velocity = ChooseVelocity(person, WishOf(person), near);
  }
  ++ticks_;
}

std::vector<RoundBody> Crowd::At(double time_s) const {
  const double since_s = time_s - (next_tick_s() - kTickS);
  std::vector<RoundBody> bodies;
  bodies.reserve(people_.size());
  for (const Person& person : people_) {
    bodies.push_back(
        {map_.world_from_grid() * (person.position + since_s * person.velocity), radius_m_});
  }
  return bodies;
}

}  // namespace aspire::sim
