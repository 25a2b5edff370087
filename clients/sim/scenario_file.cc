// Reads and checks a scenario file.

#include <algorithm>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/files/yaml_message.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/scenario.h"
#include "clients/sim/sensors/laser.h"
#include "core/common/pose.h"
#include "core/engine/validation/input_limits.h"

namespace aspire::sim {
namespace {

constexpr double kLongestRunS = 86'400;
constexpr int kMostRobots = 256;
constexpr double kFarthestM = 10'000;
constexpr int kMostFurniture = 1'000;
constexpr int kMostDoors = 256;
// With a false alarm and the target, a frame stays within the API's limit of detections.
constexpr int kMostBystanders = 200;
constexpr int kMostGhosts = 50;

// Keeps the first error.
class ScenarioChecker {
 public:
  explicit ScenarioChecker(const client::YamlSource& source) : source_(source) {}

  absl::Status Check(const v1::Scenario& scenario) {
    IfGiven("duration_s", scenario.duration_s(), 0.001, kLongestRunS);
    IfGiven("follow_for_s", scenario.follow_for_s(), 0, kLongestRunS);
    IfGiven("start_distance_m", scenario.start_distance_m(), 0, kFarthestM);
    IfGiven("target.radius_m", scenario.target().radius_m(), 0, 100);
    IfGiven("target.max_speed_mps", scenario.target().max_speed_mps(), 0, 100);
    const v1::TargetWalk& walk = scenario.walk();
    IfGiven("walk.speed_mps", walk.speed_mps(), 0, 100);
    IfGiven("walk.turn_rate_radps", walk.turn_rate_radps(), 0.01, 100);
    IfGiven("walk.clearance_m", walk.clearance_m(), 0.01, 100);
    IfGiven("walk.pause_s", walk.pause_s(), 0, kLongestRunS);
    IfGiven("walk.change_of_mind_s", walk.change_of_mind_s(), 0, kLongestRunS);
    IfGiven("walk.pedestrian.pace_spread", walk.pedestrian().pace_spread(), 0, 1);
    IfGiven("walk.pedestrian.accel_mps2", walk.pedestrian().accel_mps2(), 0.01, 100);
    IfGiven("walk.pedestrian.stop_every_s", walk.pedestrian().stop_every_s(), 0, kLongestRunS);
    CheckPolygons("keep_out_zones", scenario.keep_out_zones());
    CheckPolygons("unmapped_obstacles", scenario.unmapped_obstacles());
    CheckChanges(scenario);
    CheckOthers(scenario);
    int64_t robots = 0;
    for (int i = 0; i < scenario.robots_size(); ++i) {
      CheckRobot(absl::StrCat("robots[", i, "]."), scenario.robots(i));
      robots += std::max(1U, scenario.robots(i).count());
    }
    if (robots < 1 || robots > kMostRobots) {
      Fail("robots",
           absl::StrFormat("has %d robots; it must have from 1 to %d", robots, kMostRobots));
    }
    return status_;
  }

 private:
  void CheckChanges(const v1::Scenario& scenario) {
    CheckPolygons("removed_obstacles", scenario.removed_obstacles());
    CheckPolygons("low_obstacles", scenario.low_obstacles());
    IfGiven("moved_furniture.added", scenario.moved_furniture().added(), 0, kMostFurniture);
    IfGiven("moved_furniture.removed", scenario.moved_furniture().removed(), 0, kMostFurniture);
    AtMost("doors", scenario.doors_size(), kMostDoors);
    for (int i = 0; i < scenario.doors_size(); ++i) {
      CheckDoor(absl::StrCat("doors[", i, "]."), scenario.doors(i));
    }
    IfGiven("mapless.update_period_s", scenario.mapless().update_period_s(), 0.2, kLongestRunS);
    if (scenario.has_mapless() &&
        std::ranges::none_of(scenario.robots(), &v1::SimulatedRobot::has_laser)) {
      Fail("mapless", "is set, but no robot has a laser to map with; add `laser: {}` to one");
    }
  }

  void CheckDoor(const std::string& at, const v1::Door& door) {
    if (!door.has_hinge()) Fail(at + "hinge", "is missing");
    if (!door.has_latch()) Fail(at + "latch", "is missing");
    const double width_m =
        Distance(client::FromProto(door.hinge()), client::FromProto(door.latch()));
    if (!(width_m >= 0.01 && width_m <= 100)) {
      Fail(at + "latch",
           absl::StrFormat("is %g m from the hinge; it must be from 0.01 to 100 m", width_m));
    }
    for (int i = 0; i < door.shut_size(); ++i) {
      const std::string spell = absl::StrCat(at, "shut[", i, "].");
      IfGiven(spell + "start_s", door.shut(i).start_s(), 0, kLongestRunS);
      IfGiven(spell + "end_s", door.shut(i).end_s(), door.shut(i).start_s(), kLongestRunS);
    }
  }

