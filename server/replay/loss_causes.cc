#include "server/replay/loss_causes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/map/map_layers.h"
#include "server/api/readers.h"
#include "server/replay/player.h"
#include "server/watch/activity.h"

namespace aspire::server {
namespace {

// Tracking ends 4 s after a sighting, or later with a laser or a slow sensor.
constexpr double kLeastLookBackS = 12;
constexpr double kLookBackSteps = 4;
// What happens later is more the loss's effect than its cause.
constexpr double kCauseWindowS = 1.5;
constexpr double kSameInstantS = 1e-3;
constexpr double kSightingSigmas = 3;
constexpr double kSightingSlackM = 0.4;
constexpr double kBystanderRadiusM = 0.25;

// The last sighting so far, and what has followed it.
struct LastSighting {
  std::string robot_id;
  std::string sensor_id;
  double time_s = 0;
  double judged_until_s = 0;
  bool from_truth = false;
  std::map<v1::LossCause, int> causes;
  v1::StopReason stop_reason = v1::STOP_REASON_UNSPECIFIED;
};

// From the truth if the recording has it.
struct Whereabouts {
  Whereabouts(const v1::SessionView& view, const v1::StepResponse& answer)
      : is_true(view.has_true_target()),
        target(ReadPose(is_true ? view.true_target() : answer.estimate().mean()).position()),
        others(ReadEach(view.true_bystanders(), ReadPoint)) {
    if (!others.empty()) return;
    for (const v1::Track& track : answer.people().bystanders()) {
      others.push_back(ReadPoint(track.position()));
    }
  }

  bool is_true;
  Point target;
  std::vector<Point> others;
};

const v1::Sensor& SensorOfView(const v1::RobotView& robot, const std::string& sensor_id) {
  const auto extra = std::ranges::find(robot.extra_sensors(), sensor_id, &v1::Sensor::sensor_id);
  return extra == robot.extra_sensors().end() ? robot.sensor() : *extra;
}

// `target` is in the sensor's frame.
bool ShowsTarget(const v1::Sensor& sensor, const v1::Detection& detection, Point target) {
  const double range_m = Norm(target);
  const double along_m = std::abs(detection.range_m() - range_m);
  const double across_m =
      range_m * std::abs(WrapAngle(detection.bearing_rad() - std::atan2(target.y, target.x)));
  return (sensor.kind() == v1::SENSOR_KIND_BEARING_ONLY ||
          along_m < kSightingSlackM + kSightingSigmas * sensor.range_stddev_m()) &&
         (sensor.kind() == v1::SENSOR_KIND_RANGE_ONLY ||
          across_m < kSightingSlackM + kSightingSigmas * range_m * sensor.bearing_stddev_rad());
}

bool StandsBetween(Point person, Point eye, Point target) {
  const Point sight = target - eye;
  const double share = Dot(person - eye, sight) / SquaredNorm(sight);
  return share > 0 && share < 1 && Distance(person, eye + share * sight) < kBystanderRadiusM;
}

v1::LossCause WhyUnseen(const v1::Sensor& sensor, const Pose& eye, const Whereabouts& people,
                        const Map& sight) {
  const Point target = Inverse(eye) * people.target;
  if (Norm(target) > sensor.max_range_m()) return v1::LOSS_CAUSE_OUT_OF_RANGE;
  if (Norm(target) < sensor.min_range_m()) return v1::LOSS_CAUSE_TOO_CLOSE;
  if (std::abs(std::atan2(target.y, target.x)) > sensor.field_of_view_rad() / 2) {
    return v1::LOSS_CAUSE_OUTSIDE_FIELD_OF_VIEW;
  }
  const Pose grid_from_world = Inverse(sight.world_from_grid());
  if (!sight.HasLineOfSight(grid_from_world * eye.position(), grid_from_world * people.target)) {
    return v1::LOSS_CAUSE_BEHIND_OBSTACLE;
  }
  const auto hides = [&](Point other) {
    return StandsBetween(other, eye.position(), people.target);
  };
  return std::ranges::any_of(people.others, hides) ? v1::LOSS_CAUSE_BEHIND_PERSON
                                                   : v1::LOSS_CAUSE_NOT_DETECTED;
}

// Of the step that was just played.
void JudgeStep(const Session& session, const v1::RecordedAnswer& answer, double time_s,
               std::optional<LastSighting>& last) {
  const Activity& activity = *session.FindSubscriber<Activity>();
  v1::SessionView view;
  activity.Describe(view);
  v1::RobotView robot;
  activity.Describe(answer.robot_id(), /*most_points=*/0, robot);
  const Whereabouts people(view, answer.response());
  if (!std::isfinite(SquaredNorm(people.target))) return;

  const auto is_soon_after = [&last, &answer](double then_s) {
    return last && last->robot_id == answer.robot_id() &&
           (last->causes.empty() || then_s <= last->time_s + kCauseWindowS);
  };
  if (const v1::StopReason stop = answer.response().stop_reason();
      is_soon_after(time_s) && stop > v1::STOP_REASON_OBSERVE_ONLY &&
      v1::StopReason_IsValid(stop)) {
    last->stop_reason = stop;
  }
  for (const v1::Measurement& measurement : robot.measurements()) {
    const v1::Sensor& sensor = SensorOfView(robot, measurement.sensor_id());
    const Pose eye = ReadPose(measurement.pose()) * ReadPose(sensor.mount());
    const double taken_s = time_s - measurement.age_s();
    const auto shows = [&](const v1::Detection& detection) {
      return ShowsTarget(sensor, detection, Inverse(eye) * people.target);
    };
    if (std::ranges::any_of(measurement.detections(), shows)) {
      if (last && taken_s < last->time_s + kSameInstantS) continue;
      last = {answer.robot_id(), measurement.sensor_id(), taken_s, taken_s, people.is_true};
    } else if (is_soon_after(taken_s) && last->sensor_id == measurement.sensor_id() &&
               taken_s > last->judged_until_s + kSameInstantS) {
      last->judged_until_s = taken_s;
      ++last->causes[WhyUnseen(sensor, eye, people, session.CurrentMap()->sight())];
    }
  }
}

}  // namespace

void ExplainLoss(Player& player, double step_interval_s, v1::Loss& loss) {
  const double look_back_s = std::max(kLeastLookBackS, kLookBackSteps * step_interval_s);
  if (!player.Seek(loss.time_s() - look_back_s).ok()) return;
  std::optional<LastSighting> last;
  while (player.next() != nullptr && player.next()->time_s < loss.time_s()) {
    const double time_s = player.next()->time_s;
    if (const auto answer = player.PlayNext()) JudgeStep(player.session(), *answer, time_s, last);
  }
  if (!last) return;
  const auto commonest =
      std::ranges::max_element(last->causes, {}, [](const auto& entry) { return entry.second; });
  loss.set_cause(last->causes.empty() ? v1::LOSS_CAUSE_NO_MEASUREMENTS : commonest->first);
  loss.set_last_seen_s(std::max(0.0, last->time_s));
  loss.set_robot_id(last->robot_id);
  loss.set_stop_reason(last->stop_reason);
  loss.set_from_truth(last->from_truth);
}

}  // namespace aspire::server
