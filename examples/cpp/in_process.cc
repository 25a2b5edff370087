// A simulated robot finds a standing target in a bare room, with the planner in this process.

#include <aspire/core.h>

#include <cmath>
#include <iostream>

int Fail(const absl::Status& error) {
  std::cerr << error << "\n";
  return 1;
}

int main() {
  const aspire::OccupancyGrid room{
      .width = 100, .height = 80, .resolution_m = 0.1, .cells = std::vector<int8_t>(100 * 80)};
  const aspire::RobotSpec robot{
      .kinematics = {.radius_m = 0.2, .max_linear_mps = 1, .max_angular_radps = 1.5},
      .sensor = {.max_range_m = 3,
                 .field_of_view_rad = 1.2,
                 .range_stddev_m = 0.1,
                 .bearing_stddev_rad = 0.02},
      .control_period_s = 0.5};
  const aspire::Point target{8, 6};  // The planner is not told.
  aspire::Pose pose{1, 1, 0};

  auto mission = aspire::Mission::Create(room, {.target = {.max_speed_mps = 0.3}, .seed = 1});
  if (!mission.ok()) return Fail(mission.status());
  if (absl::Status added = mission->AddRobot("scout", robot, pose); !added.ok()) return Fail(added);
  for (int step = 0; step < 400; ++step) {
    aspire::Report report{.time_s = step * robot.control_period_s, .pose = pose};
    const aspire::Detection seen{Distance(pose.position(), target), BearingTo(pose, target)};
    if (seen.range_m < robot.sensor.max_range_m &&
        std::abs(seen.bearing_rad) < robot.sensor.field_of_view_rad / 2) {
      report.detections.push_back(seen);
    }
    const auto observation = mission->Observe("scout", report);
    if (!observation.ok()) return Fail(observation.status());
    const aspire::BeliefSummary& belief = observation->belief;
    if (belief.mode == aspire::Mode::kTracking) {
      std::cout << "Found the target near (" << belief.estimate.mean.x << ", "
                << belief.estimate.mean.y << ") after " << report.time_s << " s\n";
      return Distance(belief.estimate.mean.position(), target) < 1 ? 0 : 1;
    }
    const auto decision = mission->Plan("scout", {.max_iterations = 50});
    if (!decision.ok()) return Fail(decision.status());
    pose = Advance(pose, decision->command, robot.control_period_s);
  }
  std::cout << "The target was not found\n";
  return 1;
}