  void CheckOthers(const v1::Scenario& scenario) {
    const v1::Crowd& crowd = scenario.crowd();
    AtMost("crowd.listed", crowd.listed_size(), kMostBystanders);
    IfGiven("crowd.count", crowd.count(), 0, kMostBystanders - crowd.listed_size());
    IfGiven("crowd.speed_mps", crowd.speed_mps(), 0.01, 10);
    IfGiven("crowd.pause_s", crowd.pause_s(), 0, kLongestRunS);
    IfGiven("crowd.near_target_m", crowd.near_target_m(), 0.1, kFarthestM);
    for (int i = 0; i < crowd.listed_size(); ++i) {
      if (!crowd.listed(i).has_start())
        Fail(absl::StrCat("crowd.listed[", i, "].start"), "is missing");
    }
    AtMost("ghosts", scenario.ghosts_size(), kMostGhosts);
    for (int i = 0; i < scenario.ghosts_size(); ++i) {
      const std::string at = absl::StrCat("ghosts[", i, "].");
      if (!scenario.ghosts(i).has_position()) Fail(at + "position", "is missing");
      IfGiven(at + "detection_probability", scenario.ghosts(i).detection_probability(), 0, 1);
    }
  }

  void CheckCamera(const std::string& at, const v1::SimulatedRobot& robot) {
    const v1::SimulatedCamera& camera = robot.camera();
    IfGiven(at + "miss_correlation", camera.miss_correlation(), 0, 0.999);
    IfGiven(at + "error_correlation", camera.error_correlation(), 0, 0.999);
    IfGiven(at + "latency_s", camera.latency_s(), 0, 60);
    const v1::SimulatedRecogniser& recogniser = camera.recogniser();
    IfGiven(at + "recogniser.separation", recogniser.separation(), 0, 20);
    IfGiven(at + "recogniser.lasting_share", recogniser.lasting_share(), 0, 1);
    IfGiven(at + "recogniser.correlation_time_s", recogniser.correlation_time_s(), 0.01,
            kLongestRunS);
    IfGiven(at + "tracker.memory_s", camera.tracker().memory_s(), 0, kLongestRunS);
    IfGiven(at + "tracker.swaps_per_s", camera.tracker().swaps_per_s(), 0, 100);
    if ((camera.has_recogniser() || camera.has_tracker()) && !robot.sensor().detects_bystanders() &&
        std::ranges::none_of(robot.extra_sensors(), &v1::Sensor::detects_bystanders)) {
      Fail(at + (camera.has_recogniser() ? "recogniser" : "tracker"),
           "is set, but none of this robot's sensors has detects_bystanders");
    }
  }

  void CheckRobot(const std::string& at, const v1::SimulatedRobot& robot) {
    IfGiven(at + "count", robot.count(), 1, kMostRobots);
    Require(at + "control_period_s", robot.control_period_s(), 0.01, 60);
    IfGiven(at + "obstacle_range_m", robot.obstacle_range_m(), 0, kFarthestM);
    const v1::Kinematics& body = robot.kinematics();
    if (robot.observer()) {
      IfGiven(at + "kinematics.radius_m", body.radius_m(), 0, 100);
    } else {
      Require(at + "kinematics.radius_m", body.radius_m(), 0.01, 100);
      Require(at + "kinematics.max_linear_mps", body.max_linear_mps(), 0.001, 100);
      Require(at + "kinematics.max_angular_radps", body.max_angular_radps(), 0.001, 100);
      IfGiven(at + "kinematics.max_reverse_mps", body.max_reverse_mps(), 0, 100);
    }
    IfGiven(at + "kinematics.max_lateral_mps", body.max_lateral_mps(), 0, 100);
    IfGiven(at + "response_time_s", robot.response_time_s(), 0, 10);
    const v1::PoseError& error = robot.pose_error();
    IfGiven(at + "pose_error.position_stddev_m", error.position_stddev_m(), 0, 10);
    IfGiven(at + "pose_error.yaw_stddev_rad", error.yaw_stddev_rad(), 0, 1);
    IfGiven(at + "pose_error.correlation_time_s", error.correlation_time_s(), 0.01, kLongestRunS);
    CheckSensors(at, robot);
    CheckLaser(at + "laser.", robot.laser(), body.radius_m());
    CheckCamera(at + "camera.", robot);
    const v1::SimulatedLink& link = robot.link();
    IfGiven(at + "link.delay_s", link.delay_s(), 0, 60);
    IfGiven(at + "link.jitter_s", link.jitter_s(), 0, 60);
    IfGiven(at + "link.loss_probability", link.loss_probability(), 0, 1);
    IfGiven(at + "link.max_command_delay_s", link.max_command_delay_s(), link.delay_s(), 120);
    for (int i = 0; i < link.dropouts_size(); ++i) {
      const std::string dropout = absl::StrCat(at, "link.dropouts[", i, "].");
      IfGiven(dropout + "start_s", link.dropouts(i).start_s(), 0, kLongestRunS);
      Require(dropout + "duration_s", link.dropouts(i).duration_s(), 0, kLongestRunS);
    }
  }

