#include "core/planning/following/follower.h"

#include <algorithm>
#include <cmath>

#include "core/planning/following/critic_set.h"
#include "core/planning/following/mppi.h"
#include "core/planning/following/problem_builder.h"
#include "core/planning/scratch.h"

namespace aspire {
namespace following {
namespace {

// By route, in sensor ranges. Beyond this the horizon is too short to bring the target into view.
constexpr double kFarRanges = 1.2;
// A robot that has neither seen the target nor got a radius further for this long needs a
// manoeuvre that is longer than its horizon, such as a three-point turn.
constexpr double kStallS = 2;
// Beside a standing target, less than this share of the top speeds is noise, and becomes a stop.
constexpr double kCreepShare = 0.03;
constexpr int kPathsShown = 16;

// The last plan, from where it stands now.
Controls Shifted(const Controls& controls, const Horizon& horizon, double elapsed_s) {
  Controls shifted{};
  for (int t = 0; t < horizon.steps; ++t) {
    const double place = std::min(t + elapsed_s / horizon.step_s, horizon.steps - 1.0);
    const int before = static_cast<int>(place);
    shifted[t] =
        Blend(controls[before], controls[std::min(before + 1, horizon.steps - 1)], place - before);
  }
  return shifted;
}

bool IsFar(const PlanningCall& call, const FollowProblem& problem) {
  const Point here = problem.start.position();
  const Point target = problem.target.typical[0];
  const double limit_m = kFarRanges * problem.aimed->max_range_m();
  if (Distance(here, target) > limit_m) return true;
  if (call.robot.map.HasLineOfSight(here, target)) return false;
  const RouteTree* routes = call.scratch.router.RoutesFromRobot();
  const int node = call.robot.roadmap->NodeNear(target);
  return routes != nullptr && node != kNoNode && std::isfinite(routes->distance_m[node]) &&
         routes->distance_m[node] > limit_m;
}

bool HasInView(const PlanningCall& call, Point target) {
  return std::ranges::any_of(call.robot.sensors, [&](const SensorModel& sensor) {
    const FieldOfView view = sensor.ViewFrom(call.snapshot.pose);
    return view.Covers(target) && call.robot.map.HasLineOfSight(view.apex, target);
  });
}

// Whether the robot has stalled out of sight of the target. It stays so until it has it in view.
class StallDetector {
 public:
  bool Update(const PlanningCall& call, const FollowProblem& problem) {
    const Point here = problem.start.position();
    const Point target = problem.target.typical[0];
    const bool is_too_near =
        Distance(here, target) < problem.aimed->min_range_m() + problem.padded_radius_m;
    const bool is_stalled = stalled_s_ > kStallS;
    if (is_too_near || HasInView(call, target) ||
        (!is_stalled && Distance(here, place_) > problem.padded_radius_m)) {
      place_ = here;
      stalled_s_ = 0;
      return false;
    }
    stalled_s_ += std::min(call.snapshot.elapsed_s, call.robot.spec.control_period_s);
    return is_stalled;
  }

 private:
  Point place_;
  double stalled_s_ = 0;
};

Velocity CommandFor(const PlanningCall& call, const FollowProblem& problem, Velocity first_step) {
  const bool creeps =
      Speed(first_step) < kCreepShare * problem.limits.max_linear_mps &&
      std::abs(first_step.angular_radps) < kCreepShare * problem.limits.max_angular_radps;
  if (creeps && problem.target.moving_share < 0.5) return {};
  // A step may outlast the command, which then goes only part of the way to the step's velocity.
  return Blend(problem.velocity, first_step,
               call.robot.spec.control_period_s / problem.horizon.lead_s);
}

Proposal Describe(const PlanningCall& call, const FollowProblem& problem, const Mppi& mppi,
                  const Mppi::Plan& plan, std::span<const Critic* const> critics) {
  const Horizon& horizon = problem.horizon;
  Proposal proposal{CommandFor(call, problem, plan.controls[0])};
  proposal.path.reserve(horizon.steps + 1);
  proposal.path.push_back({0, problem.start});
  for (int t = 0; t < horizon.steps; ++t) {
    proposal.path.push_back({horizon.end_of_s(t),
                             Advance(proposal.path.back().pose, plan.controls[t], horizon.step_s)});
  }
  proposal.stats = call.meter.Stats(0, -plan.cost);
  proposal.stats.rollouts =
      static_cast<int>(std::min<int64_t>(int64_t{proposal.stats.iterations} * kBatch, INT32_MAX));
  proposal.stats.costs.reserve(critics.size());
  for (size_t k = 0; k < critics.size(); ++k)
    proposal.stats.costs.push_back({critics[k]->name(), plan.terms[k]});
  proposal.sampled_paths.resize(kPathsShown);
  for (int k = 0; k < kPathsShown; ++k) {
    const int i = k * kBatch / kPathsShown + 1;
    SampledPath& sampled = proposal.sampled_paths[k];
    sampled.cost = mppi.costs()[i];
    sampled.points.reserve(horizon.steps / 2 + 2);
    sampled.points.push_back(problem.start.position());
    for (int t = (horizon.steps - 1) % 2; t < horizon.steps; t += 2)
      sampled.points.push_back(mppi.rollouts().position(t, i));
  }
  return proposal;
}

}  // namespace
}  // namespace following

struct FollowerScratch::Buffers {
  following::ProblemBuilder builder;
  following::Mppi mppi;
};

FollowerScratch::FollowerScratch() : buffers_(std::make_unique<Buffers>()) {}
FollowerScratch::~FollowerScratch() = default;

struct Follower::Memory {
  following::ProblemMemory problem;
  std::optional<following::Controls> plan;
  int interruptions = 0;  // The navigator's, when the plan was made.
  following::StallDetector stall;
};

Follower::Follower() : memory_(std::make_unique<Memory>()) {}
Follower::~Follower() = default;

Proposal Follower::Plan(const PlanningCall& call, Navigator& navigator) {
  auto& [builder, mppi] = *call.scratch.follower.buffers_;
  Memory& memory = *memory_;
  const following::FollowProblem& problem = builder.problem();
  builder.Forecast(call, memory.problem);

  const Point target = problem.target.typical[0];
  if (following::IsFar(call, problem) || memory.stall.Update(call, problem)) {
    memory.plan.reset();
    Proposal proposal = navigator.DriveTo(call, target, Arrival::kInView);
    proposal.command = Smoothed(call, proposal.command);
    return proposal;
  }
  if (memory.interruptions != navigator.interruptions() || !call.robot.options.additions.commitment)
    memory.plan.reset();
  // Drops any manoeuvre that the robot was making.
  navigator.Interrupt();
  memory.interruptions = navigator.interruptions();

  builder.Survey(call, memory.problem);
  if (memory.plan)
    memory.plan = following::Shifted(*memory.plan, problem.horizon, call.snapshot.elapsed_s);
  const following::CriticSet critics(problem, call.robot.options.additions);
  const following::Mppi::Plan& plan =
      mppi.Optimise(problem, critics.active(), memory.plan, call.meter, call.random);
  memory.plan = plan.controls;
  return following::Describe(call, problem, mppi, plan, critics.active());
}

}  // namespace aspire
