#include "clients/cli/bench/load_fleet.h"

#include <algorithm>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/bench/generated_maps.h"
#include "clients/sim/scenario.h"

namespace aspire::cli {
namespace {

constexpr int kLoadMaps = 8;
constexpr int kLoadStages = 32;
// The target walks for this long, and then retraces its way.
constexpr double kLoadWalkS = 120;
constexpr client::Seconds kLoadDeleteTimeout{5};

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

LoadRobot::LoadRobot(const sim::Stage& stage, int index, const std::string& session_id,
                     Random random)
    : stage_(stage),
      radius_m_(stage.scenario.robots(index).kinematics().radius_m()),
      camera_(stage.scenario.robots(index).sensor(), stage.scenario.robots(index).camera(), random),
      pose_(client::FromProto(stage.scenario.robots(index).pose())) {
  request_.set_session_id(session_id);
  request_.set_robot_id(stage.scenario.robots(index).robot_id());
  request_.set_accepts_overloaded(true);
}

const v1::StepRequest& LoadRobot::NextStep(double time_s) {
  if (request_.sequence() == 0) first_step_s_ = time_s;
  DriveUntil(time_s);
  const double walked_s = std::abs(std::remainder(time_s - first_step_s_, 2 * kLoadWalkS));
  sim::Reading frame = camera_.Look(*stage_.world, pose_, stage_.walk.At(walked_s).position());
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

absl::Status LoadFleet::SetStages() {
  const int light =
      options_.session_life_s ? kLoadStages : std::min(kLoadStages, options_.sessions);
  std::vector<std::shared_ptr<const sim::World>> worlds;
  for (int i = 0; i < light + (options_.heavy_robots > 0); ++i) {
    const bool heavy = i == light;
    v1::Scenario scenario = sim::IndoorScenario();
    scenario.set_seed(options_.seed + i);
    scenario.set_duration_s(kLoadWalkS);
    // Half start near the target, so that even a short run has both searching and tracking.
    scenario.set_start_distance_m(i % 2 == 0 ? 2 : 10);
    scenario.mutable_robots(0)->set_count(heavy ? options_.heavy_robots : options_.robots);
    scenario.mutable_planner()->set_time_budget_s(
        (heavy ? options_.heavy_budget_ms : options_.budget_ms) / 1000);
    if (i < kLoadMaps) {
      auto world = sim::World::Create(sim::GenerateFloorPlan(Random(options_.seed, i)), scenario);
      if (!world.ok()) return world.status();
      worlds.push_back(*std::move(world));
    }
    absl::StatusOr<sim::Stage> stage = sim::SetStage(worlds[i % kLoadMaps], std::move(scenario));
    if (!stage.ok()) return stage.status();
    stages_.push_back(*std::move(stage));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<LoadSession>> LoadFleet::Make(bool heavy) {
  const int64_t number = made_++;
  const size_t light = stages_.size() - (options_.heavy_robots > 0);
  const sim::Stage& stage = heavy ? stages_.back() : stages_[number % light];
  v1::CreateSessionRequest request;
  request.set_session_id(absl::StrCat(id_prefix_, number));
  *request.mutable_map() = stage.world->grid();
  *request.mutable_target() = stage.scenario.target();
  *request.mutable_planner() = stage.scenario.planner();
  request.set_seed(options_.seed + number);
  // Held from before the call, since one that fails may still have made the session.
  const std::shared_ptr<LoadSession> session(new LoadSession{request.session_id(), heavy},
                                             [this](const LoadSession* dropped) {
                                               Post([this, id = dropped->id] { Delete(id); });
                                               delete dropped;
                                             });
  if (const auto created = server_.CreateSession(request); !created.ok()) return created.status();
  for (int i = 0; i < stage.scenario.robots_size(); ++i) {
    absl::Status added =
        AddLoadRobot(server_, session->id, stage.scenario.robots(i), 1 / options_.rate_hz);
    if (!added.ok()) return added;
    session->robots.emplace_back(stage, i, session->id, Random(request.seed(), i));
  }
  return session;
}

void LoadFleet::Order(int place) {
  Post([this, place] {
    if (server_has_gone_) return;
    Delivery delivery{place, Make(false)};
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
