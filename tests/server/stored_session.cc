#include "tests/server/stored_session.h"

#include <google/protobuf/text_format.h>
#include <zlib.h>

#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "server/sessions/archive.h"
#include "server/store/format.h"

namespace aspire::server {
namespace {

constexpr size_t kHeaderBytes = 12;

template <typename Request>
Request Parsed(const std::string& text) {
  Request request;
  if (!google::protobuf::TextFormat::ParseFromString(text, &request)) throw std::logic_error(text);
  return request;
}

void Require(const absl::Status& status) {
  if (!status.ok()) throw std::logic_error(status.ToString());
}

template <typename Number>
std::string LittleEndian(Number number) {
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

absl::StatusOr<Session::Stepped> StepOnce(Session& session, const std::string& robot_id,
                                          const std::string& fields) {
  static Workspace workspace;
  const std::shared_ptr<Session::Robot> robot = session.FindRobot(robot_id).value();
  auto request = Parsed<v1::StepRequest>("pose { x_m: 1 y_m: 3 } " + fields);
  request.set_robot_id(robot_id);
  request.set_sequence(robot->last_sequence + 1);
  return session.Step(*robot, request, {.arrival = Clock::now()}, Turn(), workspace);
}

}  // namespace

History SampleHistory(SessionBuilder& builder) {
  auto setup = Parsed<v1::CreateSessionRequest>(
      "seed: 3 map { width: 50 height: 50 resolution_m: 0.1 } "
      "target { tag_ids: 7 shows_in_scans: true } "
      "planner { max_iterations: 1 particles: 40 } follow { distance_m: 1.5 }");
  setup.mutable_map()->set_cells(std::string(50 * 50, '\0'));
  const std::shared_ptr<Session> session = builder.Build("s", setup, Source::kCaller).value();
  session->KeepSetup(SealSetup(setup));
  const std::string view = "max_range_m: 4 field_of_view_rad: 1 bearing_stddev_rad: 0.02 ";
  for (const char* id : {"a", "gone"}) {
    Require(session->AddRobot(Parsed<v1::AddRobotRequest>(absl::StrCat(
        "robot_id: '", id, "' pose { x_m: 1 y_m: 3 } control_period_s: 0.25 ",
        "kinematics { radius_m: 0.2 max_linear_mps: 1 max_angular_radps: 1 max_lateral_mps: 1 } ",
        "sensor { detects_bystanders: true range_stddev_m: 0.1 mount { x_m: 0.1 } ", view, "} ",
        "extra_sensors { sensor_id: 'mono' kind: SENSOR_KIND_BEARING_ONLY ", view, "}"))));
  }
  Require(session->SetPaused(Parsed<v1::SetPausedRequest>("robot_id: 'gone' paused: true")));
  Require(session->RemoveRobot(Parsed<v1::RemoveRobotRequest>("robot_id: 'gone'")));
  auto update = Parsed<v1::UpdateMapRequest>(
      "keep_out { zones { vertices {} vertices { x_m: 1 } vertices { y_m: 1 } } } "
      "low_obstacles { width: 2 height: 1 resolution_m: 0.5 cells: 'dd' origin { x_m: 3 } }");
  *update.mutable_map() = setup.map();
  update.mutable_map()->mutable_origin()->set_y_m(-0.3);
  Require(session->UpdateMap(update).status());
  for (int step = 0; step < 8; ++step) {
    const std::string fields = absl::StrCat(
        "time_s: ", 0.25 * step, " detections { range_m: 3 tag_id: 7 } obstacles { x_m: 4 } ",
        "detections { range_m: 2 bearing_rad: 0.4 detector_track_id: 5 } ",
        "scan { pose { x_m: 1 y_m: 3 } first_angle_rad: -2 angle_step_rad: 0.1 max_range_m: 3 ",
        "ranges_m: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 3] } ",
        "velocity { lateral_mps: 0.1 } measurements { sensor_id: 'mono' detections {} }");
    Require(StepOnce(*session, "a", fields).status());
  }
  return session->HistoryFromNow();
}

History ReleasedHistory(const std::string& session_id) {
  std::ostringstream bytes;
  const std::string path = ASPIRE_SOURCE_DIR "/tests/store/release-0.1.0/" + session_id + ".aspire";
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return UnpackArchive(bytes.str()).value().history;
}

Record SealBytes(const Record& like, int format, const std::string& message,
                 const stored::Preamble& preamble) {
  std::string rest = LittleEndian<uint16_t>(format) + LittleEndian<uint16_t>(0) +
                     LittleEndian<uint32_t>(message.size());
  if (format > 1) {
    rest += LittleEndian<uint16_t>(preamble.ByteSizeLong()) + preamble.SerializeAsString();
  }
  rest += message;
  const std::string summed =
      LittleEndian(like.position) + LittleEndian(static_cast<int64_t>(like.kind)) + rest;
  const uint32_t checksum =
      crc32_z(0, reinterpret_cast<const Bytef*>(summed.data()), summed.size());
  return {like.position, like.kind, LittleEndian(checksum) + rest};
}

std::string MessageBytes(const Record& record) {
  if (record.ClaimedFormat() == 1) return record.body.substr(kHeaderBytes);
  const auto byte = [&](size_t at) { return static_cast<uint8_t>(record.body[kHeaderBytes + at]); };
  return record.body.substr(kHeaderBytes + 2 + byte(0) + 256 * size_t{byte(1)});
}

bool RefusesOrSurvives(SessionBuilder& builder, const History& history) {
  const auto rebuilt = builder.Rebuild("s", history, BasesOf(history).back());
  if (!rebuilt.ok()) {
    return absl::IsDataLoss(rebuilt.status()) || absl::IsUnimplemented(rebuilt.status());
  }
  Session& session = *rebuilt->session;
  session.KeepSetup(history.records.front());
  const v1::GetSessionResponse state = session.Describe();
  if (!state.robots().empty() && state.robots(0).last_sequence() < UINT64_MAX) {
    const auto stepped =
        StepOnce(session, state.robots(0).robot_id(), "time_s: 3 detections { range_m: 2 }");
    if (!stepped.ok() || !std::isfinite(stepped->response.estimate().mean().x_m() +
                                        stepped->response.command().linear_mps())) {
      return false;
    }
  }
  return builder.Rebuild("s", session.HistoryFromNow(), 1).ok();
}

}  // namespace aspire::server
