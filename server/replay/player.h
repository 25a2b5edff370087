#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "aspire/v1/archive.pb.h"
#include "server/replay/recording.h"
#include "server/sessions/session_builder.h"

namespace aspire::server {

// Brings a recorded session back to any moment: it restores a checkpoint, and runs the filter over
// what followed. The answers are the recorded ones; nothing is planned.
class Player {
 public:
  // May change how the session is set up.
  using Alter = std::function<void(v1::CreateSessionRequest&)>;

  // Both must outlive it. The builder must give its sessions an Activity.
  Player(const Recording& recording, SessionBuilder& builder)
      : recording_(recording), builder_(builder) {}

  // To just after the last entry until then. It goes on from where it is, if it can.
  absl::Status Seek(double time_s);
  // To just after a checkpoint. The rest of this class needs one of these two to have succeeded.
  absl::Status Load(size_t checkpoint, const Alter& alter = nullptr);

  // Null at the end.
  const Recording::Entry* next() const { return cursor_->entry(); }
  // Gives the answer, if the entry is one. An entry that the session refuses is passed over.
  std::optional<v1::RecordedAnswer> PlayNext();

  Session& session() const { return *session_; }
  // Null if it has sent none lately.
  const v1::StepRequest* LastRequestOf(const std::string& robot_id) const;
  // Whether the belief is the one that the server had.
  bool is_exact() const { return is_exact_; }
  // The recorded answer that came last, unless a change has followed it.
  const std::optional<v1::StepResponse>& latest_answer() const { return latest_answer_; }

 private:
  void Redo(const v1::JournalEntry& entry);
  // These only tell the session's Activity.
  void ShowEarlierSteps(size_t checkpoint);
  void ShowAnswer(const v1::RecordedAnswer& answer, double time_s);
  void ShowTruth(const Recording::Entry& entry);

  const Recording& recording_;
  SessionBuilder& builder_;
  std::shared_ptr<Session> session_;
  std::optional<Recording::Cursor> cursor_;
  size_t checkpoint_ = 0;
  double time_s_ = 0;  // Of the last entry that was played.
  bool is_exact_ = false;
  std::map<std::string, v1::StepRequest> requests_;
  std::optional<v1::StepResponse> latest_answer_;
};

}  // namespace aspire::server
