#include "clients/sim/world/bodies.h"

#include <algorithm>

#include "clients/cpp/geometry.h"
#include "clients/sim/scenario.h"
#include "clients/sim/world/drive_limits.h"

namespace aspire::sim {
namespace {

// Contacts are looked for each time that a robot has moved this share of its radius.
constexpr double kSliceInRadii = 0.1;
// Slower than this toward a person, a contact is that person's doing.
constexpr double kBumpSpeedMps = 0.05;
// So that rounding cannot expire a command just before the next.
constexpr double kInstantS = 1e-9;

double SpeedToward(const Body& body, Point point) {
  return Dot({body.velocity.linear_mps, body.velocity.lateral_mps},
             Direction(BearingTo(body.pose, point)));
}

}  // namespace

Bodies::Bodies(const Stage& stage)
    : stage_(stage),
      crowd_(stage),
      doors_(stage.scenario),
      has_surroundings_(crowd_.size() > 0 || !stage.scenario.doors().empty()) {
  for (const v1::SimulatedRobot& robot : stage.scenario.robots()) {
    const v1::Kinematics& limits = robot.kinematics();
    const Pose pose = client::FromProto(robot.pose());
    movers_.push_back(
        {.limits = limits,
         .response_time_s =
             robot.has_response_time_s() ? std::optional(robot.response_time_s()) : std::nullopt,
         .body = {.pose = pose, .trail = {{0, pose.position()}}},
         .in_keep_out_zone = stage.world->TouchesKeepOutZone(pose.position(), limits.radius_m()),
         .touching = std::vector<bool>(crowd_.size())});
    if (robot.observer()) continue;
    const double fastest_mps = Norm(
        {std::max(limits.max_linear_mps(), limits.max_reverse_mps()), limits.max_lateral_mps()});
    longest_slice_s_ = std::min(longest_slice_s_, kSliceInRadii * limits.radius_m() / fastest_mps);
  }
  TickSurroundings();
}

Scene Bodies::SceneAt(double time_s) const {
  return {*stage_.world,
          {stage_.walk.At(time_s).position(), TargetRadius(stage_.scenario.target())},
          crowd_.At(time_s),
          doors_.shut()};
}

void Bodies::TickSurroundings() {
  if (!has_surroundings_ || now_s_ + kInstantS < crowd_.next_tick_s()) return;
  std::vector<MovingBody> moving;
  std::vector<RoundBody> robots;
  for (const Mover& mover : movers_) {
    const Body& body = mover.body;
    robots.push_back({body.pose.position(), mover.limits.radius_m()});
    moving.push_back({robots.back(), Pose{0, 0, body.pose.yaw} * Point{body.velocity.linear_mps,
                                                                       body.velocity.lateral_mps}});
  }
  crowd_.Tick(moving);
  Scene scene = SceneAt(now_s_);
  scene.bystanders.push_back(scene.target);
  doors_.Update(now_s_, scene.bystanders, robots);
}

void Bodies::Command(int robot, Velocity command, double valid_for_s) {
  Mover& mover = movers_[robot];
  mover.expiry_s = now_s_ + valid_for_s;
  if (!(valid_for_s > 0)) return;
  mover.command = WithinSpeedLimits(command, mover.limits);
  if (!mover.response_time_s) mover.body.velocity = mover.command;
}

void Bodies::AdvanceTo(double time_s) {
  while (time_s - now_s_ > kInstantS) {
    double end_s = std::min(time_s, now_s_ + longest_slice_s_);
    if (has_surroundings_) end_s = std::min(end_s, crowd_.next_tick_s());
    for (const Mover& mover : movers_) {
      if (mover.expiry_s > now_s_ + kInstantS) end_s = std::min(end_s, mover.expiry_s);
    }
    const double duration_s = end_s - now_s_;
    now_s_ = end_s;
    for (int robot = 0; robot < std::ssize(movers_); ++robot) {
      Accelerate(movers_[robot], duration_s / 2);
      if (movers_[robot].body.velocity != Velocity{}) Move(robot, duration_s);
      Accelerate(movers_[robot], duration_s / 2);
    }
    TickSurroundings();
  }
}

void Bodies::Accelerate(Mover& mover, double duration_s) const {
  Velocity& velocity = mover.body.velocity;
  if (now_s_ > mover.expiry_s + kInstantS) {
    velocity = AfterBraking(velocity, duration_s, mover.limits);
  } else if (mover.response_time_s) {
    velocity =
        AfterResponding(velocity, mover.command, duration_s, *mover.response_time_s, mover.limits);
  }
}

void Bodies::Move(int robot, double duration_s) {
  Mover& mover = movers_[robot];
  Body& body = mover.body;
  const Pose next = Advance(body.pose, body.velocity, duration_s);
  if (stage_.world->Collides(next.position(), mover.limits.radius_m()) ||
      DiscTouches(doors_.shut(), next.position(), mover.limits.radius_m()) ||
      HitsTeammate(mover, next.position())) {
    body.velocity = mover.command = {};
    Record(Incident::Kind::kCollision, robot);
    return;
  }
  body.pose = next;
  body.distance_m += Speed(body.velocity) * duration_s;
  if (Distance(body.trail.back().position, next.position()) > mover.limits.radius_m() / 4) {
    body.trail.push_back({now_s_, next.position()});
  }
  NoteContacts(robot);
  NoteBystanders(robot);
}

bool Bodies::HitsTeammate(const Mover& mover, Point position) const {
  return std::ranges::any_of(movers_, [&](const Mover& other) {
    return &other != &mover && other.limits.radius_m() > 0 &&
           SquaredNorm(other.body.pose.position() - position) <
               Square(mover.limits.radius_m() + other.limits.radius_m());
  });
}

void Bodies::NoteContacts(int robot) {
  Mover& mover = movers_[robot];
  const Pose& pose = mover.body.pose;
  const bool in_zone = stage_.world->TouchesKeepOutZone(pose.position(), mover.limits.radius_m());
  if (in_zone && !mover.in_keep_out_zone) Record(Incident::Kind::kKeepOutEntry, robot);
  mover.in_keep_out_zone = in_zone;

  const Point target = stage_.walk.At(now_s_).position();
  if (Distance(pose.position(), target) >=
      mover.limits.radius_m() + TargetRadius(stage_.scenario.target())) {
    mover.bumping = false;
  } else if (!mover.bumping && SpeedToward(mover.body, target) > kBumpSpeedMps) {
    mover.bumping = true;
    Record(Incident::Kind::kTargetBump, robot);
  }
}

void Bodies::NoteBystanders(int robot) {
  Mover& mover = movers_[robot];
  Body& body = mover.body;
  const std::vector<RoundBody> bystanders = crowd_.At(now_s_);
  for (size_t i = 0; i < bystanders.size(); ++i) {
    const auto& [centre, radius_m] = bystanders[i];
    const double gap_m =
        Distance(body.pose.position(), centre) - radius_m - mover.limits.radius_m();
    if (Speed(body.velocity) > kBumpSpeedMps) body.least_gap_m = std::min(body.least_gap_m, gap_m);
    if (gap_m >= 0) {
      mover.touching[i] = false;
    } else if (!mover.touching[i] && SpeedToward(body, centre) > kBumpSpeedMps) {
      mover.touching[i] = true;
      Record(Incident::Kind::kBystanderTouch, robot);
    }
  }
}

void Bodies::Record(Incident::Kind kind, int robot) {
  incidents_.push_back({kind, robot, now_s_, movers_[robot].body.pose.position()});
}

}  // namespace aspire::sim
