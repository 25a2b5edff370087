// The belief about the target among other people, and what an operator does to it.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/common/fast_trig.h"
#include "core/engine/validation/fields.h"
#include "core/engine/world.h"
#include "core/estimation/people_tracker.h"

namespace aspire {
namespace {

constexpr double kGhostDoubt = 0.999;    // The share of the belief that leaves a ghost.
constexpr double kPointsOfATrack = 400;  // For display, if it is surely the target's.

People ToWorld(const WorldFrame& frame, People people) {
  const Point turn = Direction(frame.ToWorld(Pose{}).yaw);
  for (Track& track : people.bystanders) {
    track.position = frame.ToWorld(track.position);
    track.velocity_mps = Rotate(track.velocity_mps, turn);
  }
  return people;
}

}  // namespace

void World::TrackPeopleIfSeen(const RobotSpec& spec) {
  if (people_ == nullptr && (spec.sensor.detects_bystanders ||
                             std::ranges::any_of(spec.extra_sensors, &Sensor::detects_bystanders)))
    people_ = std::make_unique<PeopleTracker>(filter_, options_.target.max_speed_mps);
}

void World::PredictBelief(double time_s) {
  if (people_ != nullptr) {
    people_->PredictTo(map_->target, time_s);
  } else {
    filter_.PredictTo(map_->target, time_s);
  }
}

void World::SeeInScan(const ScanReading& reading, double time_s, double interval_s) {
  if (people_ != nullptr) {
    people_->Update(map_->target, reading, time_s, interval_s);
  } else {
    filter_.Update(map_->target, reading, time_s);
  }
}

void World::BlendBelief(const PriorComponent& component, double share) {
  ghosts_.Forget();
  if (people_ != nullptr) {
    people_->Blend(map_->target, component, share);
  } else {
    filter_.Blend(map_->target, component, share);
  }
}

void World::Apply(const BeliefReset& event) {
  ghosts_.Forget();
  if (people_ != nullptr) {
    people_->Reset(map_->target, event.prior);
  } else {
    filter_.Reset(map_->target, event.prior);
  }
}

Moments World::EstimatedPlace() const {
  return people_ != nullptr ? people_->Place() : filter_.cells().Total();
}

void World::WatchForGhosts(const SensorModel& sensor, const SensorMeasurement& measurement) {
  const Point estimate = measurement.detections.empty() ? Point{} : EstimatedPlace().Mean();
  const std::optional<Point> ghost =
      ghosts_.Watch(map_->target.sight(), sensor, measurement, estimate);
  if (!ghost) return;
  if (people_ != nullptr) people_->RuleOut(*ghost, ghosts_.radius_m());
  filter_.Blend(kGhostDoubt, [&](Random& random) { return map_->target.DrawAnywhere(random); });
  filter_.status().GiveUp(filter_.time_s());
}

absl::Status World::Apply(const TargetSelected& event) {
  const std::string& robot_id = event.choice.in_front_of_robot_id;
  const std::shared_ptr<Robot> robot = Find(robot_id);
  if (!robot_id.empty() && !robot) return UnknownRobot(robot_id);
  if (people_ == nullptr) {
    return absl::FailedPreconditionError(
        "the session tracks no people; it must have a sensor with detects_bystanders");
  }
  const uint32_t track_id = robot ? people_->InFrontOf(map_->target.sight(), robot->motion.pose())
                                  : event.choice.track_id;
  if (people_->Select(track_id)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      robot ? absl::StrCat("in_front_of_robot_id is ", Quoted(robot_id),
                           "; nobody has just been seen in front of that robot")
            : absl::StrCat("track_id is ", track_id, "; it must be one of the session's tracks"));
}

BeliefSummary World::Summary() const {
  const WorldFrame& frame = map_->frame;
  if (people_ == nullptr) return {frame.ToWorld(filter_.Estimate()), filter_.mode()};
  return {frame.ToWorld(people_->Estimate()), filter_.mode(), ToWorld(frame, people_->Summary())};
}

std::vector<WeightedPoint> World::BeliefPoints() const {
  const Particles& particles = filter_.particles();
  const double unseen = people_ != nullptr ? people_->unseen_probability() : 1;
  std::vector<WeightedPoint> points;
  points.reserve(particles.size());
  for (int i = 0; i < particles.size(); ++i)
    points.push_back(
        {map_->frame.ToWorld(particles.states[i].position), unseen * particles.weights[i]});
  if (people_ == nullptr) return points;
  Random random(options_.seed);
  for (const PersonTrack& track : people_->Save().tracks) {
    const int count = static_cast<int>(std::ceil(kPointsOfATrack * track.target_probability));
    for (int i = 0; i < count; ++i) {
      points.push_back({map_->frame.ToWorld(DrawPerson(track.state, random).position),
                        track.target_probability / count});
    }
  }
  return points;
}

void World::TransformPeople(const Pose& new_from_old) {
  if (people_ != nullptr) people_->Transform(new_from_old);
  ghosts_.Transform(new_from_old);
}

void World::SavePeople(SavedState& saved) const {
  if (people_ != nullptr) saved.people = people_->Save();
  saved.ghosts = ghosts_.Save();
}

void World::RestorePeople(const SavedState& saved, const Pose& grid_from_saved) {
  if (saved.people) {
    people_ = std::make_unique<PeopleTracker>(filter_, options_.target.max_speed_mps);
    people_->Restore(*saved.people);
  }
  ghosts_.Restore(saved.ghosts);
  TransformPeople(grid_from_saved);
}

}  // namespace aspire
