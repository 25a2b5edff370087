#pragma once

#include <atomic>
#include <cstdint>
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
#include "server/store/journal.h"

namespace aspire::v1 {
class JournalAnswer;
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
class Session {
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
  const Map& map() const { return *map_; }
  const MissionOptions& options() const { return setup_.mission; }
  Seniority& seniority() { return seniority_; }
  double idle_s() const { return Seconds(Clock::now() - last_change_.load()); }

  // Only while the session is not yet shared.
  void Subscribe(std::unique_ptr<SessionSubscriber> subscriber) {
    subscribers_.push_back(std::move(subscriber));
  }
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

  v1::GetSessionResponse Describe() const;
  StoredSummary Summarise() const;
  std::vector<WeightedPoint> BeliefPoints() const { return engine_.BeliefPoints(); }

  // Ends planning. Steps that are under way, and later calls for robots, fail with `reason`.
  void Close(const absl::Status& reason);
  absl::Status CloseReason() const;
  // Whether an exception left it out of step with its journal. It is then closed, and must be
  // loaded again.
  bool spoiled() const { return spoiled_; }

  // The rest is in session_saving.cc. These five are for a session that is not yet shared.
  absl::StatusOr<Fidelity> Restore(const stored::Snapshot& snapshot);
  // Inexact if the entry shows that this filter gives another belief than the one that wrote it.
  absl::StatusOr<Fidelity> Redo(const v1::JournalEntry& entry);
  // Ends a restore. `lost_s` is for how long it may have gone on without a record, if at all.
  void AllowForLostCommands(std::optional<double> lost_s);
  void KeepJournal(std::unique_ptr<Journal> journal);
  // For a session with no journal, so that it can still be exported.
  void KeepSetup(Record setup) { setup_record_ = std::move(setup); }

  Journal* journal() const { return journal_.get(); }
  // Adds a snapshot to the journal, if it has entries that the last one lacks, or if `always`.
  void Checkpoint(bool always = false);
  // The setup and a snapshot. Needs KeepSetup.
  History HistoryFromNow() const;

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

  const SessionSetup setup_;
  const std::shared_ptr<const Map> map_;  // Keeps it in the cache, whatever the mission keeps.
  MemoryBudget* const memory_;
  Seniority seniority_;
  Engine engine_;
  Record setup_record_;
  std::unique_ptr<Journal> journal_;  // Null with no store, and during a restore.
  std::vector<std::unique_ptr<SessionSubscriber>> subscribers_;
  std::atomic<Clock::time_point> last_change_ = Clock::now();
  std::atomic<bool> closed_ = false;
  std::atomic<bool> spoiled_ = false;

  // Held from a change until its event is delivered, so that subscribers get the order in which
  // changes were made. Never held while planning. Taken before `mutex_`.
  mutable std::mutex order_;
  SessionClock clock_;
  StoredSummary summary_;

  mutable std::mutex mutex_;  // Never held while the mission is called.
  absl::Status close_reason_;
  std::map<std::string, std::shared_ptr<Robot>> robots_;  // Changed only under both locks.
  int joining_ = 0;
};

}  // namespace aspire::server
