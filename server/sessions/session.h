#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "core/engine/engine.h"
#include "server/api/requests.h"
#include "server/monitoring/metrics.h"
#include "server/scheduling/caller.h"
#include "server/scheduling/memory_budget.h"
#include "server/scheduling/seniority.h"
#include "server/scheduling/turn.h"
#include "server/sessions/session_clock.h"
#include "server/sessions/session_events.h"
#include "server/sessions/update_allowance.h"
#include "server/store/journal.h"

namespace aspire::v1 {
class JournalAnswer;
class JournalMapChange;
class JournalStep;
}  // namespace aspire::v1

namespace aspire::stored {
class Snapshot;
}  // namespace aspire::stored

namespace aspire::server {

// An Engine with what the API adds to it: sequence numbers, a clock, budgets and events.
//
// A change is made in memory, and then told to the subscribers, of which the journal is one. Its
// caller must be told nothing until Journal::WhenStored has succeeded.
//
// Thread-safe, but AddRobot, RemoveRobot and Step must not overlap for one robot id. Only
// FindRobot, Close and the accessors are sure to be quick.
class Session : public std::enable_shared_from_this<Session> {
 public:
  // A robot from one AddRobot until it is removed or replaced.
  struct Robot {
    v1::AddRobotRequest request;
    double control_period_s = 0;
    // Written under the session's `order_`, and only by the robot's own calls.
    std::atomic<uint64_t> last_sequence = 0;
    FrameUse frame_use = FrameUse::kNoFrame;
    std::vector<FrameUse> measurement_uses;
    std::optional<v1::StepResponse> last_answer;  // Empty until that step has been planned.
    std::optional<Pose> redone_mean;              // The estimate after that step, if it was redone.
    std::optional<std::pair<v1::StepRequest, Report>> mirrored;  // That step, in a mirror.
    // Calls that wait to remove or replace it. While there is one, its planning is cut short.
    std::atomic<int> notices = 0;
  };

  struct Stepped {
    v1::StepResponse response;
    std::optional<StepTimes> times;  // Empty for an answer that is given again.
  };

  // `memory` may be null, for no limit.
  Session(SessionSetup setup, std::shared_ptr<const Map> map, MemoryBudget* memory);

  const std::string& id() const { return setup_.id; }
  std::shared_ptr<const MapLayers> CurrentMap() const { return engine_.CurrentMap(); }
  uint64_t map_revision() const { return map_revision_; }
  int bystanders() const { return bystanders_; }
  UpdateAllowance& update_allowance() { return update_allowance_; }
  const MissionOptions& options() const { return setup_.mission; }
  Seniority& seniority() { return seniority_; }
  double idle_s() const { return Seconds(Clock::now() - last_change_.load()); }
  // A use may be only a look.
  void NoteUse() { last_use_ = Clock::now(); }
  double unused_s() const { return Seconds(Clock::now() - last_use_.load()); }

  // Only while the session is not yet shared.
  void Subscribe(std::unique_ptr<SessionSubscriber> subscriber) {
    subscribers_.push_back(std::move(subscriber));
  }
  // Tells the subscribers that it is about to be shared.
  void Open();
  // Null if it has none of that kind.
  template <typename Subscriber>
  Subscriber* FindSubscriber() const {
    for (const auto& subscriber : subscribers_) {
      if (auto* found = dynamic_cast<Subscriber*>(subscriber.get())) return found;
    }
    return nullptr;
  }

  absl::StatusOr<std::shared_ptr<Robot>> FindRobot(const std::string& robot_id) const;
  absl::Status AddRobot(const v1::AddRobotRequest& request, Source source = Source::kCaller);
  absl::Status RemoveRobot(const v1::RemoveRobotRequest& request);

  // `robot` is whom the request named when it arrived. Once the frame is fused the answer is kept
  // for a retry, whether or not the caller still waits.
  absl::StatusOr<Stepped> Step(Robot& robot, const v1::StepRequest& request, const Caller& caller,
                               const Turn& turn, Workspace& workspace);

  absl::Status SetPaused(const v1::SetPausedRequest& request);
  absl::StatusOr<TargetEstimate> ResetBelief(const v1::ResetBeliefRequest& request);
  absl::StatusOr<TargetEstimate> GiveHint(const v1::GiveHintRequest& request);
  absl::Status SetFollowOptions(const v1::SetFollowOptionsRequest& request);
  absl::StatusOr<BeliefSummary> SelectTarget(const v1::SelectTargetRequest& request);

  // These four are in session_map.cc. Steps and other changes go on while a map is prepared.
  // Gives the new revision.
  absl::StatusOr<uint64_t> UpdateMap(const v1::UpdateMapRequest& request);
  // After a step. Not null if AdoptFindings is due, and null for all others while that is held. It
  // must not outlive the session. A reproducible session's steps adopt their own findings.
  std::shared_ptr<void> ClaimFindings();
  absl::Status AdoptFindings();
  // As UpdateMap would take it again. It may be slow. Needs KeepSetup.
  absl::StatusOr<v1::KeepOut> CurrentKeepOut() const;

  v1::GetSessionResponse Describe() const;
  StoredSummary Summarise() const;
  std::vector<WeightedPoint> BeliefPoints() const { return engine_.BeliefPoints(); }

