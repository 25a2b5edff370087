#include "server/watch/activity.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <random>
#include <vector>

#include "aspire/v1/watch.pb.h"
#include "server/api/readers.h"
#include "server/api/responses.h"
#include "server/watch/shapes.h"

namespace aspire::server {
namespace {

constexpr int kTrailPoints = 200;
constexpr double kLeastTrailStrideM = 0.05;
constexpr int kShownObstacles = 200;
constexpr size_t kShownRays = 360;
constexpr int kMostTrueBystanders = 256;
constexpr int kHistorySamples = 240;
constexpr double kHistoryPeriodS = 0.5;
constexpr double kLongestLagS = 10;  // Of a late frame, behind the newest sample.

struct TimedMeasurement {
  double time_s = 0;
  Measurement measurement;
};

struct RobotActivity {
  RobotSpec spec;
  std::optional<v1::StepResponse> last_step;
  std::vector<Point> detections;
  std::vector<Point> obstacles;
  std::vector<Point> scan_returns;
  std::deque<Point> trail;
  std::vector<SampledPath> sampled_paths;
  double last_sent_s = 0;
  std::map<std::string, TimedMeasurement> latest;  // By sensor id.

  const Sensor& SensorNamed(const std::string& sensor_id) const {
    const auto extra = std::ranges::find(spec.extra_sensors, sensor_id, &Sensor::sensor_id);
    return extra == spec.extra_sensors.end() ? spec.sensor : *extra;
  }

  // For a measurement of the step that was sent at `last_sent_s`.
  void Show(Measurement measurement) {
    const Sensor& sensor = SensorNamed(measurement.sensor_id);
    const Pose world_from_sensor = measurement.pose * sensor.mount;
    if (sensor.kind == SensorKind::kRangeBearing) {
      for (const Detection& seen : measurement.detections) {
        detections.push_back(world_from_sensor * (seen.range_m * Direction(seen.bearing_rad)));
      }
    }
    const double time_s = last_sent_s - measurement.age_s;
    const auto [entry, first] = latest.try_emplace(sensor.sensor_id);
    // One that seems to lie ahead of the step is from before a jump of the clock.
    if (!first && entry->second.time_s > time_s && entry->second.time_s <= last_sent_s) return;
    measurement.sensor_id = sensor.sensor_id;
    entry->second = {time_s, std::move(measurement)};
  }

  void ExtendTrail(Point position) {
    const double stride_m = std::max(kLeastTrailStrideM, spec.kinematics.radius_m);
    if (!trail.empty() && Distance(trail.back(), position) < stride_m) return;
    if (trail.size() == kTrailPoints) trail.pop_front();
    trail.push_back(position);
  }
};

struct ChartSample {
  double time_s;
  double uncertainty_m;
  double planning_time_s;
  std::optional<double> identity_probability;
};

struct Truth {
  std::optional<Pose> target;
  std::vector<Point> bystanders;
};

Truth ReadTruth(const Fields& fields, const v1::ShowTrueTargetRequest& request) {
  Truth truth;
  if (request.has_pose())
    Validate(fields.In("pose"), truth.target.emplace(ReadPose(request.pose())));
  if (!fields.Count("bystanders", request.bystanders_size(), 0, kMostTrueBystanders)) return truth;
  truth.bystanders = ReadEach(request.bystanders(), ReadPoint);
  for (int i = 0; i < request.bystanders_size(); ++i) {
    Validate(fields.In("bystanders", i), truth.bystanders[i]);
  }
  return truth;
}

void ExtendHistory(std::deque<ChartSample>& history, const ChartSample& sample) {
  // The session's clock has started again, or has come back from a stray stamp.
  while (!history.empty() && history.back().time_s > sample.time_s + kLongestLagS)
    history.pop_back();
  if (!history.empty() && sample.time_s < history.back().time_s + kHistoryPeriodS) {
    ChartSample& last = history.back();
    last.uncertainty_m = sample.uncertainty_m;
    last.planning_time_s = std::max(last.planning_time_s, sample.planning_time_s);
    if (sample.identity_probability) {
      last.identity_probability =
          std::min(last.identity_probability.value_or(1), *sample.identity_probability);
    }
    return;
  }
  if (history.size() == kHistorySamples) history.pop_front();
  history.push_back(sample);
}

// Visits at most `most` of the points, evenly spread.
template <typename Visit>
void VisitThinned(const std::vector<Point>& points, size_t most, Visit visit) {
  const size_t count = std::min(points.size(), most);
  for (size_t i = 0; i < count; ++i) visit(points[i * points.size() / count]);
}

// Of at most kShownRays rays, evenly spread.
std::vector<Point> ReturnsOf(const Scan& scan) {
  std::vector<Point> returns;
  const size_t count = std::min(scan.ranges_m.size(), kShownRays);
  for (size_t i = 0; i < count; ++i) {
    const size_t ray = i * scan.ranges_m.size() / count;
    const double range_m = scan.ranges_m[ray];
    if (!(range_m > 0 && range_m < scan.max_range_m)) continue;
    const double angle_rad = scan.first_angle_rad + static_cast<double>(ray) * scan.angle_step_rad;
    returns.push_back(scan.pose * (range_m * Direction(angle_rad)));
  }
  return returns;
}

// As many whole paths as `most_points` allows.
void WritePaths(const std::vector<SampledPath>& paths, int most_points, v1::RobotView& view) {
  for (const SampledPath& path : paths) {
    most_points -= static_cast<int>(path.points.size());
    if (most_points < 0) return;
    v1::SampledPath& entry = *view.add_sampled_paths();
    entry.set_cost(path.cost);
    for (const Point point : path.points) WriteRounded(point, *entry.add_points());
  }
}

uint64_t NewSceneId() {
  std::random_device entropy;
  return std::uniform_int_distribution<uint64_t>(1)(entropy);
}

}  // namespace

struct Activity::State {
  const uint64_t scene_id = NewSceneId();

