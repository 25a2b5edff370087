#pragma once

#include <functional>

#include "server/sessions/session_events.h"
#include "server/store/journal.h"

namespace aspire::server {

// Writes each change of a session to its journal, and a snapshot whenever one is due.
class JournalSubscriber final : public SessionSubscriber {
 public:
  // `summary` is kept current by the session. `add_snapshot` is called while an event is delivered.
  JournalSubscriber(Journal& journal, const StoredSummary& summary,
                    std::function<void()> add_snapshot)
      : journal_(journal), summary_(summary), add_snapshot_(std::move(add_snapshot)) {}

  void Notify(const SessionEvent& event) override;

 private:
  void On(const event::RobotAdded& added) { AppendSetting(added.request); }
  void On(const event::RobotRemoved& removed) { AppendSetting(removed.request); }
  void On(const event::Steered& steered) { AppendSetting(steered.request); }
  void On(const event::MapChanged& changed);
  void On(const event::StepFused& step);
  void On(const event::StepAnswered& step);
  static void On(const event::StepMirrored& /*step*/) {}
  static void On(const event::AnswerRepeated& /*repeat*/) {}

  void AppendSetting(const google::protobuf::Message& request);
  void AppendChange(v1::JournalEntry entry, Durability durability);

  Journal& journal_;
  const StoredSummary& summary_;
  const std::function<void()> add_snapshot_;
};

}  // namespace aspire::server
