#include "server/recording/recording_subscriber.h"

#include <cmath>
#include <exception>
#include <future>
#include <stdexcept>

#include "aspire/v1/archive.pb.h"
#include "aspire/v1/recording.pb.h"
#include "server/api/responses.h"
#include "server/sessions/archive.h"
#include "server/sessions/session.h"

namespace aspire::server {
namespace {

constexpr size_t kUsualCheckpointBytes = 400 << 10;

void AppendVarint(uint64_t value, std::string& bytes) {
  for (; value >= 0x80; value >>= 7) bytes.push_back(static_cast<char>(value | 0x80));
  bytes.push_back(static_cast<char>(value));
}

// Serialises `part` as a field of the message that `bytes` holds, which spares a step a copy.
void AppendAsField(int number, const google::protobuf::Message& part, std::string& bytes) {
  constexpr int kLengthDelimited = 2;
  AppendVarint(number << 3 | kLengthDelimited, bytes);
  AppendVarint(part.ByteSizeLong(), bytes);
  part.AppendToString(&bytes);
}

std::string SerialisePaths(const std::vector<SampledPath>& paths) {
  // Enough to draw, and with trailing zero bits, which compress.
  const auto coarse = [](double value_m) { return std::round(value_m * 1024) / 1024; };
  v1::RecordedAnswer answer;
  for (const SampledPath& path : paths) {
    v1::SampledPath& entry = *answer.add_sampled_paths();
    entry.set_cost(path.cost);
    for (const Point at : path.points)
      Write(Point{coarse(at.x), coarse(at.y)}, *entry.add_points());
  }
  return answer.SerializeAsString();
}

}  // namespace

void QueueCheckpoint(const Session& session, const std::shared_ptr<RecordedSession>& source,
                     RecordingQueue& queue) {
  // Its place in the queue is taken under the session's lock, and it is sealed after that.
  std::promise<History> history;
  const auto pack = [id = source->id, taken = history.get_future().share()] {
    v1::Checkpoint checkpoint;
    checkpoint.set_archive(PackArchive(id, taken.get()));
    return checkpoint.SerializeAsString();
  };
  history.set_value(session.HistoryFromNow([&] {
    queue.Push({source, Topic::kCheckpoints, "", pack, kUsualCheckpointBytes});
  }));
}

RecordingSubscriber::~RecordingSubscriber() {
  if (source_) source_->ended = true;
}

void RecordingSubscriber::Opened(const std::shared_ptr<Session>& session) {
  start_ns_ = static_cast<uint64_t>(UnixTimeS() * 1e9);
  source_ = std::make_shared<RecordedSession>();
  source_->session = session;
  source_->id = session->id();
  source_->now_ns = start_ns_;
  queue_->Announce(source_);
  QueueCheckpoint(*session, source_, *queue_);
}

void RecordingSubscriber::Notify(const SessionEvent& event) try {
  if (!source_) return;
  if (const auto* fused = std::get_if<event::StepFused>(&event)) {
    RecordReport(*fused);
  } else if (const auto* answered = std::get_if<event::StepAnswered>(&event)) {
    RecordAnswer(*answered);
  } else if (const auto* added = std::get_if<event::RobotAdded>(&event)) {
    RecordChange(added->request);
  } else if (const auto* removed = std::get_if<event::RobotRemoved>(&event)) {
    clock_.Forget(removed->request.robot_id());
    RecordChange(removed->request);
  } else if (const auto* steered = std::get_if<event::Steered>(&event)) {
    RecordChange(steered->request);
  } else if (const auto* changed = std::get_if<event::MapChanged>(&event)) {
    RecordChange(changed->change);
  }
} catch (const std::exception&) {
  ++source_->dropped;
}

void RecordingSubscriber::RecordReport(const event::StepFused& step) {
  const Clock::time_point now = Clock::now();
  clock_.Step(step.request.robot_id(), step.report.time_s + step.report.frame_age_s,
              Seconds(now.time_since_epoch()));
  source_->now_ns = start_ns_ + std::llround(clock_.now_s() * 1e9);
  v1::JournalStep rest;
  rest.set_time_s(step.report.time_s);
  step.clock.Save(now, UnixTimeS(), *rest.mutable_clock());
  std::string data = rest.SerializeAsString();
  AppendAsField(v1::JournalStep::kRequestFieldNumber, step.request, data);
  queue_->Push({source_, Topic::kReports, std::move(data)});
}

void RecordingSubscriber::RecordAnswer(const event::StepAnswered& step) {
  v1::RecordedAnswer rest;
  rest.set_robot_id(step.request.robot_id());
  rest.set_reserves(step.reserves);
  rest.set_queue_time_s(step.queue_s);
  QueuedMessage message{source_, Topic::kAnswers, rest.SerializeAsString()};
  AppendAsField(v1::RecordedAnswer::kResponseFieldNumber, step.response, message.data);
  if (const std::vector<SampledPath>& paths = step.decision.sampled_paths; !paths.empty()) {
    message.rest = [paths] { return SerialisePaths(paths); };
    message.rest_bytes = paths.size() * paths.front().points.size() * sizeof(Point);
  }
  queue_->Push(std::move(message));
}

void RecordingSubscriber::RecordChange(const google::protobuf::Message& change) {
  const google::protobuf::Descriptor& kinds = *v1::JournalEntry::descriptor();
  for (int i = 0; i < kinds.field_count(); ++i) {
    if (kinds.field(i)->message_type() != change.GetDescriptor()) continue;
    v1::JournalEntry rest;
    rest.set_unix_time_s(UnixTimeS());
    std::string data = rest.SerializeAsString();
    AppendAsField(kinds.field(i)->number(), change, data);
    return queue_->Push({source_, Topic::kChanges, std::move(data)});
  }
  throw std::logic_error("JournalEntry has no field for a " + change.GetTypeName());
}

void RecordingSubscriber::RecordTruth(const v1::ShowTrueTargetRequest& request) {
  if (source_) queue_->Push({source_, Topic::kTruth, request.SerializeAsString()});
}

}  // namespace aspire::server
