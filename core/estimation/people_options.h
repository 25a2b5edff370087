// The people tracker's parameters, a struct for each part.
#pragma once

#include <array>

namespace aspire {

// One way of moving: a velocity that is shaken by white noise, and that fades.
struct GaitOptions {
  double velocity_memory_s;
  double acceleration_m2ps3;           // The noise's spectral density.
  std::array<double, 3> switch_rates;  // A second, to each way of moving.
  double first_probability;
};

// tests/bench/walks/predict_walks.cc fits these to real walks. The accelerations and the rates of
// stopping and starting are above the fit, since its recordings have few doorways and few pauses.
struct PersonFilterOptions {
  std::array<GaitOptions, 3> gaits{{{0.2, 0.02, {0, 0.02, 0.3}, 0.3},
                                    {40, 0.015, {0.005, 0, 0.1}, 0.5},
                                    {4.5, 0.5, {0.1, 0.55, 0}, 0.2}}};
  double first_speed_stddev_mps = 0.8;  // Along each axis.
  // The above are for people. They grow in proportion for a target with a higher top speed.
  double walking_speed_mps = 1.5;

  // Errors have heavy tails: this share of them has this much more variance.
  double outlier_share = 0.03;
  double outlier_m2 = 0.09;
};

struct AppearanceOptions {
  double most_log_odds = 6;  // No match probability is proof.
  // Bounds on how long a score's errors are taken to repeat.
  double shortest_memory_s = 0.3;
  double longest_memory_s = 3;
  double samples_remembered = 2000;
  double jump_share = 0.03;  // Of scores, which owe nothing to the one before.

  // How much likelier a detector's track id is to stay with its person than to turn up on another,
  double same_id_odds = 30;
  // and the chance that a person's id changes between frames. Detectors soon forget the unseen.
  double id_switch_chance = 0.05;
  double id_memory_s = 2;
};

struct PeopleOptions {
  // People who have no track, and things of their size that are not on the map.
  double strangers_per_m2 = 0.03;
  double strangers_per_listed_m2 = 0.005;  // More for each listed person, since a crowd hides more.
  double things_per_m2 = 0.06;
  double arrivals_per_s = 0.3;          // In a detector's view. False alarms compete with these.
  double pose_stddev_m = 0.03;          // What a robot's pose adds to a detection's error.
  double thing_detection_share = 0.02;  // How often a detector takes a thing for a person.
  double shadow_radii = 1.3;            // Detectors also miss someone who is partly hidden.
  // That a scan shows someone whom its rays reach, and that it does so just after it has failed to.
  double scan_probability = 0.8;
  double scan_probability_after_miss = 0.3;

  double track_lifetime_s = 20;  // How long a track lasts, on average, before it strays.
  double least_existence = 0.1;
  double confirming_existence = 0.9;
  double longest_unseen_s = 4;
  double unseen_intervals = 2.5;  // For a slow sensor.
  // A thing that has moved this far, and is still this fast, is a person. A box's visible side
  // shifts by less.
  double proving_distance_m = 0.6;
  double proving_speed_mps = 0.3;
  double most_person_probability = 0.999;
  double person_memory_s = 30;  // While it stands, and no detector sees it.

  // Particles follow walls and know where nobody is, so they take over a likely target who has been
  // unseen for this long. They keep their track's id and cues for the second time.
  double hand_over_s = 1;
  double lost_memory_s = 20;
  double least_handed_probability = 0.01;
  // This much of the track's density is added to theirs, in case the person outruns them.
  double lost_tail_share = 0.6;

  // A track that has strayed in plain view leaves its share to the tracks about this near.
  double heir_distance_m = 0.4;
  // Two people this close look like one, which shows this share of the time that either is missed.
  double merging_radii = 1.75;
  double merged_visibility = 0.3;
  // While the particles hold less of the belief than this, only this share of them is kept.
  double idle_probability = 0.02;
  double idle_particle_share = 0.25;

  // A person's state may differ from a track's by this many nats, and still be that track's.
  double same_person_nats = 5;
  // Mistakes that no model foresees: they come at this rate a second, until there is this doubt.
  double mistake_rate = 0.002;
  double most_mistake_doubt = 0.005;
  double least_target_probability = 1e-5;
  // Two tracks at one place may exchange their people unnoticed, at this rate a second. It falls
  // off as a Gaussian of their distance.
  double swap_rate = 0.03;
  double swap_distance_m = 0.4;

  // Tracking starts on someone who is this likely to be the target, and goes on while they are.
  double starting_probability = 0.8;
  double keeping_probability = 0.35;
  double watching_s = 3;  // A search learns less and less by looking at one person.

  PersonFilterOptions filter;
  AppearanceOptions appearance;
};

}  // namespace aspire
