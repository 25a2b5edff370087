#include "clients/sim/episode.h"

#include <algorithm>
#include <chrono>
#include <map>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/requests.h"
#include "clients/sim/sensors/mapper.h"
#include "clients/sim/sensors/senses.h"
#include "clients/sim/true_target.h"
#include "clients/sim/world/drive_limits.h"
#include "clients/sim/world/link.h"

namespace aspire::sim {
namespace {

absl::Status About(const v1::SimulatedRobot& robot, const absl::Status& status) {
  return {status.code(),
          absl::StrCat("robot ", client::Quoted(robot.robot_id()), ": ", status.message())};
}

// The server limits the rate of updates in real time, which simulated time outruns.
absl::Status UpdateMapPatiently(const client::Client& server, const v1::UpdateMapRequest& request) {
  constexpr int kAttempts = 100;
  constexpr std::chrono::milliseconds kPause{50};
  for (int attempt = 1;; ++attempt) {
    absl::Status status = server.UpdateMap(request).status();
    if (!absl::IsResourceExhausted(status) || attempt == kAttempts) return status;
    std::this_thread::sleep_for(kPause);
  }
}

// A step's life is four events: its frame is taken, it is sent, it is served, and its reply comes.
class Episode {
 public:
  Episode(const client::Client& server, const Stage& stage, const EpisodeOptions& options)
      : server_(server),
        stage_(stage),
        scenario_(stage.scenario),
        options_(options),
        seed_(Random(scenario_.seed(), ~options.trial).Bits()),
        bodies_(stage),
        end_s_(scenario_.duration_s()) {
    for (const v1::SimulatedRobot& spec : scenario_.robots()) {
      const int robot = static_cast<int>(robots_.size());
      const uint64_t stream = 2 * robots_.size();
      robots_.push_back({spec,
                         Senses(stage, robot, Random(seed_, stream), Random(~seed_, stream).Bits()),
                         Link(spec.link(), Random(seed_, stream + 1))});
    }
    outcome_.robots.resize(robots_.size());
    outcome_.has_others = !bodies_.SceneAt(0).bystanders.empty() || !scenario_.ghosts().empty();
    if (scenario_.mapless().has_update_period_s()) mapper_.emplace(stage.world->grid());
  }

  absl::StatusOr<Outcome> Run() {
    if (absl::Status status = CreateSession(); !status.ok()) return status;
    for (int robot = 0; robot < std::ssize(robots_) && status_.ok(); ++robot) AddRobot(robot);
    ScheduleSample(0);
    if (mapper_) ScheduleMapUpdate(*mapper_, 1);
    while (status_.ok() && events_.begin()->first <= end_s_ + 2 * kSameTimeS) {
      const auto event = events_.extract(events_.begin());
      now_s_ = event.key();
      if (options_.wait_for) options_.wait_for(now_s_);
      event.mapped()();
    }
    v1::DeleteSessionRequest request;
    request.set_session_id(session_id_);
    const client::Seconds timeout =
        status_.ok() ? client::Client::kDefaultTimeout : client::Seconds(1);
    status_.Update(server_.DeleteSession(request, timeout));
    if (!status_.ok()) return status_;
    return Finish();
  }

 private:
  struct Robot {
    const v1::SimulatedRobot& spec;
    Senses senses;
    Link link;
    Velocity last_answer;
    Velocity last_sampled;
  };

  struct Step {
    int robot;
    v1::StepRequest request;
    std::optional<double> target_seen_s;
    double sent_s = 0;
    Pose pose;  // These two are the truth, as it is sent.
    Velocity velocity;
  };

  // Events at one time run in the order that they were scheduled.
  void At(double time_s, std::function<void()> event) { events_.emplace(time_s, std::move(event)); }

