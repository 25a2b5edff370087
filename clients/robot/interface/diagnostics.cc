#include "clients/robot/interface/diagnostics.h"

#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/names.h"
#include "clients/robot/control/narrator.h"

namespace aspire::robot {
namespace {

Diagnostic::Level LevelOf(StopCause cause) {
  switch (cause) {
    case StopCause::kNone:
      return Diagnostic::kOk;
    case StopCause::kObstacle:
    case StopCause::kLateReply:
    case StopCause::kCommandExpired:
    case StopCause::kPlanner:
    case StopCause::kPaused:
    case StopCause::kNoTarget:
      return Diagnostic::kWarn;
    default:
      return Diagnostic::kError;
  }
}

}  // namespace

Diagnostic DiagnoseDrive(const Stop& stop) {
  return {"drive",
          LevelOf(stop.cause),
          stop.cause == StopCause::kNone ? "running" : stop.detail,
          {{"stop", Name(stop.cause)}}};
}

Diagnostic DiagnoseTarget(const Exchange* latest) {
  if (latest == nullptr) return {"target", Diagnostic::kStale, "no answer from the server"};
  const v1::StepResponse& reply = latest->reply;
  Diagnostic target{"target", reply.mode() == v1::MODE_LOST ? Diagnostic::kWarn : Diagnostic::kOk,
                    client::ShortName(reply.mode())};
  target.values["round_trip_s"] = absl::StrFormat("%.3f", latest->received_s - latest->sent_s);
  if (reply.stop_reason() != v1::STOP_REASON_UNSPECIFIED) {
    target.values["stop_reason"] = client::ShortName(reply.stop_reason());
  }
  if (!reply.has_people()) return target;
  if (IdentityProbability(reply) < kDoubtfulIdentity) {
    target.level = Diagnostic::kWarn;
    target.message += ", but unsure that it is the right person";
  }
  const v1::People& people = reply.people();
  target.values["identity_probability"] = absl::StrFormat("%.2f", people.identity_probability());
  target.values["target_track_id"] = absl::StrCat(people.target_track_id());
  for (const v1::Track& track : people.bystanders()) {
    target.values[absl::StrCat("track ", track.track_id())] =
        absl::StrFormat("[%.2f, %.2f]", track.position().x_m(), track.position().y_m());
  }
  return target;
}

Diagnostic DiagnoseDetector(const Detector& detector, const Health& health, double now_s) {
  if (IsStalled(detector, health, now_s))
    return {detector.key, Diagnostic::kError, health.diagnosis};
  if (!health.fault.empty()) return {detector.key, Diagnostic::kWarn, health.fault};
  return {detector.key, Diagnostic::kOk, "frames are coming"};
}

RosFields DiagnosticFields(const std::vector<Diagnostic>& diagnostics,
                           const std::string& robot_id) {
  RosFields statuses = RosFields::array();
  for (const Diagnostic& diagnostic : diagnostics) {
    RosFields values = RosFields::array();
    for (const auto& [key, value] : diagnostic.values) {
      values.push_back({{"key", key}, {"value", value}});
    }
    statuses.push_back({{"level", static_cast<int>(diagnostic.level)},
                        {"name", absl::StrCat("aspire ", robot_id, ": ", diagnostic.part)},
                        {"message", diagnostic.message},
                        {"hardware_id", robot_id},
                        {"values", values}});
  }
  return {{"header", {{"frame_id", ""}}}, {"status", statuses}};
}

}  // namespace aspire::robot
