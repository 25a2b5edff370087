#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/estimation/particle_filter.h"
#include "core/estimation/people.h"
#include "core/estimation/people_options.h"
#include "core/estimation/person_filter.h"
#include "core/estimation/saved_people.h"

namespace aspire {

inline constexpr int kMostTracks = 128;  // While all are in use, nobody new gets one.

// Any track, also one that may be furniture.
struct TrackedBody {
  Track track;  // Its id is 0 until it is known to be someone.
  // A detector has seen it, or it has moved, or it is likely to be the target.
  bool is_person = false;
};

// A track for every person, and the chance that each is the target. The rest of that chance is the
// particle filter's, which then stands for a target who has no track. So the belief is a mixture,
// and every change to the filter must be made through this class. docs/people.md has the method.
//
// Positions are in the grid frame, and hold at the filter's time. Calls must not overlap.
class PeopleTracker {
 public:
  // The filter must outlive it.
  PeopleTracker(ParticleFilter& unseen, double max_speed_mps, const PeopleOptions& options = {});

  // These are as in ParticleFilter.
  void PredictTo(const TargetModel& target, double time_s);
  FrameUse Update(const TargetModel& target, const SensorMeasurement& measurement,
                  SensorState& sensor, bool detects_bystanders);
  void Update(const TargetModel& target, const ScanReading& scan, double scan_time_s,
              double interval_s);
  void Reset(const TargetModel& target, std::span<const PriorComponent> prior);
  void Blend(const TargetModel& target, const PriorComponent& component, double share);

  // Makes a listed person the target. False, changing nothing, if nobody has the id.
  bool Select(uint32_t track_id);
  // Whoever stands most nearly in front of a pose, and was seen just now; 0 for nobody.
  uint32_t InFrontOf(const Map& sight, const Pose& pose) const;
  // Takes the belief away from the tracks near a place, where the target is known not to be.
  void RuleOut(Point place, double radius_m);

  // It sits on the likeliest person, and its modes name the others.
  TargetEstimate Estimate() const;
  // The estimate's mean and spread alone.
  Moments Place() const;
  People Summary() const;
  // Everyone who is listed, by id; with `but_target`, as in the summary.
  std::vector<Track> Listed(bool but_target) const;
  std::vector<TrackedBody> Bodies() const;
  double identity_probability() const;
  double unseen_probability() const { return people_.unseen_probability; }
  // Turns an evenly weighted sample of the particles into one of the whole belief, of the same
  // size. While the target is not tracked, people who have long been watched get less of it.
  void MixInto(const TargetModel& target, std::vector<TargetState>& sample, Random& random) const;

  const SavedPeople& Save() const { return people_; }
  void Restore(const SavedPeople& saved) { people_ = saved; }
  // For a change of the grid frame.
  void Transform(const Pose& new_from_old);

 private:
  class Correction;

  double time_s() const { return unseen_.time_s(); }
  // Moves the tracks on. The filter's own prediction must follow.
  void PredictTracks(const TargetModel& target, double to_s);
  void AllowForSwaps(double duration_s);
  void AllowForMistakes(double duration_s);
  void EndTracks(const TargetModel& target, double at_s);
  void Bequeath(PersonTrack& ending);
  // Moves some of the belief to the particles. `existence` is the chance that someone is in that
  // state even if the target is not.
  void HandOver(const TargetModel& target, const PersonState& state, double probability,
                double existence);
  // Gives a share of the belief to a prior that the filter has just been given too.
  void ShareOut(const TargetModel& target, std::span<const PriorComponent> prior, double share);
  void NormalizeIdentity();
  bool IsExpired(const PersonTrack& track, double at_s) const;
  bool IsListed(const PersonTrack& track) const;
  // A lost person's track has the particles' share.
  double TargetProbability(const PersonTrack& track) const;
  // The followed track that the estimate sits on. Null if it sits on the particles.
  const PersonTrack* Likeliest() const;
  // The same, or else the track of a target who has just been lost.
  const PersonTrack* Estimated() const;
  Track Describe(const PersonTrack& track) const;

  ParticleFilter& unseen_;
  PeopleOptions options_;
  PersonFilter filter_;
  SavedPeople people_;  // All that one call leaves for the next.
};

// A hypothesis of the target's motion model, for a person in this state.
TargetState DrawTarget(const TargetModel& target, const PersonState& state, Random& random);

}  // namespace aspire
