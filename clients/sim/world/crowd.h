#pragma once

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "clients/sim/stage.h"
#include "clients/sim/world/itinerary.h"

namespace aspire::sim {

// A disc, and its velocity in metres a second.
struct MovingBody {
  RoundBody body;
  Point velocity;
};

// InvalidArgument if a listed bystander cannot walk as told, or the crowd has no room.
absl::Status CheckCrowd(const Stage& stage);

// The bystanders. Each follows a route from place to place, and at each tick takes the velocity,
// of those within reach, that best trades its wish against the time to the first collision: a
// sampled velocity obstacle (Fiorini and Shiller, 1998).
class Crowd {
 public:
  static constexpr double kTickS = 0.1;

  // `stage` must outlive this, and have passed CheckCrowd. Those with no room are left out.
  explicit Crowd(const Stage& stage);

  int size() const { return static_cast<int>(people_.size()); }
  // In the map frame. Exact from the start of the latest tick to its end.
  std::vector<RoundBody> At(double time_s) const;

  double next_tick_s() const { return ticks_ * kTickS; }
  // Chooses the velocities of the tick that starts at next_tick_s().
  void Tick(std::span<const MovingBody> robots);

 private:
  // In the grid frame.
  struct Person {
    Point position;
    Point velocity;
    double pace_mps = 0;
    std::vector<Point> waypoints;  // Empty: random places.
    size_t legs = 0;
    std::vector<Point> route;  // The goal first.
    double stay_s = 0;
    double patience_s = 0;
  };

  void PlaceAtRandom(int count);
  Point DrawPlace(double time_s);
  void StartLeg(Person& person);
  Point WishOf(Person& person);
  Point ChooseVelocity(const Person& person, Point wish, std::span<const MovingBody> others) const;

  const Stage& stage_;
  const v1::Crowd& spec_;
  const Map& map_;
  Pose grid_from_world_;
  double radius_m_;
  Random random_;
  const Roadmap* roadmap_ = nullptr;  // Built only for a crowd.
  std::vector<int> nodes_;            // Those that the target can reach.
  std::vector<Person> people_;
  int ticks_ = 0;
};

}  // namespace aspire::sim
