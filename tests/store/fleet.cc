#include "tests/store/fleet.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/store/cluster.h"

namespace aspire::rig {
namespace {

using FleetClock = std::chrono::steady_clock;

constexpr client::Seconds kStepTimeout{1};
constexpr std::chrono::seconds kLongestOutage{60};
constexpr int kStepsPerMap = 20;

void Succeed(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

absl::StatusOr<v1::StepResponse> StepOnStream(const client::Client& client,
                                              std::unique_ptr<client::StepStream>& stream,
                                              const v1::StepRequest& request) {
  if (!stream) stream = client.StreamSteps(request.session_id());
  stream->Write(request).IgnoreError();  // Read gives the same error.
  const auto answer = stream->Read(kStepTimeout);
  if (answer.ok() && answer->has_value()) return **answer;
  stream.reset();
  return answer.ok() ? absl::DeadlineExceededError("no answer") : answer.status();
}

std::string BeliefsIn(const v1::GetSessionResponse& state) {
  return absl::StrCat(state.estimate().DebugString(), state.people().DebugString(),
                      state.map_revision());
}

// None of these says anything about the session. HAProxy ends a dead replica's streams with no
// status, which gRPC calls Unknown.
bool IsOutage(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status) ||
         absl::IsCancelled(status) || absl::IsUnknown(status) || absl::IsResourceExhausted(status);
}

}  // namespace

v1::CreateSessionRequest Room(const std::string& session_id, int particles) {
  v1::CreateSessionRequest room;
  room.set_session_id(session_id);
  room.set_seed(7);
  room.mutable_map()->set_width(100);
  room.mutable_map()->set_height(100);
  room.mutable_map()->set_resolution_m(0.1);
  room.mutable_map()->set_cells(std::string(100 * 100, '\0'));
  room.mutable_planner()->set_max_iterations(2);
  room.mutable_planner()->set_particles(particles);
  return room;
}

v1::AddRobotRequest Rover(const std::string& session_id, const std::string& robot_id) {
  v1::AddRobotRequest rover;
  rover.set_session_id(session_id);
  rover.set_robot_id(robot_id);
  *rover.mutable_pose() = Frame(session_id, 1, robot_id).pose();
  rover.set_control_period_s(0.1);
  rover.mutable_kinematics()->set_radius_m(0.2);
  rover.mutable_kinematics()->set_max_linear_mps(1);
  rover.mutable_kinematics()->set_max_angular_radps(1.5);
  rover.mutable_sensor()->set_min_range_m(0.3);
  rover.mutable_sensor()->set_max_range_m(4);
  rover.mutable_sensor()->set_field_of_view_rad(1.2);
  rover.mutable_sensor()->set_range_stddev_m(0.1);
  rover.mutable_sensor()->set_bearing_stddev_rad(0.03);
  return rover;
}

v1::StepRequest Frame(const std::string& session_id, int sequence, const std::string& robot_id) {
  v1::StepRequest frame;
  frame.set_session_id(session_id);
  frame.set_robot_id(robot_id);
  frame.set_sequence(sequence);
  frame.set_time_s(0.1 * sequence - (sequence % 7 == 0 ? 0.35 : 0));
  frame.mutable_pose()->set_x_m(2);
  frame.mutable_pose()->set_y_m(robot_id == "r" ? 5 : 4);
  if (sequence % 100 > 20 && sequence % 5 != 0) {
    v1::Detection& seen = *frame.add_detections();
    seen.set_range_m(3 + 0.5 * std::sin(0.05 * sequence));
    seen.set_bearing_rad(0.02 * std::sin(sequence));
  }
  return frame;
}

v1::StepRequest BusyFrame(const std::string& session_id, int sequence) {
  v1::StepRequest frame = Frame(session_id, sequence);
  v1::Detection& bystander = *frame.add_detections();
  bystander.set_range_m(1.5);
  bystander.set_bearing_rad(-0.4);
  bystander.set_match_probability(0.2);
  bystander.set_detector_track_id(3);
  v1::Scan& scan = *frame.mutable_scan();
  *scan.mutable_pose() = frame.pose();
  scan.set_first_angle_rad(1);
  scan.set_angle_step_rad(0.02);
  scan.set_max_range_m(3);
  const int box = sequence / 100 % 2 == 0 ? 5 : 35;
  for (int ray = 0; ray < 70; ++ray) scan.add_ranges_m(ray >= box && ray < box + 30 ? 2 : 3);
  return frame;
}

v1::UpdateMapRequest SlamUpdate(const std::string& session_id, int turn) {
  v1::UpdateMapRequest update;
  update.set_session_id(session_id);
  v1::OccupancyGrid& map = *update.mutable_map();
  const int growth = 10 * (turn % 4);
  const int side = 100 + growth;
  map.set_width(side);
  map.set_height(side);
  map.set_resolution_m(0.1);
  map.mutable_origin()->set_x_m(-0.1 * growth);
  map.set_occupied_threshold(50);
  map.set_cells(std::string(side * side, 20));
  for (int row = 10; row < 15; ++row)
    map.mutable_cells()->replace(row * side + turn % 90, 5, 5, 90);
  return update;
}

void OpenBusyRoom(const client::Client& client, v1::CreateSessionRequest room) {
  room.mutable_target()->set_shows_in_scans(true);
  Succeed(client.CreateSession(room).status());
  v1::AddRobotRequest rover = Rover(room.session_id());
  rover.mutable_sensor()->set_detects_bystanders(true);
  Succeed(client.AddRobot(rover));
}

void OpenWithRover(const client::Client& client, const v1::CreateSessionRequest& room) {
  Succeed(client.CreateSession(room).status());
  Succeed(client.AddRobot(Rover(room.session_id())));
}

v1::StepResponse SendFrames(const client::Client& client, const std::string& session_id, int first,
                            int last) {
  absl::StatusOr<v1::StepResponse> answer;
  for (int sequence = first; sequence <= last; ++sequence) {
    answer = client.Step(Frame(session_id, sequence));
    Succeed(answer.status());
  }
  return *answer;
}

v1::GetSessionResponse StateOf(const client::Client& client, const std::string& session_id) {
  v1::GetSessionRequest request;
  request.set_session_id(session_id);
  const auto state = client.GetSession(request);
  Succeed(state.status());
  return *state;
}

Fleet::Fleet(const client::Client& client, const Options& options)
    : client_(client), options_(options) {
  for (int i = 0; i < options.robots; ++i) {
    Robot& robot = robots_.emplace_back();
    robot.room = Room(absl::StrCat("fleet-", i), options.particles);
    if (options.time_budget_s > 0) {
      robot.room.mutable_planner()->clear_max_iterations();
      robot.room.mutable_planner()->set_time_budget_s(options.time_budget_s);
    }
    robot.streams = i % 2 == 0;
    OpenRoom(client, robot.room);
  }
  for (Robot& robot : robots_) {
    robot.thread =
        std::jthread([this, &robot](const std::stop_token& stop) { Drive(robot, stop); });
    std::this_thread::sleep_for(std::chrono::microseconds(options.period) / options.robots);
  }
}

void Fleet::OpenRoom(const client::Client& client, const v1::CreateSessionRequest& room) const {
  options_.busy ? OpenBusyRoom(client, room) : OpenWithRover(client, room);
}

v1::StepRequest Fleet::FrameOf(const std::string& session_id, int sequence) const {
  return options_.busy ? BusyFrame(session_id, sequence) : Frame(session_id, sequence);
}

// A map has no sequence number, so a repeat may be applied again. The revision tells how often.
bool Fleet::SendMap(Robot& robot) const {
  const int sequence = robot.answered + 1;
  const FleetClock::time_point end = FleetClock::now() + kLongestOutage;
  absl::StatusOr<v1::UpdateMapResponse> answer;
  while (!(answer = client_.UpdateMap(SlamUpdate(robot.room.session_id(), sequence / kStepsPerMap)))
              .ok() &&
         IsOutage(answer.status()) && FleetClock::now() < end) {
    std::this_thread::sleep_for(options_.period);
  }
  if (answer.ok() && answer->map_revision() > robot.maps_before.size()) {
    robot.maps_before.resize(answer->map_revision(), sequence);
    return true;
  }
  robot.fault = absl::StrCat("the map before step ", sequence, ": ",
                             answer.ok() ? "an earlier one was lost" : answer.status().ToString());
  robot.gave_up = true;
  return false;
}

void Fleet::Drive(Robot& robot, const std::stop_token& stop) const {
  std::unique_ptr<client::StepStream> stream;
  FleetClock::time_point last_answer = FleetClock::now();
  // It stops only after an answer, so that no step is left in doubt.
  for (bool in_doubt = false; in_doubt || !stop.stop_requested();) {
    const bool map_is_due = options_.busy && !in_doubt && (robot.answered + 1) % kStepsPerMap == 0;
    if (map_is_due && !SendMap(robot)) return;
    const FleetClock::time_point sent = FleetClock::now();
    const v1::StepRequest frame = FrameOf(robot.room.session_id(), robot.answered + 1);
    const auto answer =
        robot.streams ? StepOnStream(client_, stream, frame) : client_.Step(frame, kStepTimeout);
    const FleetClock::time_point now = FleetClock::now();
    in_doubt = !answer.ok();
    if (answer.ok()) {
      const double gap_s = client::Seconds(now - last_answer).count();
      if (gap_s > robot.longest_gap_s) robot.longest_gap_s = gap_s;
      last_answer = now;
      ++robot.answered;
    } else if (IsOutage(answer.status()) && now - last_answer < kLongestOutage) {
      ++robot.refusals[absl::StatusCodeToString(answer.status().code())];
    } else {
      robot.fault = absl::StrCat("step ", frame.sequence(), ": ", answer.status().ToString());
      robot.gave_up = true;
      return;
    }
    std::this_thread::sleep_until(sent + options_.period);
  }
}

void Fleet::AwaitSteps(int count) const {
  std::vector<int> goals;
  goals.reserve(robots_.size());
  for (const Robot& robot : robots_) goals.push_back(robot.answered + count);
  for (size_t i = 0; i < goals.size(); ++i) {
    // StopAndVerify says why a robot has given up.
    if (!Eventually([&] { return robots_[i].answered >= goals[i] || robots_[i].gave_up; })) {
      throw std::runtime_error(robots_[i].room.session_id() + " gets no answers");
    }
  }
}

double Fleet::TakeLongestGapS() {
  double longest_s = 0;
  for (Robot& robot : robots_) longest_s = std::max(longest_s, robot.longest_gap_s.exchange(0));
  return longest_s;
}

std::string Fleet::FaultlessBeliefOf(const Robot& robot, const client::Client& reference) const {
  const std::string& id = robot.room.session_id();
  OpenRoom(reference, robot.room);
  auto map = robot.maps_before.begin();
  for (int sequence = 1; sequence <= robot.answered; ++sequence) {
    for (; map != robot.maps_before.end() && *map == sequence; ++map) {
      Succeed(reference.UpdateMap(SlamUpdate(id, sequence / kStepsPerMap)).status());
    }
    v1::StepRequest frame = FrameOf(id, sequence);
    frame.set_observe_only(true);
    Succeed(reference.Step(frame).status());
  }
  return BeliefsIn(StateOf(reference, id));
}

std::string Fleet::StopAndVerify() {
  for (Robot& robot : robots_) robot.thread.request_stop();
  for (Robot& robot : robots_) {
    robot.thread.join();
    if (robot.gave_up) return robot.room.session_id() + ", " + robot.fault;
  }
  Replica faultless("memory");
  const client::Client reference(faultless.grpc.address());
  v1::ListSessionsRequest all;
  all.set_page_size(1000);
  const auto listed = client_.ListSessions(all);
  Succeed(listed.status());
  for (const Robot& robot : robots_) {
    const std::string& id = robot.room.session_id();
    const auto summary = std::ranges::find(listed->sessions(), id, &v1::SessionSummary::session_id);
    if (summary == listed->sessions().end()) return id + " has gone";
    if (std::cmp_not_equal(summary->steps(), robot.answered.load())) {
      return absl::StrCat(id, " has ", summary->steps(), " steps, not ", robot.answered.load());
    }
    if (BeliefsIn(StateOf(client_, id)) != FaultlessBeliefOf(robot, reference)) {
      return id + " has another belief";
    }
  }
  return "";
}

int Fleet::Steps() const {
  int steps = 0;
  for (const Robot& robot : robots_) steps += robot.answered;
  return steps;
}

std::map<std::string, int> Fleet::Refusals() const {
  std::map<std::string, int> all;
  for (const Robot& robot : robots_) {
    for (const auto& [code, count] : robot.refusals) all[code] += count;
  }
  return all;
}

}  // namespace aspire::rig