  absl::Status CreateSession() {
    // Named here, so that a load balancer routes this call as it will the later ones.
    std::random_device entropy;
    session_id_ = absl::StrFormat("sim-%08x%08x", entropy(), entropy());
    const uint64_t planner_seed = Random(seed_, ~uint64_t{0}).Bits();
    return server_.CreateSession(SessionRequest(stage_, session_id_, planner_seed)).status();
  }

  void AddRobot(int robot) {
    const v1::SimulatedRobot& spec = robots_[robot].spec;
    const absl::Status status = server_.AddRobot(RobotRequest(spec, session_id_));
    if (!status.ok()) status_ = About(spec, status);
    for (int sensor = 0; sensor < robots_[robot].senses.timed_sensors(); ++sensor) {
      ScheduleMeasurement(robot, sensor, 0);
    }
    At(0, [this, robot] { TakeFrame(robot, 1); });
  }

  // A measurement that falls at a step's time comes just before it, and so goes with it.
  void ScheduleMeasurement(int robot, int sensor, int count) {
    const double time_s = count * robots_[robot].senses.PeriodOf(sensor);
    At(std::max(0.0, time_s - kSameTimeS), [this, robot, sensor, count, time_s] {
      bodies_.AdvanceTo(now_s_);
      robots_[robot].senses.Measure(sensor, bodies_.SceneAt(time_s), bodies_[robot].pose, time_s);
      ScheduleMeasurement(robot, sensor, count + 1);
    });
  }

  void TakeFrame(int robot, uint64_t sequence) {
    bodies_.AdvanceTo(now_s_);
    const v1::SimulatedRobot& spec = robots_[robot].spec;
    const auto step = std::make_shared<Step>(Step{.robot = robot});
    v1::StepRequest& request = step->request;
    request.set_session_id(session_id_);
    request.set_robot_id(spec.robot_id());
    request.set_sequence(sequence);
    step->target_seen_s = robots_[robot].senses.StartStep(bodies_.SceneAt(now_s_),
                                                          bodies_[robot].pose, now_s_, request);
    if (scenario_.target().motion() == v1::TARGET_MOTION_KNOWN_CONTROL) {
      AddKnownControls(stage_.walk, request);
    }
    At(now_s_ + spec.camera().latency_s(), [this, step] { Send(step); });
    At(sequence * spec.control_period_s(),
       [this, robot, sequence] { TakeFrame(robot, sequence + 1); });
  }

  std::vector<RoundBody> TeammatesOf(int robot) const {
    std::vector<RoundBody> teammates;
    for (int other = 0; other < std::ssize(robots_); ++other) {
      if (other == robot) continue;
      teammates.push_back(
          {bodies_[other].pose.position(), robots_[other].spec.kinematics().radius_m()});
    }
    return teammates;
  }

  void Send(const std::shared_ptr<Step>& step) {
    bodies_.AdvanceTo(now_s_);
    Robot& robot = robots_[step->robot];
    const Body& body = bodies_[step->robot];
    step->sent_s = now_s_;
    step->pose = body.pose;
    step->velocity = body.velocity;
    v1::StepRequest& request = step->request;
    if (!robot.spec.observer() || robot.spec.has_laser()) {
      robot.senses.FinishStep(bodies_.SceneAt(now_s_), body.pose, TeammatesOf(step->robot), now_s_,
                              request);
      if (mapper_ && request.has_scan()) mapper_->Add(request.scan());
    }
    if (!robot.spec.observer()) {
      // As aspire-robot does: a lagging base will soon move as commanded, which the server knows.
      if (!robot.spec.has_response_time_s() || !bodies_.HasValidCommand(step->robot)) {
        *request.mutable_velocity() = client::ToProto(body.velocity);
      }
      request.set_command_delay_s(robot.link.expected_delay_s());
      request.set_max_command_delay_s(robot.link.max_delay_s());
    }
    const Link::Trip trip = robot.link.Send(now_s_);
    ++outcome_.robots[step->robot].steps;
    outcome_.robots[step->robot].lost_steps += !trip.reply_s;
    if (trip.request_s) At(*trip.request_s, [this, step, trip] { Serve(*step, trip.reply_s); });
  }

