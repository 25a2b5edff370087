// What a session tells its subscribers: the journal, the live view and the metrics.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <variant>

#include "aspire/v1/planner.pb.h"
#include "core/engine/mission_types.h"
#include "core/map/map_patch.h"

namespace aspire::v1 {
class JournalMapChange;
}  // namespace aspire::v1

namespace aspire::server {

class Session;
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

// An operator's change: a pause, a hint, a reset, new follow options or a choice of target.
struct Steered {
  const google::protobuf::Message& request;
};

// A new version of the map, from UpdateMap or from what the robots have found.
struct MapChanged {
  const v1::JournalMapChange& change;  // Its grids are packed, so it is cheap to copy.
  const MapPatch& findings;
  uint64_t revision;                 // As in GetSessionResponse.
  std::optional<double> duration_s;  // To prepare and adopt it. Empty when it is redone.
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
  double queue_s = 0;
};

// Told by a mirror alone, of a step that another replica has answered.
struct StepMirrored {
  const v1::StepRequest& request;
  const Report& report;
  const v1::StepResponse& response;
};

// A retry got its earlier answer, and nothing changed.
struct AnswerRepeated {};

}  // namespace event

using SessionEvent =
    std::variant<event::RobotAdded, event::RobotRemoved, event::Steered, event::MapChanged,
                 event::StepFused, event::StepAnswered, event::StepMirrored, event::AnswerRepeated>;

// Gets one session's events, one at a time and in the order in which they took effect. While a
// session is rebuilt from its records, its steps are not told again.
class SessionSubscriber {
 public:
  virtual ~SessionSubscriber() = default;

  // Once, before a session that was made, loaded or imported takes its first call, and with no lock
  // held. Never for a mirror or a replay. Keep no more than a weak pointer.
  virtual void Opened(const std::shared_ptr<Session>& /*session*/) {}

  // The session's other changes wait meanwhile, so it must be quick, and must not call the session.
  virtual void Notify(const SessionEvent& event) = 0;
};

// Called for each session that is made or loaded, from any thread.
using SubscriberFactory = std::function<std::unique_ptr<SessionSubscriber>()>;

}  // namespace aspire::server
