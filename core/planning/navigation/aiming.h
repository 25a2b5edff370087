#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/planning/snapshot.h"

namespace aspire {

// How far left of the base's heading a place at this distance must lie to be on a sensor's axis.
double AimBearing(const SensorModel& sensor, double distance_m);

// Of one or more sensors, the one whose view covers the most floor. It sets a plan's scales.
const SensorModel& MainSensor(std::span<const SensorModel> sensors);

// What a robot must do to get a place into view, with the sensors that it has.
class Aiming {
 public:
  struct Aim {
    const SensorModel* sensor;
    double bearing_rad;  // See AimBearing.
  };

  // Both must outlive this use.
  void Reset(const RobotContext& robot, const Snapshot& snapshot);

  // The robot's sensors, with the views that are worth planning for. Another bearing alone, or
  // range alone, from afar says little about a target that has just given one. Such a view is then
  // cut to close range, which sends the robot in, or turns a fuller sensor on the place.
  std::span<const SensorModel> sensors() const { return sensors_; }
  const SensorModel& main_sensor() const { return *main_; }
  // The time between looks in a search: short enough that their views overlap.
  double look_interval_s() const { return look_interval_s_; }
  // For each sensor: its chance of detecting a target that is in view for that long.
  std::span<const float> sighting_chances() const { return sighting_chances_; }
  // Where the way ahead should lie on a trip, from the base's heading. Not 0 only for a holonomic
  // base with no sensor that looks forward, which then crabs along behind its main sensor.
  double travel_bearing_rad() const { return travel_bearing_rad_; }

  // The laser, if the robot has one that shows the target.
  const SensorModel* laser() const { return laser_; }
  // Whether driving toward a goal brings it into the laser's view.
  bool scans_ahead() const { return scans_ahead_; }
  // A scan rules a place out if the rays within this distance of it are clear.
  double beam_m() const { return beam_m_; }
  // Whether the laser has the goal well within its view, with room for rays on both sides of it.
  bool Scans(const Pose& pose, Point goal) const;

  // If the robot need only turn to see the goal: the aim that takes the least turn.
  std::optional<Aim> AimAt(const Pose& pose, Point goal) const;
  // Whether some sensor has the goal well within its view.
  bool Sees(const Pose& pose, Point goal) const;
  // Whether a goal that is this far off a sensor's axis is well within its view.
  static bool IsCentred(const SensorModel& sensor, double off_axis_rad);

 private:
  bool IsInReach(const SensorModel& sensor, Point eye, Point goal) const;

  const Map* map_ = nullptr;
  std::vector<SensorModel> sensors_;
  std::vector<float> sighting_chances_;
  const SensorModel* main_ = nullptr;
  const SensorModel* laser_ = nullptr;
  bool scans_ahead_ = false;
  double beam_m_ = 0;
  double look_interval_s_ = 0;
  double travel_bearing_rad_ = 0;
};

}  // namespace aspire
