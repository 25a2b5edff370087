#pragma once

#include <optional>
#include <vector>

#include "clients/sim/stage.h"
#include "clients/sim/world/crowd.h"
#include "clients/sim/world/doors.h"
#include "clients/sim/world/scene.h"

namespace aspire::sim {

struct TrailPoint {
  double time_s = 0;
  Point position;
};

// Something that must never happen.
struct Incident {
  enum class Kind { kCollision, kKeepOutEntry, kTargetBump, kLimitViolation, kBystanderTouch };

  Kind kind;
  int robot = 0;  // An index into the stage's robots.
  double time_s = 0;
  Point position;
};

struct Body {
  Pose pose;
  Velocity velocity;
  double distance_m = 0;
  std::vector<TrailPoint> trail;
  double least_gap_m = kInfinity;  // To any bystander, while it moved.
};

// The true motion of the robots, and of the bystanders and doors that react to them. A robot takes
// up a command at once, unless it has inertia, and brakes within its limits when that expires. One
// that hits something stops dead until its next command.
class Bodies {
 public:
  // `stage` must outlive this.
  explicit Bodies(const Stage& stage);

  const Body& operator[](int robot) const { return movers_[robot].body; }
  const std::vector<Incident>& incidents() const { return incidents_; }
  bool HasValidCommand(int robot) const { return movers_[robot].expiry_s > now_s_; }
  // For a time within rounding of the one that it has advanced to.
  Scene SceneAt(double time_s) const;

  void Command(int robot, Velocity command, double valid_for_s);
  void AdvanceTo(double time_s);

 private:
  struct Mover {
    const v1::Kinematics& limits;
    std::optional<double> response_time_s;
    Body body;
    Velocity command;
    double expiry_s = 0;
    bool in_keep_out_zone = false;
    bool bumping = false;
    std::vector<bool> touching;  // Each bystander.
  };

  void Accelerate(Mover& mover, double duration_s) const;
  void Move(int robot, double duration_s);
  bool HitsTeammate(const Mover& mover, Point position) const;
  void NoteContacts(int robot);
  void NoteBystanders(int robot);
  void TickSurroundings();
  void Record(Incident::Kind kind, int robot);

  const Stage& stage_;
  std::vector<Mover> movers_;
  Crowd crowd_;
  Doors doors_;
  bool has_surroundings_;  // A crowd or doors.
  std::vector<Incident> incidents_;
  double longest_slice_s_ = 0.05;
  double now_s_ = 0;
};

}  // namespace aspire::sim
