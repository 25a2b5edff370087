#include "tests/server/recorded_run.h"

#include <google/protobuf/text_format.h>

#include <cmath>
#include <fstream>
#include <set>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/recording/mcap_format.h"
#include "server/recording/recording_subscriber.h"
#include "server/replay/recording.h"
#include "server/replay/replay_service.h"
#include "server/store/format.h"

namespace aspire::server {
namespace {

constexpr Point kRecordedRobotAt{3, 5};

template <typename Request>
Request FromText(const std::string& text) {
  Request request;
  if (!google::protobuf::TextFormat::ParseFromString(text, &request)) throw std::logic_error(text);
  return request;
}

}  // namespace

RecordedRun::RecordedRun(const RecordingOptions& options, const std::string& session_id)
    : folder_(options.folder), recorder_(Recorder::Open(options, instruments_).value()) {
  auto setup = FromText<v1::CreateSessionRequest>(
      "seed: 3 map { width: 50 height: 50 resolution_m: 0.2 } "
      "planner { max_iterations: 1 particles: 100 }");
  std::string cells(50 * 50, '\0');
  for (int row = 0; row < 20; ++row) cells[50 * row + 30] = 100;
  setup.mutable_map()->set_cells(cells);
  builder_.SubscribeToEach(recorder_->Subscribers());
  session_ = builder_.Build(session_id, setup, Source::kCaller).value();
  session_->KeepSetup(SealSetup(setup));
  session_->Open();
  const absl::Status added = session_->AddRobot(FromText<v1::AddRobotRequest>(
      "robot_id: 'r' pose { x_m: 3 y_m: 5 } control_period_s: 0.25 "
      "kinematics { radius_m: 0.2 max_linear_mps: 1 max_angular_radps: 1 } "
      "sensor { min_range_m: 1 max_range_m: 5 field_of_view_rad: 1.5 range_stddev_m: 0.05 "
      "bearing_stddev_rad: 0.01 }"));
  if (!added.ok()) throw std::logic_error(added.ToString());
}

v1::StepResponse RecordedRun::Step(const std::string& fields) {
  auto request = FromText<v1::StepRequest>("robot_id: 'r' pose { x_m: 3 y_m: 5 } " + fields);
  request.set_time_s(1000 + 0.25 * steps_);
  request.set_sequence(++steps_);
  const std::shared_ptr<Session::Robot> robot = session_->FindRobot("r").value();
  return session_->Step(*robot, request, {.arrival = Clock::now()}, Turn(), workspace_)
      .value()
      .response;
}

v1::StepResponse RecordedRun::StepSeeing(Point target, const std::string& fields) {
  const Point offset = target - kRecordedRobotAt;
  return Step(absl::StrCat("detections { range_m: ", Norm(offset),
                           " bearing_rad: ", std::atan2(offset.y, offset.x), " } ", fields));
}

void RecordedRun::ShowTruth(const std::string& fields) {
  session_->FindSubscriber<RecordingSubscriber>()->RecordTruth(
      FromText<v1::ShowTrueTargetRequest>(fields));
}

void RecordedRun::Write() { recorder_->WriteQueued(now_ += std::chrono::minutes(1)); }

std::vector<std::string> RecordedRun::Finish() {
  session_.reset();
  recorder_.reset();
  return Files();
}

std::vector<std::string> RecordedRun::Files() const {
  std::set<std::filesystem::path> paths;
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) paths.insert(entry.path());
  std::vector<std::string> files;
  for (const std::filesystem::path& path : paths) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    files.push_back(bytes.str());
  }
  return files;
}

std::string WithoutChunks(const std::string& recording) {
  using mcap::Encode;
  std::string file{mcap::kMagic};
  AppendRecord(file, mcap::Op::kMetadata, Encode(McapWriter::kMetadataName, Encode("format", "1")));
  uint16_t id = 0;
  for (const McapChannel& channel : RecordingChannels()) {
    AppendRecord(file, mcap::Op::kChannel, Encode(id++, uint16_t{0}, channel.topic, "", ""));
  }
  McapReader reader = McapReader::Open(recording).value();
  while (const std::optional<McapReader::Message> message = reader.Next().value()) {
    AppendRecord(file, mcap::Op::kMessage,
                 Encode(static_cast<uint16_t>(TopicNamed(message->topic).value()), uint32_t{0},
                        message->unix_time_ns, uint64_t{0}),
                 message->data);
  }
  AppendRecord(file, mcap::Op::kDataEnd, Encode(uint32_t{0}));
  return file;
}

size_t FirstByteAfterCheckpoint(const std::string& without_chunks) {
  McapReader reader = McapReader::Open(without_chunks).value();
  reader.Next().IgnoreError();
  return reader.Next().value().value().position.record;
}

bool RefusesOrReplays(std::string bytes) {
  absl::StatusOr<std::unique_ptr<Recording>> recording = Recording::Open(std::move(bytes));
  if (!recording.ok()) return absl::IsInvalidArgument(recording.status());
  const auto replay = ReplayService::Open(*std::move(recording), nullptr);
  if (!replay.ok()) return absl::IsInvalidArgument(replay.status());
  const double end_s = (*replay)->report().duration_s();
  WatcherProgress progress;
  v1::WatchSessionResponse moment;
  const absl::Status shown = (*replay)->ShowMoment(end_s, progress, moment).status();
  v1::PlanAgainRequest again;
  again.set_time_s(end_s);
  again.mutable_planner()->set_max_iterations(1);
  const absl::Status planned = (*replay)->PlanAgain(again).status();
  return (shown.ok() || absl::IsDataLoss(shown)) &&
         (planned.ok() || absl::IsDataLoss(planned) || absl::IsNotFound(planned));
}

}  // namespace aspire::server