  void Serve(const Step& step, std::optional<double> reply_s) {
    const auto start = std::chrono::steady_clock::now();
    const absl::StatusOr<v1::StepResponse> response = server_.Step(step.request);
    if (!response.ok()) {
      status_ = About(robots_[step.robot].spec, response.status());
      return;
    }
    outcome_.step_times_s.push_back(
        client::Seconds(std::chrono::steady_clock::now() - start).count());
    outcome_.planning_time_s += response->stats().planning_time_s();
    outcome_.iterations += response->stats().iterations();
    outcome_.rollouts += response->stats().rollouts();
    if (response->stats().rollouts() > 0)
      outcome_.following_time_s += response->stats().planning_time_s();
    outcome_.robots[step.robot].too_old_frames +=
        (response->frame_use() == v1::FRAME_USE_TOO_OLD) +
        static_cast<int>(std::ranges::count(response->measurement_uses(), v1::FRAME_USE_TOO_OLD));
    mode_ = response->mode();
    identity_probability_.reset();
    if (mode_ == v1::MODE_TRACKING && response->people().target_track_id() != 0) {
      identity_probability_ = response->people().identity_probability();
    }
    estimate_ = client::FromProto(response->estimate().mean()).position();
    if (step.target_seen_s && !outcome_.sighting) {
      outcome_.sighting = {now_s_, step.robot, stage_.walk.At(*step.target_seen_s).position()};
      if (scenario_.has_follow_for_s())
        end_s_ = std::min(end_s_, now_s_ + scenario_.follow_for_s());
    }
    if (!robots_[step.robot].spec.observer()) Reply(step, *response, reply_s);
  }

  void Reply(const Step& step, const v1::StepResponse& response, std::optional<double> reply_s) {
    Robot& robot = robots_[step.robot];
    const v1::Kinematics& limits = robot.spec.kinematics();
    const Velocity command = client::FromProto(response.command());
    const bool stopped = response.stop_reason() != v1::STOP_REASON_UNSPECIFIED;
    outcome_.robots[step.robot].safety_stops +=
        stopped && response.stop_reason() != v1::STOP_REASON_PAUSED &&
        response.stop_reason() != v1::STOP_REASON_TARGET_LOST;
    // The server cannot know whether its last answer arrived, so either start is fair.
    const auto jolts_from = [&](Velocity from) {
      return BreaksAccelerationLimits(from, command, robot.spec.control_period_s(), limits);
    };
    const bool jolts = jolts_from(step.velocity) && jolts_from(robot.last_answer);
    robot.last_answer = command;
    // An order to stop faster than the robot can is carried out as hard braking.
    const bool brakes = jolts && stopped && command == Velocity{};
    if (BreaksSpeedLimits(command, limits) || (jolts && !brakes)) {
      outcome_.incidents.push_back(
          {Incident::Kind::kLimitViolation, step.robot, now_s_, step.pose.position()});
    }
    if (!reply_s) return;
    if (*reply_s - step.sent_s > robot.link.max_delay_s() + kSameTimeS) {
      ++outcome_.robots[step.robot].late_commands;
      return;
    }
    At(*reply_s,
       [this, index = step.robot, command, valid_for_s = brakes ? 0 : response.valid_for_s()] {
         bodies_.AdvanceTo(now_s_);
         bodies_.Command(index, command, valid_for_s);
       });
  }

  // The mapper runs beside the server, so no link delays it.
  void ScheduleMapUpdate(const Mapper& mapper, int count) {
    At(count * scenario_.mapless().update_period_s(), [this, &mapper, count] {
      ScheduleMapUpdate(mapper, count + 1);
      std::optional<v1::OccupancyGrid> grid = mapper.Grid();
      if (!grid) return;
      v1::UpdateMapRequest request;
      request.set_session_id(session_id_);
      *request.mutable_map() = *std::move(grid);
      status_.Update(UpdateMapPatiently(server_, request));
      ++outcome_.map_updates;
    });
  }

