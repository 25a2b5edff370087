#include "core/planning/following/problem_builder.h"

#include <algorithm>
#include <cmath>

#include "core/planning/coordination/teamwork.h"
#include "core/planning/following/shaping.h"
#include "core/planning/scratch.h"

namespace aspire::following {
namespace {

// The horizon is about the time for one full turn, since the hardest thing that a target does is to
// walk past the robot. Known controls make a longer look worth while.
constexpr double kHorizonTurns = 0.92;
constexpr double kShortestHorizonS = 2;
constexpr double kLongestHorizonS = 8;
constexpr double kKnownControlHorizonFactor = 1.5;
constexpr int kFewestSteps = 8;
// The horizon's last step counts for e to the minus this of its first. Any more, and the robot
// puts off going round an occluder.
constexpr double kDiscount = 0.4;
constexpr double kMostTurnAStepRad = 1.5;  // RollOut's series hold this far.

// More futures make a plan smoother and safer than more iterations do. These counts suit the
// reference budget, and grow as a power of the real one.
constexpr double kReferenceBudgetS = 2e-3;
constexpr double kBudgetPower = 0.6;
struct Effort {
  int least;
  int at_reference;
  int most;
};
constexpr Effort kForecastParticles{32, 224, 512};
constexpr Effort kFuturesAStep{3, 24, TargetFutures::kMostFutures};

// In sensor ranges.
constexpr double kStrayRanges = 0.5;       // See TargetFutures::Summarise.
constexpr double kRivalRanges = 0.2;       // The same among people, lest it steer between two.
constexpr double kLeastRayRanges = 0.45;   // Rays go as far as the robot is likely to be,
constexpr double kRayMarginRanges = 0.25;  // and this much further than it is now.
constexpr double kTeammateRoomRanges = 0.4;

// In the robot's radii.
constexpr double kObstacleReachRadii = 1.6;  // Beyond the obstacle critic's margin.
constexpr double kPlainRouteRadii = 1.3;     // A straight line with this much room needs no route.

// While a target goes unseen, looking elsewhere may find it, and looking on has failed so far. So
// the futures in view lose worth at this rate a second, for up to this long.
constexpr double kDoubtRate = 0.7;
constexpr double kLongestDoubtS = 3;

constexpr double kCourseMemoryS = 0.7;
// A target slower than this share of its top speed shows no course.
constexpr double kLeastCourseSpeed = 0.25;
// Another sensor takes over the aim when it is this much nearer to pointing at the target.
constexpr double kAimHysteresisRad = 0.5;

Horizon MakeHorizon(const RobotContext& robot) {
  const double period_s = robot.spec.control_period_s;
  double length_s = std::clamp(kHorizonTurns * 2 * kPi / robot.spec.kinematics.max_angular_radps,
                               kShortestHorizonS, kLongestHorizonS);
  if (robot.target.motion() == TargetMotion::kKnownControl) length_s *= kKnownControlHorizonFactor;
  length_s = robot.options.tracking_horizon_s.value_or(std::max(length_s, kFewestSteps * period_s));
  Horizon horizon;
  horizon.step_s = std::max(period_s, length_s / kMostSteps);
  horizon.steps =
      static_cast<int>(std::clamp<double>(std::round(length_s / horizon.step_s), 1, kMostSteps));
  horizon.lead_s = (period_s + horizon.step_s) / 2;
  float total = 0;
  for (int t = 0; t < horizon.steps; ++t)
    total += horizon.weight[t] = std::exp(-kDiscount * t / horizon.steps);
  for (float& weight : horizon.weight) weight /= total;
  return horizon;
}

int Afford(const Effort& effort, double allowance_s) {
  const double scale = std::pow(Excess(allowance_s) / kReferenceBudgetS, kBudgetPower);
  return static_cast<int>(
      std::clamp<double>(effort.at_reference * scale, effort.least, effort.most));
}

double LongestRange(const RobotContext& robot) {
  return std::ranges::max(robot.sensors, {}, &SensorModel::max_range_m).max_range_m();
}

// The nearest robot that can see the target follows it, and the others back it up.
bool IsBackup(const PlanningCall& call, Point target) {
  const double gap_m = Distance(call.snapshot.pose.position(), target);
  return call.robot.options.additions.coordination &&
         std::ranges::any_of(call.snapshot.teammates, [&](const Teammate& teammate) {
           return teammate.can_move && Distance(teammate.position, target) < gap_m &&
                  call.robot.map.HasLineOfSight(teammate.position, target);
         });
}

}  // namespace

void ProblemBuilder::Forecast(const PlanningCall& call, ProblemMemory& memory) {
  const RobotContext& robot = call.robot;
  const Horizon& horizon = problem_.horizon = MakeHorizon(robot);
  problem_.start = call.snapshot.pose;
  problem_.velocity = robot.drive.Clamp(call.snapshot.velocity);
  problem_.limits = robot.spec.kinematics;
  problem_.limits.max_angular_radps =
      std::min(problem_.limits.max_angular_radps, kMostTurnAStepRad / horizon.step_s);
  problem_.padded_radius_m = robot.padded_radius_m();
  problem_.sensors = robot.sensors;
  problem_.target_radius_m = robot.target.radius_m();
  problem_.target_speed_mps = robot.target.max_speed_mps();

  const double allowance_s = call.meter.allowance_s();
  call.scratch.forecast.Build(
      robot.target, call.snapshot,
      {Afford(kForecastParticles, allowance_s), horizon.length_s(), horizon.step_s}, call.random);
  problem_.target.Summarise(
      call.scratch.forecast, horizon, Afford(kFuturesAStep, allowance_s),
      (call.snapshot.bystanders.empty() ? kStrayRanges : kRivalRanges) * LongestRange(robot));
  Aim(call, memory);
}

void ProblemBuilder::Survey(const PlanningCall& call, ProblemMemory& memory) {
  CopyMaps(call);
  CastViewsheds(call);
  problem_.personal_space_m = call.snapshot.follow.personal_space_m;
  PredictBystanders(call.robot, call.snapshot, problem_.horizon, problem_.target.mean,
                    problem_.bystanders);
  ChooseDistance(call, memory);
  ChoosePlace(call, memory);
  AddTeammates(call);
  WeighFutures(call);
  const Point here = problem_.start.position();
  const Point goal = problem_.target.typical[problem_.horizon.steps - 1];
  const auto is_plain = [&](Point place) {
    return call.robot.drivable.IsSegmentClear(here, place,
                                              kPlainRouteRadii * problem_.padded_radius_m);
  };
  if (!call.surroundings.has_obstacles() && is_plain(goal) &&
      is_plain(problem_.target.typical[0])) {
    problem_.route.Clear();
  } else {
    problem_.route.Build(problem_.map, problem_.padded_radius_m, here, goal);
  }
}

// Of the sensors that tell most, aims the one that needs the least turn. One that looks backward is
// aimed only if it must be, since a base is slow in reverse.
void ProblemBuilder::Aim(const PlanningCall& call, ProblemMemory& memory) {
  const std::vector<SensorModel>& sensors = call.robot.sensors;
  const double bearing_rad = BearingTo(problem_.start, problem_.target.start);
  const auto rank = [&](int i) {
    const SensorModel& sensor = sensors[i];
    const double turn_rad = std::abs(WrapAngle(bearing_rad - sensor.mount().yaw)) -
                            sensor.field_of_view_rad() / 2 -
                            (i == memory.aimed_sensor ? kAimHysteresisRad : 0);
    const bool looks_back = std::abs(sensor.mount().yaw) > 0.75 * kPi;
    return std::tuple(!sensor.measures_bearing(), !sensor.measures_range(), looks_back, turn_rad);
  };
  int best = 0;
  for (int i = 1; i < std::ssize(sensors); ++i) best = rank(i) < rank(best) ? i : best;
  memory.aimed_sensor = best;
  problem_.aimed = &sensors[best];
}

void ProblemBuilder::CopyMaps(const PlanningCall& call) {
  const RobotContext& robot = call.robot;
  const Point here = problem_.start.position();
  const double reach_m =
      robot.drive.TopSpeed() * problem_.horizon.length_s() + 2 * problem_.padded_radius_m;
  const double seen_m = reach_m + LongestRange(robot);
  Point low = here - Point{reach_m, reach_m};
  Point high = here + Point{reach_m, reach_m};
  for (const Future& future : problem_.target.all()) {
    if (Distance(future.position, here) > seen_m) continue;
    low = {std::min(low.x, future.position.x), std::min(low.y, future.position.y)};
    high = {std::max(high.x, future.position.x), std::max(high.y, future.position.y)};
  }
  problem_.map.Copy(robot.map, robot.drivable, low, high);
  // A laser shows the target's own legs, which will not stay there.
  const double target_m2 = Square(problem_.target_radius_m + problem_.contact_m() / 2);
  LocalMap& map = problem_.map;
  call.surroundings.obstacles().ForEachCentre([&](Point point) {
    // A point beside one that is there already adds little, and skipping it bounds the work.
    if (SquaredNorm(point - here) < Square(reach_m) &&
        SquaredNorm(point - problem_.target.start) > target_m2 &&
        map.DriveClearance(point) > map.cell_m() / 2)
      map.AddObstacle(point, kObstacleReachRadii * problem_.padded_radius_m);
  });
}

void ProblemBuilder::CastViewsheds(const PlanningCall& call) {
  const double range_m = LongestRange(call.robot);
  const double reach_m = std::clamp(
      Distance(problem_.start.position(), problem_.target.start) + kRayMarginRanges * range_m,
      kLeastRayRanges * range_m, range_m);
  const std::span<const Future> futures = problem_.target.all();
  problem_.viewsheds.reserve(kMostSteps * TargetFutures::kMostFutures);
  problem_.viewsheds.resize(futures.size());
  for (size_t k = 0; k < futures.size(); ++k)
    CastViewshed(problem_.map, futures[k].position, reach_m, problem_.viewsheds[k]);
}

void ProblemBuilder::ChooseDistance(const PlanningCall& call, ProblemMemory& memory) {
  const Snapshot& snapshot = call.snapshot;
  const std::optional<double> given_m =
      snapshot.follow.distance_m ? snapshot.follow.distance_m : call.robot.options.standoff_m;
  is_backup_ = IsBackup(call, problem_.target.start);
  problem_.distance_is_given = given_m.has_value();
  problem_.distance_m = memory.standoff.Update(
      problem_, {given_m, snapshot.elapsed_s, snapshot.since_sighting_s, is_backup_});
}

void ProblemBuilder::ChoosePlace(const PlanningCall& call, ProblemMemory& memory) {
  const Point velocity = problem_.target.velocity_mps;
  if (Norm(velocity) > kLeastCourseSpeed * problem_.target_speed_mps + 1e-9) {
    const double now_rad = Heading(velocity);
    const double before_rad = memory.course_rad.value_or(now_rad);
    memory.course_rad =
        WrapAngle(before_rad - std::expm1(-call.snapshot.elapsed_s / kCourseMemoryS) *
                                   WrapAngle(now_rad - before_rad));
  }
  const FollowPlace place = call.snapshot.follow.place;
  problem_.place.reset();
  if (place == FollowPlace::kAnywhere || !memory.course_rad || is_backup_) return;
  problem_.place = Direction(*memory.course_rad + (place == FollowPlace::kBehind ? kPi
                                                   : place == FollowPlace::kLeft ? kPi / 2
                                                                                 : -kPi / 2));
}

void ProblemBuilder::AddTeammates(const PlanningCall& call) {
  const Horizon& horizon = problem_.horizon;
  const bool coordinates = call.robot.options.additions.coordination;
  problem_.teammate_room_m = coordinates ? kTeammateRoomRanges * problem_.aimed->max_range_m() : 0;
  problem_.teammates.clear();
  for (const Teammate& teammate : call.snapshot.teammates) {
    if (!teammate.can_move && teammate.radius_m == 0) continue;
    TeammateTrack& track = problem_.teammates.emplace_back();
    track.radius_m = teammate.radius_m;
    track.can_move = teammate.can_move;
    for (int t = 0; t < horizon.steps; ++t)
      track.positions[t] = ExpectedPosition(teammate, horizon.end_of_s(t));
  }
}

void ProblemBuilder::WeighFutures(const PlanningCall& call) {
  const bool has_teammates = !call.snapshot.teammates.empty();
  if (has_teammates) {
    call.scratch.visibility.Reset(call.robot.map, call.scratch.forecast);
    FindUnshared(call, call.scratch.unshared);
  }
  const FieldOfView view = problem_.aimed->ViewFrom(problem_.start);
  const double doubt = kDoubtRate * std::min(call.snapshot.since_sighting_s, kLongestDoubtS);
  problem_.worths.reserve(kMostSteps * TargetFutures::kMostFutures);
  problem_.worths.clear();
  for (int t = 0; t < problem_.horizon.steps; ++t) {
    const int slice = (t + 1) * call.scratch.forecast.size();
    for (const Future& future : problem_.target.at(t)) {
      const double unshared = has_teammates ? call.scratch.unshared[slice + future.particle] : 1;
      problem_.worths.push_back(view.Covers(future.position) ? unshared / (1 + doubt) : unshared);
    }
  }
}

}  // namespace aspire::following
