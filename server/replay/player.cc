#include "server/replay/player.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/api/readers.h"
#include "server/sessions/archive.h"
#include "server/store/format.h"
#include "server/watch/activity.h"

namespace aspire::server {
namespace {

// Trails and charts reach back over this many checkpoints.
constexpr size_t kCheckpointsOfTrail = 2;

absl::StatusOr<SessionBuilder::Rebuilt> RebuildCheckpoint(const Recording::Entry* entry,
                                                          const Player::Alter& alter,
                                                          SessionBuilder& builder) {
  v1::Checkpoint checkpoint;
  if (entry == nullptr || !entry->Parse(checkpoint)) {
    return absl::DataLossError("it does not parse");
  }
  absl::StatusOr<Unpacked> unpacked = UnpackArchive(checkpoint.archive());
  if (!unpacked.ok()) return absl::DataLossError("it is no archive that this release reads");
  History& history = unpacked->history;
  if (alter) {
    v1::CreateSessionRequest setup;
    if (const auto opened = OpenSetup(history.records.front(), setup); !opened.ok()) {
      return opened.status();
    }
    alter(setup);
    history.records.front() = SealSetup(setup);
  }
  return builder.RebuildFromAny(unpacked->session_id, history);
}

}  // namespace

absl::Status Player::Seek(double time_s) {
  const size_t checkpoint = recording_.CheckpointAt(time_s);
  if (!session_ || checkpoint != checkpoint_ || time_s < time_s_) {
    if (absl::Status loaded = Load(checkpoint); !loaded.ok()) return loaded;
  }
  while (next() != nullptr && next()->time_s <= time_s) PlayNext();
  return absl::OkStatus();
}

absl::Status Player::Load(size_t checkpoint, const Alter& alter) {
  const Recording::Checkpoint& place = recording_.checkpoints()[checkpoint];
  // Held until the next is built, which then shares its map.
  const std::shared_ptr<Session> last = std::exchange(session_, nullptr);
  cursor_.emplace(recording_, place);
  absl::StatusOr<SessionBuilder::Rebuilt> rebuilt = RebuildCheckpoint(next(), alter, builder_);
  if (!rebuilt.ok()) {
    return absl::DataLossError(absl::StrFormat("the checkpoint at %.1f s cannot be used: %s",
                                               place.time_s, rebuilt.status().message()));
  }
  cursor_->Advance();
  session_ = std::move(rebuilt->session);
  checkpoint_ = checkpoint;
  time_s_ = place.time_s;
  is_exact_ = rebuilt->fidelity == Fidelity::kExact;
  latest_answer_.reset();
  requests_.clear();
  ShowEarlierSteps(checkpoint);
  return absl::OkStatus();
}

void Player::ShowEarlierSteps(size_t checkpoint) {
  const std::vector<Recording::Checkpoint>& all = recording_.checkpoints();
  Recording::Cursor earlier(recording_,
                            all[checkpoint - std::min(checkpoint, kCheckpointsOfTrail)]);
  for (; earlier.entry() != nullptr && earlier.entry()->position < all[checkpoint].position;
       earlier.Advance()) {
    const Recording::Entry& entry = *earlier.entry();
    if (v1::JournalStep step; entry.topic == Topic::kReports && entry.Parse(step)) {
      const std::string& robot_id = step.request().robot_id();
      if (session_->FindRobot(robot_id).ok()) requests_[robot_id] = step.request();
    } else if (v1::RecordedAnswer answer; entry.topic == Topic::kAnswers && entry.Parse(answer)) {
      ShowAnswer(answer, entry.time_s);
    } else if (entry.topic == Topic::kTruth) {
      ShowTruth(entry);
    }
  }
}

std::optional<v1::RecordedAnswer> Player::PlayNext() {
  const Recording::Entry& entry = *next();
  time_s_ = entry.time_s;
  std::optional<v1::RecordedAnswer> answer;
  v1::JournalEntry change;
  switch (entry.topic) {
    case Topic::kReports:
      if (!entry.Parse(*change.mutable_step())) change.Clear();
      Redo(change);
      if (const v1::StepRequest& request = change.step().request();
          session_->FindRobot(request.robot_id()).ok()) {
        requests_[request.robot_id()] = request;
      }
      break;
    case Topic::kAnswers:
      entry.Parse(answer.emplace());  // The recording has been read through once.
      change.mutable_answer()->set_robot_id(answer->robot_id());
      change.mutable_answer()->set_reserves(answer->reserves());
      *change.mutable_answer()->mutable_response() = answer->response();
      Redo(change);
      ShowAnswer(*answer, entry.time_s);
      latest_answer_ = answer->response();
      break;
    case Topic::kChanges:
      entry.Parse(change);
      Redo(change);
      if (!change.has_map_change()) latest_answer_.reset();
      break;
    case Topic::kTruth:
      ShowTruth(entry);
      break;
    case Topic::kGaps:
      is_exact_ = false;
      break;
    case Topic::kCheckpoints:
      break;
  }
  cursor_->Advance();
  return answer;
}

void Player::Redo(const v1::JournalEntry& entry) {
  const absl::StatusOr<Fidelity> fidelity = session_->Redo(entry);
  if (!fidelity.ok() || *fidelity != Fidelity::kExact) is_exact_ = false;
}

const v1::StepRequest* Player::LastRequestOf(const std::string& robot_id) const {
  const auto found = requests_.find(robot_id);
  return found == requests_.end() ? nullptr : &found->second;
}

void Player::ShowAnswer(const v1::RecordedAnswer& answer, double time_s) {
  const v1::StepRequest* const request = LastRequestOf(answer.robot_id());
  if (request == nullptr) return;
  absl::StatusOr<Report> report = ReadReport(*request, session_->options().target.motion);
  if (!report.ok()) return;
  report->time_s = time_s - report->frame_age_s;
  const auto read_path = [](const v1::SampledPath& path) {
    return SampledPath{.points = ReadEach(path.points(), ReadPoint), .cost = path.cost()};
  };
  session_->FindSubscriber<Activity>()->ShowStep(answer.robot_id(), *report, answer.response(),
                                                 ReadEach(answer.sampled_paths(), read_path));
}

void Player::ShowTruth(const Recording::Entry& entry) {
  v1::ShowTrueTargetRequest truth;
  if (entry.Parse(truth)) session_->FindSubscriber<Activity>()->ShowTruth(truth).IgnoreError();
}

}  // namespace aspire::server