  // A sample follows all else that happens at its time.
  void ScheduleSample(int tick) {
    At(tick * stage_.walk.tick_s + kSameTimeS, [this, tick] {
      TakeSample(tick * stage_.walk.tick_s);
      ScheduleSample(tick + 1);
    });
  }

  void TakeSample(double time_s) {
    bodies_.AdvanceTo(time_s);
    const Scene scene = bodies_.SceneAt(time_s);
    const Point target = scene.target.centre;
    Sample sample{time_s, mode_, estimate_, Distance(estimate_.value_or(target), target)};
    sample.on_wrong_person =
        mode_ == v1::MODE_TRACKING && IsOnWrongPerson(estimate_.value_or(target), scene, scenario_);
    sample.identity_probability = identity_probability_;
    for (const RoundBody& bystander : scene.bystanders)
      sample.bystanders.push_back(bystander.centre);
    const auto driven =
        std::ranges::count(scenario_.robots(), false, &v1::SimulatedRobot::observer);
    const double per_s =
        1 / (stage_.walk.tick_s * static_cast<double>(std::max<int64_t>(driven, 1)));
    for (int robot = 0; robot < std::ssize(robots_); ++robot) {
      const Body& body = bodies_[robot];
      const auto sees = [&](const v1::Sensor& sensor) {
        return IsInView(scene, sensor, body.pose, target);
      };
      const v1::SimulatedRobot& spec = robots_[robot].spec;
      sample.in_view =
          sample.in_view || sees(spec.sensor()) || std::ranges::any_of(spec.extra_sensors(), sees);
      const Velocity last = std::exchange(robots_[robot].last_sampled, body.velocity);
      sample.accel_mps2 += per_s * std::abs(body.velocity.linear_mps - last.linear_mps);
      sample.turn_accel_radps2 +=
          per_s * std::abs(body.velocity.angular_radps - last.angular_radps);
    }
    outcome_.samples.push_back(sample);
    // The run does not depend on the view, and a server that refuses once is not asked again.
    if (shows_target_)
      shows_target_ =
          ShowTrueTarget(server_, session_id_, stage_.walk.At(time_s), sample.bystanders).ok();
    if (options_.on_sample && !options_.on_sample(sample, outcome_.sighting)) {
      status_ = absl::CancelledError("interrupted");
    }
  }

  Outcome Finish() {
    bodies_.AdvanceTo(end_s_);
    outcome_.duration_s = end_s_;
    for (int robot = 0; robot < std::ssize(robots_); ++robot)
      outcome_.robots[robot].body = bodies_[robot];
    std::ranges::copy(bodies_.incidents(), std::back_inserter(outcome_.incidents));
    std::ranges::stable_sort(outcome_.incidents, {}, &Incident::time_s);
    return std::move(outcome_);
  }

  const client::Client& server_;
  const Stage& stage_;
  const v1::Scenario& scenario_;
  const EpisodeOptions& options_;
  bool shows_target_ = options_.show_true_target;
  uint64_t seed_;
  std::string session_id_;

  std::vector<Robot> robots_;
  Bodies bodies_;
  std::multimap<double, std::function<void()>> events_;
  double now_s_ = 0;
  double end_s_;
  v1::Mode mode_ = v1::MODE_SEARCHING;
  std::optional<Point> estimate_;
  std::optional<double> identity_probability_;
  std::optional<Mapper> mapper_;
  absl::Status status_;
  Outcome outcome_;
};

}  // namespace

absl::StatusOr<Outcome> RunEpisode(const client::Client& server, const Stage& stage,
                                   const EpisodeOptions& options) {
  return Episode(server, stage, options).Run();
}

}  // namespace aspire::sim
