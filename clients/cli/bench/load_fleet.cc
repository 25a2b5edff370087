#include "clients/cli/bench/load_fleet.h"

#include <algorithm>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/bench/generated_maps.h"
#include "clients/sim/scenario.h"
#include "clients/sim/world/crowd.h"

namespace aspire::cli {
namespace {

constexpr int kLoadMaps = 8;
constexpr int kLoadStages = 32;
constexpr double kLoadWalkS = 120;
constexpr client::Seconds kLoadDeleteTimeout{5};

// A warehouse floor, with a wall to about every 60 square metres.
v1::OccupancyGrid LargeLoadMap(int side_cells, Random random) {
  constexpr double kCellM = 0.05;
  const double side_m = side_cells * kCellM;
  return sim::GenerateYard({.size_m = {side_m, side_m},
                            .resolution_m = kCellM,
                            .walls = static_cast<int>(Square(side_m) / 60),
                            .shortest_m = 2,
                            .longest_m = 6,
                            .thickness_m = 0.3,
                            .gap_m = 1.5},
                           random);
}

LoadStage Rehearsed(sim::Stage stage, double run_s) {
  LoadStage rehearsed{std::move(stage), kLoadWalkS};
  sim::Crowd crowd(rehearsed);
  if (crowd.size() == 0) return rehearsed;
  rehearsed.walk_s = std::min(kLoadWalkS, run_s);
  while (crowd.next_tick_s() <= rehearsed.walk_s + sim::Crowd::kTickS) {
    const double time_s = crowd.next_tick_s();
    crowd.Tick({});
    rehearsed.bystanders.push_back(crowd.At(time_s));
  }
  return rehearsed;
}

absl::Status AddLoadRobot(const client::Client& server, const std::string& session_id,
                          const v1::SimulatedRobot& robot, double period_s) {
  v1::AddRobotRequest request;
  request.set_session_id(session_id);
  request.set_robot_id(robot.robot_id());
  *request.mutable_pose() = robot.pose();
  *request.mutable_kinematics() = robot.kinematics();
  *request.mutable_sensor() = robot.sensor();
  request.set_control_period_s(period_s);
  request.set_rejoin(true);
  return server.AddRobot(request);
}

}  // namespace

LoadRobot::LoadRobot(const LoadStage& stage, int index, const std::string& session_id,
                     double period_s, Random random)
    : stage_(stage),
      radius_m_(stage.scenario.robots(index).kinematics().radius_m()),
      camera_(stage.scenario.robots(index).sensor(), stage.scenario.robots(index).camera(), random),
      pose_(client::FromProto(stage.scenario.robots(index).pose())) {
  request_.set_session_id(session_id);
  request_.set_robot_id(stage.scenario.robots(index).robot_id());
  request_.set_accepts_overloaded(true);
  const v1::SimulatedRobot& spec = stage.scenario.robots(index);
  if (spec.has_laser()) laser_.emplace(spec.laser(), Random(random.Bits(), 1));
  if (!stage.bystanders.empty()) camera_.MindOthers(stage.scenario, period_s, random.Bits());
}

const v1::StepRequest& LoadRobot::NextStep(double time_s) {
  if (request_.sequence() == 0) first_step_s_ = time_s;
  DriveUntil(time_s);
  const double walked_s = std::abs(std::remainder(time_s - first_step_s_, 2 * stage_.walk_s));
  sim::Scene scene{
      *stage_.world,
      {stage_.walk.At(walked_s).position(), sim::TargetRadius(stage_.scenario.target())}};
  if (!stage_.bystanders.empty()) {
    scene.bystanders = stage_.bystanders[static_cast<size_t>(walked_s / sim::Crowd::kTickS)];
  }
  sim::Reading frame = camera_.Look(scene, pose_);
  if (laser_) {
    scene.bystanders.push_back(scene.target);
    *request_.mutable_scan() = laser_->Sweep(*stage_.world, scene.bystanders, pose_, pose_);
  }
  request_.set_sequence(request_.sequence() + 1);
  request_.set_time_s(time_s);
  *request_.mutable_pose() = client::ToProto(pose_);
  request_.clear_detections();
  for (v1::Detection& detection : frame.detections) {
    *request_.add_detections() = std::move(detection);
  }
  return request_;
}

void LoadRobot::Obey(const v1::StepResponse& response, double time_s) {
  DriveUntil(time_s);
  command_ = client::FromProto(response.command());
  expiry_s_ = time_s + response.valid_for_s();
}

// A robot inside a wall would get stops, which cost the server nothing, so walls hold it.
void LoadRobot::DriveUntil(double time_s) {
  const double driven_s = std::min(time_s, expiry_s_) - now_s_;
  now_s_ = std::max(now_s_, time_s);
  if (driven_s <= 0) return;
  const Pose next = Advance(pose_, command_, driven_s);
  if (!stage_.world->Collides(next.position(), radius_m_)) pose_ = next;
}

absl::StatusOr<std::unique_ptr<LoadFleet>> LoadFleet::Create(const LoadOptions& options,
                                                             const client::Client& server) {
  std::unique_ptr<LoadFleet> fleet(new LoadFleet(options, server));
  if (absl::Status status = fleet->SetStages(); !status.ok()) return status;
  return fleet;
}

LoadFleet::LoadFleet(const LoadOptions& options, const client::Client& server)
    : options_(options),
      server_(server),
      id_prefix_(absl::StrFormat("load-%08x-", std::random_device()())),
      thread_([this] { RunErrands(); }) {}

LoadFleet::~LoadFleet() {
  Post([this] {
    Collect();
    const std::lock_guard lock(mutex_);
    closing_ = true;
  });
  thread_.join();
}

v1::Scenario LoadFleet::ScenarioFor(int number, LoadKind kind) const {
  const bool heavy = kind == LoadKind::kHeavy;
  v1::Scenario scenario = sim::IndoorScenario();
  scenario.set_seed(options_.seed + number);
  scenario.set_duration_s(kLoadWalkS);
  // Half start near the target, so that even a short run has both searching and tracking.
  scenario.set_start_distance_m(number % 2 == 0 ? 2 : 10);
  scenario.mutable_planner()->set_time_budget_s(
      (heavy ? options_.heavy_budget_ms : options_.budget_ms) / 1000);
  v1::SimulatedRobot& robot = *scenario.mutable_robots(0);
  robot.set_count(heavy ? options_.heavy_robots : options_.robots);
  if (options_.scans) {
    robot.mutable_laser();
    scenario.mutable_target()->set_shows_in_scans(true);
  }
  if (options_.bystanders > 0) {
    // The robot starts among them, and sees all round, so that most of them are tracked.
    scenario.set_start_in_view(true);
    scenario.clear_start_distance_m();
    scenario.mutable_crowd()->set_count(options_.bystanders);
    scenario.mutable_crowd()->set_near_target_m(2 + std::sqrt(options_.bystanders) / 2);
    robot.mutable_sensor()->set_detects_bystanders(true);
    robot.mutable_sensor()->set_field_of_view_rad(2 * kPi);
    robot.mutable_sensor()->set_max_range_m(8);
    robot.mutable_camera()->mutable_recogniser();
  }
  return scenario;
}

absl::Status LoadFleet::SetStages() {
  light_stages_ = options_.session_life_s ? kLoadStages : std::min(kLoadStages, options_.sessions);
  std::vector<LoadKind> kinds(light_stages_, LoadKind::kLight);
  if (options_.heavy_robots > 0) kinds.push_back(LoadKind::kHeavy);
  if (options_.map_side > 0) kinds.push_back(LoadKind::kMapped);
  for (int i = 0; i < std::ssize(kinds); ++i) {
    v1::Scenario scenario = ScenarioFor(i, kinds[i]);
    const Random random(options_.seed, i);
    absl::StatusOr<std::shared_ptr<const sim::World>> world;
    if (kinds[i] == LoadKind::kMapped) {
      world = sim::World::Create(LargeLoadMap(options_.map_side, random), scenario);
    } else if (i < kLoadMaps) {
      world = sim::World::Create(sim::GenerateFloorPlan(random), scenario);
    } else {
      world = stages_[i % kLoadMaps].world;
    }
    if (!world.ok()) return world.status();
    absl::StatusOr<sim::Stage> stage = sim::SetStage(*world, std::move(scenario));
    if (!stage.ok()) return stage.status();
    stages_.push_back(Rehearsed(*std::move(stage), options_.duration_s));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<LoadSession>> LoadFleet::Make(LoadKind kind) {
  const int64_t number = made_++;
  const LoadStage& stage = kind == LoadKind::kLight   ? stages_[number % light_stages_]
                           : kind == LoadKind::kHeavy ? stages_[light_stages_]
                                                      : stages_.back();
  v1::CreateSessionRequest request;
  request.set_session_id(absl::StrCat(id_prefix_, number));
  *request.mutable_map() = stage.world->grid();
  *request.mutable_target() = stage.scenario.target();
  *request.mutable_planner() = stage.scenario.planner();
  request.set_seed(options_.seed + number);
  // Held from before the call, since one that fails may still have made the session.
  const std::shared_ptr<LoadSession> session(new LoadSession{request.session_id(), kind},
                                             [this](const LoadSession* dropped) {
                                               Post([this, id = dropped->id] { Delete(id); });
                                               delete dropped;
                                             });
  if (const auto created = server_.CreateSession(request); !created.ok()) return created.status();
  for (int i = 0; i < stage.scenario.robots_size(); ++i) {
    absl::Status added =
        AddLoadRobot(server_, session->id, stage.scenario.robots(i), 1 / options_.rate_hz);
    if (!added.ok()) return added;
    session->robots.emplace_back(stage, i, session->id, 1 / options_.rate_hz,
                                 Random(request.seed(), i));
  }
  return session;
}

void LoadFleet::Order(int place) {
  Post([this, place] {
    if (server_has_gone_) return;
    Delivery delivery{place, Make(LoadKind::kLight)};
    server_has_gone_ = absl::IsUnavailable(delivery.session.status());
    const std::lock_guard lock(mutex_);
    deliveries_.push_back(std::move(delivery));
  });
}

std::vector<LoadFleet::Delivery> LoadFleet::Collect() {
  const std::lock_guard lock(mutex_);
  return std::exchange(deliveries_, {});
}

void LoadFleet::Delete(const std::string& session_id) {
  if (server_has_gone_) return;
  v1::DeleteSessionRequest request;
  request.set_session_id(session_id);
  const absl::Status status = server_.DeleteSession(request, kLoadDeleteTimeout);
  if (status.ok() || absl::IsNotFound(status) || absl::IsUnauthenticated(status) ||
      absl::IsPermissionDenied(status)) {
    return;
  }
  server_has_gone_ = absl::IsUnavailable(status);
  absl::FPrintF(stderr, "notice: session %s%s may be left on the server: %s\n", session_id,
                server_has_gone_ ? " and others like it" : "", status.message());
}

void LoadFleet::Post(std::function<void()> errand) {
  const std::lock_guard lock(mutex_);
  errands_.push_back(std::move(errand));
  changed_.notify_one();
}

void LoadFleet::RunErrands() {
  for (;;) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closing_ || !errands_.empty(); });
    if (errands_.empty()) return;
    const std::function<void()> errand = std::move(errands_.front());
    errands_.pop_front();
    lock.unlock();
    errand();
  }
}

}  // namespace aspire::cli
