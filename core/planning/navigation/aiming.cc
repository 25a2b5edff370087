#include "core/planning/navigation/aiming.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

// A goal stands for a patch of belief, so it must be this far inside the view: shares of the range,
// and of the whole field of view to each side.
constexpr double kLookRangeShare = 0.75;
constexpr double kLookAngleShare = 0.4;
// Between looks the robot turns or drives at most these shares of its view. Views wider than a
// right angle count as that, so that steps stay short enough to steer by.
constexpr double kTurnPerLook = 0.7;
constexpr double kDrivePerLook = 0.3;
// A sighting is fresh for this long, or for this many periods of a slow sensor.
constexpr double kFreshSightingS = 2;
constexpr double kFreshSightingPeriods = 3;
// Within this depth a ring or a ray is short, and the robot's own motion gives parallax.
constexpr double kCloseLookDepthM = 1.5;
// Crabbing is worth it if it keeps this share of the top speed.
constexpr double kLeastCrabSpeedShare = 0.5;

constexpr double kLaserBeamRadii = 0.6;  // Of the target: one ray may pass between two legs.
constexpr double kScanRangeShare = 0.85;

bool IsOffset(const SensorModel& sensor) { return sensor.mount().position() != Point{}; }

void CutToCloseRange(SensorModel& sensor, double since_sighting_s) {
  if (sensor.measures_range() && sensor.measures_bearing()) return;
  if (since_sighting_s > std::max(kFreshSightingS, kFreshSightingPeriods * sensor.period_s()))
    return;
  const double close_m = (sensor.min_range_m() + kCloseLookDepthM) / kLookRangeShare;
  sensor = sensor.WithView(sensor.min_range_m(), std::min(sensor.max_range_m(), close_m),
                           sensor.field_of_view_rad());
}

float SightingChance(const SensorModel& sensor, double duration_s) {
  const double measurements = duration_s / sensor.period_s();
  if (measurements < 1) return static_cast<float>(measurements * sensor.detection_probability());
  // Misses come in bursts, so each further measurement has half the chance of the first.
  const double miss = 1 - sensor.detection_probability();
  return static_cast<float>(1 - miss * std::pow((1 + miss) / 2, measurements - 1));
}

double TravelBearing(const DriveModel& drive, std::span<const SensorModel> sensors) {
  const auto looks_forward = [](const SensorModel& sensor) {
    return Aiming::IsCentred(sensor, WrapAngle(sensor.mount().yaw));
  };
  if (!drive.moves_sideways() || std::ranges::any_of(sensors, looks_forward)) return 0;
  const double bearing_rad = WrapAngle(MainSensor(sensors).mount().yaw);
  return drive.TopSpeedToward(bearing_rad) >= kLeastCrabSpeedShare * drive.limits().max_linear_mps
             ? bearing_rad
             : 0;
}

}  // namespace

double AimBearing(const SensorModel& sensor, double distance_m) {
  const Pose& mount = sensor.mount();
  if (!IsOffset(sensor)) return mount.yaw;
  const double beside_m = Cross(Direction(mount.yaw), mount.position());
  return mount.yaw + std::asin(beside_m / std::max({distance_m, std::abs(beside_m), 1e-9}));
}

const SensorModel& MainSensor(std::span<const SensorModel> sensors) {
  return *std::ranges::max_element(sensors, {}, [](const SensorModel& sensor) {
    return sensor.field_of_view_rad() *
           (Square(sensor.max_range_m()) - Square(sensor.min_range_m()));
  });
}

void Aiming::Reset(const RobotContext& robot, const Snapshot& snapshot) {
  map_ = &robot.map;
  sensors_ = robot.sensors;
  for (SensorModel& sensor : sensors_) CutToCloseRange(sensor, snapshot.since_sighting_s);
  main_ = &MainSensor(sensors_);
  const Kinematics& limits = robot.drive.limits();
  const double turn_s =
      kTurnPerLook * std::min(main_->field_of_view_rad(), kPi / 2) / limits.max_angular_radps;
  const double drive_s = kDrivePerLook * main_->max_range_m() / limits.max_linear_mps;
  look_interval_s_ = std::max(robot.spec.control_period_s, std::min(turn_s, drive_s));
  sighting_chances_.clear();
  for (const SensorModel& sensor : sensors_)
    sighting_chances_.push_back(SightingChance(sensor, look_interval_s_));
  travel_bearing_rad_ = TravelBearing(robot.drive, sensors_);
  laser_ = snapshot.laser ? &snapshot.laser->sensor : nullptr;
  scans_ahead_ = laser_ != nullptr &&
                 (laser_->field_of_view_rad() >= 2 * kPi ||
                  IsCentred(*laser_, WrapAngle(travel_bearing_rad_ - laser_->mount().yaw)));
  beam_m_ = kLaserBeamRadii * robot.target.radius_m();
}

bool Aiming::Scans(const Pose& pose, Point goal) const {
  if (laser_ == nullptr) return false;
  const double reach_m = kScanRangeShare * laser_->max_range_m();
  if (SquaredNorm(goal - pose.position()) > Square(reach_m)) return false;
  const FieldOfView view = laser_->ViewFrom(pose);
  return view.Covers(goal) &&
         map_->IsSegmentClear(view.apex, goal, std::clamp(map_->Clearance(goal), 0.0, beam_m_));
}

bool Aiming::IsCentred(const SensorModel& sensor, double off_axis_rad) {
  return std::abs(off_axis_rad) <= kLookAngleShare * sensor.field_of_view_rad();
}

bool Aiming::IsInReach(const SensorModel& sensor, Point eye, Point goal) const {
  return SquaredNorm(goal - eye) <= Square(kLookRangeShare * sensor.max_range_m()) &&
         map_->HasLineOfSight(eye, goal);
}

std::optional<Aiming::Aim> Aiming::AimAt(const Pose& pose, Point goal) const {
  const Point here = pose.position();
  const auto turn_rad = [&](const Aim& aim) {
    return std::abs(WrapAngle(BearingTo(pose, goal) - aim.bearing_rad));
  };
  std::optional<Aim> best;
  for (const SensorModel& sensor : sensors_) {
    Aim aim{&sensor, sensor.mount().yaw};
    Point eye = here;
    if (IsOffset(sensor)) {
      aim.bearing_rad = AimBearing(sensor, Distance(here, goal));
      eye = sensor.PoseOn({here.x, here.y, Heading(goal - here) - aim.bearing_rad}).position();
    }
    if (IsInReach(sensor, eye, goal) && (!best || turn_rad(aim) < turn_rad(*best))) best = aim;
  }
  return best;
}

bool Aiming::Sees(const Pose& pose, Point goal) const {
  return std::ranges::any_of(sensors_, [&](const SensorModel& sensor) {
    const Pose eye = sensor.PoseOn(pose);
    return IsCentred(sensor, BearingTo(eye, goal)) && IsInReach(sensor, eye.position(), goal);
  });
}

}  // namespace aspire