  // Ends planning. Steps that are under way, and later calls for robots, fail with `reason`.
  void Close(const absl::Status& reason);
  absl::Status CloseReason() const;
  // Whether an exception left it out of step with its journal. It is then closed, and must be
  // loaded again.
  bool spoiled() const { return spoiled_; }

  // The rest is in session_saving.cc. These six are for a session that is not yet shared.
  absl::StatusOr<Fidelity> Restore(const stored::Snapshot& snapshot);
  // Inexact if the entry shows that this filter gives another belief than the one that wrote it.
  absl::StatusOr<Fidelity> Redo(const v1::JournalEntry& entry);
  // Ends a restore. `lost_s` is for how long it may have gone on without a record, if at all.
  void AllowForLostCommands(std::optional<double> lost_s);
  void KeepJournal(std::unique_ptr<Journal> journal);
  // From now on it is shared, for reading, while Redo goes on. It tells of each step that is
  // redone.
  void BecomeMirror() { is_mirror_ = true; }
  void KeepSetup(Record setup) { setup_record_ = std::move(setup); }

  Journal* journal() const { return journal_.get(); }
  // Adds a snapshot to the journal, if it has entries that the last one lacks, or if `always`.
  void Checkpoint(bool always = false);
  // The setup and a snapshot. Needs KeepSetup. `in_order` runs between the events that the snapshot
  // includes and those that it does not.
  History HistoryFromNow(const std::function<void()>& in_order = nullptr) const;

 private:
  // Does a join's slow part, with no lock held. Keep the result until the robot has been added.
  absl::StatusOr<std::shared_ptr<const void>> PrepareFor(const RobotSetup& robot, Source source);

  // These three are in session_steps.cc.
  absl::StatusOr<Observation> Observe(Robot& robot, const v1::StepRequest& request, Report& report,
                                      const Caller& caller);
  absl::StatusOr<Decision> Plan(const Robot& robot, const std::string& robot_id,
                                const Caller& caller, Clock::time_point start, const Turn& turn,
                                Workspace& workspace);
  absl::Status KeepAnswer(Robot& robot, const event::StepAnswered& answered);

  // These need `map_changes_`. `start` is empty for a change that is redone.
  absl::StatusOr<std::shared_ptr<void>> ReserveForMap(const v1::UpdateMapRequest& update,
                                                      bool may_overdraw) const;
  absl::Status ChangeMap(const MapUpdate& update, const MapPatch& findings,
                         const v1::JournalMapChange& change,
                         std::optional<Clock::time_point> start);

  // Runs `change`, which gives a status, under `order_`.
  template <typename Change>
  auto InOrder(Change change) -> decltype(change()) {
    const std::lock_guard in_order(order_);
    if (spoiled_) return CloseReason();
    try {
      return change();
    } catch (...) {
      Spoil();
      throw;
    }
  }
  void Spoil();

  // These need `order_`.
  absl::StatusOr<Observation> Fuse(Robot& robot, uint64_t sequence, const Report& report);
  void Publish(const SessionEvent& event);
  void PublishSteering(const google::protobuf::Message& request);
  stored::Snapshot SaveInOrder() const;
  // Brings the summary up to date after any change but a step.
  void Recount();

  absl::Status RedoStep(const v1::JournalStep& step);
  absl::StatusOr<Fidelity> RedoAnswer(const v1::JournalAnswer& answer);
  absl::StatusOr<Fidelity> RedoHint(const v1::GiveHintRequest& request);
  absl::StatusOr<Fidelity> RedoChoice(const v1::SelectTargetRequest& request);
  absl::Status RedoMapChange(const v1::JournalMapChange& change);

  const SessionSetup setup_;
  const std::shared_ptr<const Map> map_;  // Keeps it in the cache, whatever the mission keeps.
  MemoryBudget* const memory_;
  Seniority seniority_;
  Engine engine_;
  Record setup_record_;
  std::unique_ptr<Journal> journal_;  // Null with no store, and during a restore.
  std::vector<std::unique_ptr<SessionSubscriber>> subscribers_;
  std::atomic<Clock::time_point> last_change_ = Clock::now();
  std::atomic<Clock::time_point> last_use_ = Clock::now();
  std::atomic<int> bystanders_ = 0;
  bool is_mirror_ = false;
  std::atomic<bool> closed_ = false;
  std::atomic<bool> spoiled_ = false;

  UpdateAllowance update_allowance_;
  std::atomic<double> latest_report_s_ = 0;  // On the session's clock.
  std::atomic<bool> findings_claimed_ = false;
  double findings_claimed_s_ = -kInfinity;  // Only the claim's holder uses it.
  // Held while a version of the map is prepared and adopted. Taken before `order_`.
  std::mutex map_changes_;

  // Held from a change until its event is delivered, so that subscribers get the order in which
  // changes were made. Never held while planning. Taken before `mutex_`.
  mutable std::mutex order_;
  SessionClock clock_;
  StoredSummary summary_;
  v1::UpdateMapRequest packed_layers_;  // As in stored::Snapshot.
  std::atomic<uint64_t> map_revision_ = 0;

  mutable std::mutex mutex_;  // Never held while the mission is called.
  absl::Status close_reason_;
  std::map<std::string, std::shared_ptr<Robot>> robots_;  // Changed only under both locks.
  int joining_ = 0;
};

// For findings that could not be adopted. They stay pending, so a later step tries again.
void LogFindingsLeft(const std::string& session_id, const absl::Status& why);

}  // namespace aspire::server
