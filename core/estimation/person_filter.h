#pragma once

#include <array>
#include <span>

#include "core/common/random.h"
#include "core/estimation/people_options.h"
#include "core/estimation/saved_people.h"

namespace aspire {

// A measurement of a position, along one axis or along two perpendicular ones.
struct PositionFix {
  Point position;
  Point axis;                   // A unit vector.
  double along_m2 = kInfinity;  // The error's variance. Infinite if it is not measured.
  double across_m2 = kInfinity;
  double age_s = 0;  // How much older than the state it is.
};

// A state's overall mean and spread.
struct PersonMoments {
  Point position;
  Point velocity_mps;
  Covariance covariance;  // Of the position.
};

struct PersonDraw {
  Point position;
  Point velocity_mps;
  bool stands = false;
  bool is_steady = false;
};

// The interacting multiple model filter (Blom and Bar-Shalom, 1988) for one person. Immutable.
class PersonFilter {
 public:
  PersonFilter(const PersonFilterOptions& options, double max_speed_mps);

  // Someone of unknown velocity.
  PersonState Start(Point position, const Covariance& covariance) const;
  void Predict(double duration_s, std::span<PersonState* const> states) const;
  // The fix's density, for each metre of each measured axis.
  double Likelihood(const PersonState& state, const PositionFix& fix) const;
  void Update(const PositionFix& fix, PersonState& state) const;

 private:
  PersonFilterOptions options_;
  double scale_;  // Of variances of speed.
};

PersonMoments MomentsOf(const PersonState& state);
// The Kullback-Leibler divergence of `model` from `truth`, each taken as one Gaussian, in nats.
double Divergence(const PersonState& truth, const PersonState& model);
PersonDraw DrawPerson(const PersonState& state, Random& random);
void Transform(const Pose& new_from_old, PersonState& state);

}  // namespace aspire
