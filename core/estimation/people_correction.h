#pragma once

#include <optional>
#include <vector>

#include "core/estimation/appearance.h"
#include "core/estimation/association.h"
#include "core/estimation/people_measurement.h"
#include "core/estimation/people_tracker.h"

namespace aspire {

// Applies one measurement to the tracks, to the particles, and to who is who.
//
// Each *row* may have given one detection: a row for each track, and a last one for the particles.
// Association is worked out as if all were bystanders. That a row is the target changes only that
// row's likelihoods, so the same marginals give the joint posterior of identity and association.
class PeopleTracker::Correction {
 public:
  Correction(PeopleTracker& tracker, const TargetModel& target,
             const PeopleMeasurement& measurement);

  // The sighting of the likeliest person, if the measurement had one.
  struct Sighting {
    int detection = 0;
    Point before;
    Point after;
  };
  std::optional<Sighting> Apply();

 private:
  static constexpr int kNone = -1;

  struct Row {
    PersonMoments moments;
    double visibility = 0;
    double chance = 0;  // Of a detection, for a person in view.
    // The likelihoods of a miss.
    double missed_as_bystander = 1;
    double missed_as_target = 1;
    // The posterior chances of a miss: in all, and together with being the target.
    double missed = 1;
    double target_missed = 0;
    int detection = kNone;  // The one that updates it.
  };

  // What goes with each Pairing.
  struct Link {
    double odds_as_target = 0;  // The likelihood, over that of a stranger or a false alarm.
    double probability = 0;
    double target_probability = 0;  // That it holds, and the row is the target.
  };

  struct Column {
    Point ray;
    std::optional<PositionFix> fix;  // If it does not depend on the track.

    IdentityCue cue;
    double stranger_density = 0;  // For each unit of the space of detections.
    double false_density = 0;
    double unexplained = 1;  // The chance that no row gave it.
    Moments places;          // Where the particles put it.
    double particle_density = 0;
    int row = kNone;      // The one that it updates.
    int carrier = kNone;  // The track that its person has afterwards.
    double assigned_probability = 0;
  };

  // people_pairing.cc: the likelihoods, and the posterior.
  void DescribeDetections();
  void PairTracks();
  void PairParticles();
  void AddPairing(int row, int detection, double as_bystander, double as_target);
  double Visibility(const PersonMoments& moments) const;
  bool IsMerged(int row) const;
  bool IsInGate(const PersonMoments& moments, int detection) const;
  PositionFix FixOf(int detection, Point expected) const;
  // For each unit of the space of detections.
  double Density(const PersonState& state, const PersonMoments& moments, int detection) const;
  void ComputePosterior();
  void Assign();

  // people_update.cc: the new tracks.
  void UpdateTrack(int i);
  void NoteSeen(PersonTrack& track, int detection);
  void StartTracks();
  PersonState FirstState(int detection) const;
  void UpdateParticles();

  // people_identity.cc: who is who among them.
  void MoveIdentity(const std::vector<PersonState>& before);
  // Shares a hypothesis about the target among the tracks that resemble it, and the particles.
  void Settle(const PersonState& state, double probability, std::span<const int> tracks,
              double existence);
  std::optional<Sighting> RecordSighting();

  bool is_scan() const { return measurement_.scan != nullptr; }
  int particles_row() const { return static_cast<int>(rows_.size()) - 1; }
  int detection_count() const { return static_cast<int>(columns_.size()); }

  PeopleTracker& tracker_;
  const PeopleOptions& options_;
  SavedPeople& people_;
  const TargetModel& target_;
  const PeopleMeasurement& measurement_;
  Appearance appearance_;
  double age_s_ = 0;
  bool has_target_tag_ = false;
  int lost_track_ = kNone;

  std::vector<Row> rows_;
  std::vector<Column> columns_;
  std::vector<Pairing> pairings_;
  std::vector<Link> links_;
};

}  // namespace aspire
