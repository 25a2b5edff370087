#pragma once

#include <array>
#include <span>

#include "core/planning/following/critics/contact_critic.h"
#include "core/planning/following/critics/distance_critic.h"
#include "core/planning/following/critics/heading_critic.h"
#include "core/planning/following/critics/information_critic.h"
#include "core/planning/following/critics/obstacle_critic.h"
#include "core/planning/following/critics/personal_space_critic.h"
#include "core/planning/following/critics/place_critic.h"
#include "core/planning/following/critics/screening_critic.h"
#include "core/planning/following/critics/smoothness_critic.h"
#include "core/planning/following/critics/teammate_critic.h"
#include "core/planning/following/critics/view_critic.h"
#include "core/planning/following/mppi.h"
#include "core/planning/options.h"

namespace aspire::following {

// The follower's critics, with their default weights. A new critic is listed here.
class CriticSet {
 public:
  CriticSet(const FollowProblem& problem, const Additions& additions)
      : view_(additions.tracking_margin
                  ? ViewCritic::Options{}
                  : ViewCritic::Options{.near_edge = 0, .far_edge = 0, .bearing_edge = 0}) {
    const auto add = [&](const Critic& critic) {
      if (critic.AppliesTo(problem)) active_.at(count_++) = &critic;
    };
    add(view_);
    if (additions.tracking_margin) add(heading_);
    add(distance_);
    add(place_);
    if (additions.information) add(information_);
    add(obstacle_);
    add(contact_);
    add(teammate_);
    add(personal_space_);
    add(screening_);
    add(smoothness_);
  }
  CriticSet(const CriticSet&) = delete;
  CriticSet& operator=(const CriticSet&) = delete;

  // Those that apply to the problem.
  std::span<const Critic* const> active() const { return std::span(active_).first(count_); }

 private:
  ViewCritic view_;
  HeadingCritic heading_{HeadingCritic::Options{}};
  DistanceCritic distance_{DistanceCritic::Options{}};
  PlaceCritic place_{PlaceCritic::Options{}};
  InformationCritic information_{InformationCritic::Options{}};
  ObstacleCritic obstacle_{ObstacleCritic::Options{}};
  ContactCritic contact_{ContactCritic::Options{}};
  TeammateCritic teammate_{TeammateCritic::Options{}};
  PersonalSpaceCritic personal_space_{PersonalSpaceCritic::Options{}};
  ScreeningCritic screening_{ScreeningCritic::Options{}};
  SmoothnessCritic smoothness_{SmoothnessCritic::Options{}};
  std::array<const Critic*, Mppi::kMostCritics> active_{};
  size_t count_ = 0;
};

}  // namespace aspire::following
