#pragma once

#include <optional>
#include <span>
#include <vector>

#include "clients/sim/sensors/detector.h"
#include "clients/sim/sensors/laser.h"
#include "clients/sim/sensors/localiser.h"
#include "clients/sim/stage.h"

namespace aspire::sim {

// All that one robot knows of the world, as it goes into steps. Each call is given the truth, and
// their times must not fall.
class Senses {
 public:
  // `stage` must outlive this. `luck` is the main sensor's; the rest draw theirs from `seed`.
  Senses(const Stage& stage, int robot, Random luck, uint64_t seed);

  // Sensors on clocks of their own: the extra ones, and the main one if it has a period.
  int timed_sensors() const { return static_cast<int>(timed_.size()); }
  double PeriodOf(int timed_sensor) const;
  // The reading waits for the next step.
  void Measure(int timed_sensor, const Scene& scene, const Pose& base, double time_s);

  // Fills in the step's time, pose, frame and the measurements that wait. Returns when the first
  // of them that holds the target was taken, if one does.
  std::optional<double> StartStep(const Scene& scene, const Pose& base, double time_s,
                                  v1::StepRequest& request);
  // Fills in the pose, and the scan or the obstacles, as the step is sent.
  void FinishStep(const Scene& scene, const Pose& base, std::span<const RoundBody> teammates,
                  double time_s, v1::StepRequest& request);

 private:
  struct Waiting {
    double time_s;
    v1::Measurement measurement;
  };

  Reading Look(Detector& detector, const Scene& scene, const Pose& base, double time_s);

  const Stage& stage_;
  const v1::SimulatedRobot& spec_;
  Localiser localiser_;
  std::optional<Detector> framed_;  // The main sensor, if it gives one frame a step.
  std::vector<Detector> timed_;
  std::optional<Laser> laser_;
  std::vector<Waiting> waiting_;
  std::optional<double> target_seen_s_;
};

}  // namespace aspire::sim