  void CheckSensors(const std::string& at, const v1::SimulatedRobot& robot) {
    CheckSensor(at + "sensor.", robot.sensor());
    std::set<std::string> ids = {robot.sensor().sensor_id()};
    for (int i = 0; i < robot.extra_sensors_size(); ++i) {
      CheckSensor(absl::StrCat(at, "extra_sensors[", i, "]."), robot.extra_sensors(i));
      ids.insert(robot.extra_sensors(i).sensor_id());
    }
    for (int i = 0; i < robot.tag_readers_size(); ++i) {
      if (ids.contains(robot.tag_readers(i))) continue;
      Fail(absl::StrCat(at, "tag_readers[", i, "]"),
           absl::StrCat("is ", client::Quoted(robot.tag_readers(i)),
                        "; it must be the sensor_id of one of this robot's sensors"));
    }
  }

  void CheckSensor(const std::string& at, const v1::Sensor& sensor) {
    Require(at + "max_range_m", sensor.max_range_m(), 0.01, kFarthestM);
    Require(at + "field_of_view_rad", sensor.field_of_view_rad(), 0.001, 2 * kPi + 0.01);
    IfGiven(at + "period_s", sensor.period_s(), 0.01, kLongestRunS);
  }

  void CheckLaser(const std::string& at, const v1::SimulatedLaser& laser, double radius_m) {
    IfGiven(at + "rays", laser.rays(), 1, limits::kScanRays);
    IfGiven(at + "max_range_m", laser.max_range_m(), 0.01, 1'000);
    IfGiven(at + "range_stddev_m", laser.range_stddev_m(), 0, 1);
    const double rays = laser.has_rays() ? laser.rays() : Laser::kUsualRays;
    IfGiven(at + "field_of_view_rad", laser.field_of_view_rad(), rays * limits::kFinestScanStepRad,
            2 * kPi + 0.01);
    const double offset_m = std::hypot(laser.mount().x_m(), laser.mount().y_m());
    if (!(offset_m <= radius_m)) {
      Fail(at + "mount",
           absl::StrFormat("is %g m from the centre; it must be within the robot's radius of %g m",
                           offset_m, radius_m));
    }
  }

  void CheckPolygons(const char* key, const google::protobuf::RepeatedPtrField<v1::Polygon>& all) {
    for (int i = 0; i < all.size(); ++i) {
      if (all[i].vertices_size() >= 3) continue;
      Fail(absl::StrCat(key, "[", i, "].vertices"),
           absl::StrFormat("has %d points; it must have at least 3", all[i].vertices_size()));
    }
  }

  void AtMost(const std::string& key, int count, int most) {
    if (count > most)
      Fail(key, absl::StrFormat("has %d items; it may have at most %d", count, most));
  }

  void Require(const std::string& key, double value, double least, double most) {
    if (!source_.lines.contains(key)) Fail(key, "is missing");
    IfGiven(key, value, least, most);
  }

  void IfGiven(const std::string& key, double value, double least, double most) {
    if (!source_.lines.contains(key) || (value >= least && value <= most)) return;
    Fail(key, absl::StrFormat("is %g; it must be from %g to %.5g", value, least, most));
  }

  void Fail(const std::string& key, const std::string& problem) {
    status_.Update(source_.Error(key, problem));
  }

  const client::YamlSource& source_;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<v1::Scenario> LoadScenario(const std::filesystem::path& path) {
  v1::Scenario scenario;
  const absl::StatusOr<client::YamlSource> source = client::ReadYamlMessage(path, scenario);
  if (!source.ok()) return source.status();
  if (absl::Status status = ScenarioChecker(*source).Check(scenario); !status.ok()) return status;
  if (!scenario.map().empty()) scenario.set_map(source->Resolve(scenario.map()));
  if (!scenario.keep_out_mask().empty()) {
    scenario.set_keep_out_mask(source->Resolve(scenario.keep_out_mask()));
  }
  return scenario;
}

}  // namespace aspire::sim
