#pragma once

#include <optional>

#include "core/planning/following/follow_problem.h"

namespace aspire::following {

// A span is the way from the nearest useful range to the aimed sensor's longest.
struct StandoffOptions {
  // In spans. Close up, an occluder has little room to come between; further back, the robot has
  // time to make way.
  double near_cover = 0.06;
  double in_the_open = 0.22;
  double more_while_standing = 0.2;  // It may set off in any direction.
  // The target may be nearer than it seems, but from further off there is too little parallax.
  double without_range = 0.44;
  double most = 0.65;
  double backup = 0.55;  // From here a second robot sees more of the ways out.

  // The viewsheds' openness at which the first two apply, and how long it is remembered.
  double covered_openness = 0.6;
  double open_openness = 0.95;
  double openness_memory_s = 1.5;

  // Further back the view is wider. Its half width grows by these multiples of the belief's spread,
  // of the target's walk in an average run of misses, and of its walk since the last sighting.
  double spreads = 0.6;
  double missed_walks = 5;
  double unseen_walks = 0.4;
  double most_unseen_spreads = 3;  // A laser may have kept track of it meanwhile.

  // A smaller gap leaves a bystander less room to come between: it shrinks by this share.
  double closing_in_company = 0.5;

  // The way to see past an occluder is to go up to the target: this share of the way.
  double closing_when_hidden = 0.8;
};

// Chooses the distance to keep from the target.
class Standoff {
 public:
  struct Circumstances {
    std::optional<double> given_m;  // The user's choice.
    double elapsed_s = 0;           // Since the last call.
    double since_sighting_s = 0;
    bool is_backup = false;
  };

  // Reads the problem's robot, futures and viewsheds.
  double Update(const FollowProblem& problem, const Circumstances& now,
                const StandoffOptions& options = {});

 private:
  std::optional<double> openness_;
};

}  // namespace aspire::following