  std::mutex mutex;  // Guards the rest.
  std::map<std::string, RobotActivity> robots;
  std::deque<ChartSample> history;
  Truth truth;
};

Activity::Activity() : state_(std::make_unique<State>()) {}

Activity::~Activity() = default;

void Activity::Notify(const SessionEvent& event) {
  if (const auto* added = std::get_if<event::RobotAdded>(&event)) {
    const std::lock_guard lock(state_->mutex);
    state_->robots[added->request.robot_id()] = {added->spec};
  } else if (const auto* removed = std::get_if<event::RobotRemoved>(&event)) {
    const std::lock_guard lock(state_->mutex);
    state_->robots.erase(removed->request.robot_id());
  } else if (const auto* step = std::get_if<event::StepAnswered>(&event)) {
    if (step->report == nullptr) return;
    ShowStep(step->request.robot_id(), *step->report, step->response, step->decision.sampled_paths);
  } else if (const auto* mirrored = std::get_if<event::StepMirrored>(&event)) {
    ShowStep(mirrored->request.robot_id(), mirrored->report, mirrored->response, {});
  }
}

void Activity::ShowStep(const std::string& robot_id, const Report& report,
                        const v1::StepResponse& response,
                        const std::vector<SampledPath>& sampled_paths) {
  std::vector<Point> scan_returns = report.scan ? ReturnsOf(*report.scan) : std::vector<Point>();
  const std::lock_guard lock(state_->mutex);
  const auto found = state_->robots.find(robot_id);
  if (found == state_->robots.end()) return;
  RobotActivity& robot = found->second;
  robot.last_step = response;
  robot.ExtendTrail(report.current_pose.value_or(report.pose).position());
  robot.obstacles.clear();
  VisitThinned(report.obstacles, kShownObstacles,
               [&robot](Point point) { robot.obstacles.push_back(point); });
  robot.scan_returns = std::move(scan_returns);
  robot.sampled_paths = sampled_paths;
  robot.detections.clear();
  robot.last_sent_s = report.time_s + report.frame_age_s;
  if (!report.no_frame) robot.Show({"", report.frame_age_s, report.pose, report.detections});
  for (const Measurement& measurement : report.measurements) robot.Show(measurement);
  const v1::TargetEstimate& estimate = response.estimate();
  const double variance_m2 = estimate.covariance_xx_m2() + estimate.covariance_yy_m2();
  ChartSample sample{report.time_s, std::sqrt(std::max(0.0, variance_m2)),
                     response.stats().planning_time_s()};
  if (response.has_people() && response.mode() == v1::MODE_TRACKING) {
    sample.identity_probability = response.people().identity_probability();
  }
  ExtendHistory(state_->history, sample);
}

absl::Status Activity::ShowTruth(const v1::ShowTrueTargetRequest& request) {
  absl::StatusOr<Truth> truth =
      Checked([&request](const Fields& fields) { return ReadTruth(fields, request); });
  if (!truth.ok()) return truth.status();
  const std::lock_guard lock(state_->mutex);
  state_->truth = *std::move(truth);
  return absl::OkStatus();
}

void Activity::Describe(v1::SessionView& view) const {
  std::unique_lock lock(state_->mutex);
  const std::deque<ChartSample> history = state_->history;
  const Truth truth = state_->truth;
  lock.unlock();

  view.set_scene_id(state_->scene_id);
  if (truth.target) Write(*truth.target, *view.mutable_true_target());
  for (const Point point : truth.bystanders) WriteRounded(point, *view.add_true_bystanders());
  for (const ChartSample& sample : history) {
    v1::HistorySample& entry = *view.add_history();
    entry.set_time_s(sample.time_s);
    entry.set_uncertainty_m(sample.uncertainty_m);
    entry.set_planning_time_s(sample.planning_time_s);
    if (sample.identity_probability) entry.set_identity_probability(*sample.identity_probability);
  }
}

void Activity::Describe(const std::string& robot_id, int most_points, v1::RobotView& view) const {
  std::unique_lock lock(state_->mutex);
  const auto found = state_->robots.find(robot_id);
  if (found == state_->robots.end()) return;
  RobotActivity robot = found->second;
  lock.unlock();

  view.set_radius_m(robot.spec.kinematics.radius_m);
  Write(robot.spec.sensor, *view.mutable_sensor());
  for (const Sensor& sensor : robot.spec.extra_sensors) Write(sensor, *view.add_extra_sensors());
  for (auto& [sensor_id, latest] : robot.latest) {
    latest.measurement.age_s = std::max(0.0, robot.last_sent_s - latest.time_s);
    Write(latest.measurement, *view.add_measurements());
  }
  WritePaths(robot.sampled_paths, most_points, view);
  if (robot.last_step) {
    robot.last_step->clear_estimate();
    robot.last_step->clear_people();
    *view.mutable_last_step() = *std::move(robot.last_step);
  }
  VisitThinned(robot.detections, limits::kDetections,
               [&view](Point point) { WriteRounded(point, *view.add_detections()); });
  VisitThinned(robot.obstacles, most_points,
               [&view](Point point) { WriteRounded(point, *view.add_obstacles()); });
  VisitThinned(robot.scan_returns, most_points,
               [&view](Point point) { WriteRounded(point, *view.add_scan_returns()); });
  while (std::ssize(robot.trail) > most_points) robot.trail.pop_front();
  for (const Point point : robot.trail) WriteRounded(point, *view.add_trail());
}

}  // namespace aspire::server
