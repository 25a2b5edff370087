// What a session tells its subscribers: the journal, the live view and the metrics.
#pragma once

#include <functional>
#include <memory>
#include <variant>

#include "aspire/v1/planner.pb.h"
#include "core/engine/mission_types.h"

namespace aspire::server {

class SessionClock;

// Each has passed validation and taken effect. Its references last only while it is delivered.
namespace event {

struct RobotAdded {
  const v1::AddRobotRequest& request;
  const RobotSpec& spec;
};

struct RobotRemoved {
  const v1::RemoveRobotRequest& request;
};

// An operator's change: a pause, a hint, a reset or new follow options.
struct Steered {
  const google::protobuf::Message& request;
};

struct StepFused {
  const v1::StepRequest& request;
  const Report& report;  // On the session's clock.
  const SessionClock& clock;
  v1::Mode earlier_mode;
  v1::Mode mode;
};

struct StepAnswered {
  const v1::StepRequest& request;
  const Report* report;  // Null if it was fused before the session was last loaded.
  const Decision& decision;
  const v1::StepResponse& response;
  bool reserves;  // Whether the engine gave the command, and so has reserved its space.
};

// A retry got its earlier answer, and nothing changed.
struct AnswerRepeated {};

}  // namespace event

using SessionEvent = std::variant<event::RobotAdded, event::RobotRemoved, event::Steered,
                                  event::StepFused, event::StepAnswered, event::AnswerRepeated>;

// Gets one session's events, one at a time and in the order in which they took effect. While a
// session is rebuilt from its records, its steps are not told again.
class SessionSubscriber {
 public:
  virtual ~SessionSubscriber() = default;

  // The session's other changes wait meanwhile, so it must be quick, and must not call the session.
  virtual void Notify(const SessionEvent& event) = 0;
};

// Called for each session that is made or loaded, from any thread.
using SubscriberFactory = std::function<std::unique_ptr<SessionSubscriber>()>;

}  // namespace aspire::server
