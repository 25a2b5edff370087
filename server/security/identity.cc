#include "server/security/identity.h"

#include <optional>

#include "absl/strings/str_cat.h"
#include "aspire/v1/planner.pb.h"
#include "core/engine/validation/fields.h"

namespace aspire::server {
namespace {

// `aspire-robot check` rehearses in a session of this name, followed by the robot's id.
constexpr char kRehearsalPrefix[] = "check:";

std::optional<std::string> TextField(const google::protobuf::Message& request, const char* name) {
  const auto* field = request.GetDescriptor()->FindFieldByName(name);
  if (field == nullptr) return std::nullopt;
  return request.GetReflection()->GetString(request, field);
}

template <typename... Words>
absl::Status Denied(const Grant& grant, const Words&... words) {
  constexpr const char* kRoleNames[] = {"robot", "viewer", "operator"};
  return absl::PermissionDeniedError(absl::StrCat("the token of ",
                                                  kRoleNames[static_cast<int>(grant.role)], " ",
                                                  Quoted(grant.name), " ", words...));
}

}  // namespace

absl::Status CheckRole(const Grant& grant, Access access) {
  if (grant.role == Role::kOperator) return absl::OkStatus();
  switch (access) {
    case Access::kAnyone:
    case Access::kMember:
      return absl::OkStatus();
    case Access::kViewer:
      if (grant.role == Role::kViewer) return absl::OkStatus();
      return Denied(grant, "does not allow this; it needs a viewer's or an operator's");
    case Access::kRobot:
      if (grant.role == Role::kRobot) return absl::OkStatus();
      return Denied(grant, "does not allow this; it needs a robot's or an operator's");
    case Access::kOperator:
      break;
  }
  return Denied(grant, "does not allow this; it needs an operator's");
}

absl::Status CheckScope(const Grant& grant, const google::protobuf::Message& request) {
  if (grant.role != Role::kRobot) return absl::OkStatus();
  if (request.GetDescriptor() == v1::GetServerInfoRequest::descriptor()) return absl::OkStatus();
  const std::string session_id = TextField(request, "session_id").value_or("");
  const bool rehearsal = session_id == kRehearsalPrefix + grant.name;
  if (!rehearsal && !grant.session_ids.contains(session_id)) {
    return Denied(grant, "is not for session ", Quoted(session_id));
  }
  if (const auto robot_id = TextField(request, "robot_id"); robot_id && *robot_id != grant.name) {
    return Denied(grant, "is not for robot_id ", Quoted(*robot_id));
  }
  const auto* pause = dynamic_cast<const v1::SetPausedRequest*>(&request);
  if (pause != nullptr && !pause->paused()) {
    return Denied(grant, "may pause the robot, but only an operator's may resume it");
  }
  const auto* update = dynamic_cast<const v1::UpdateMapRequest*>(&request);
  if (!rehearsal && update != nullptr && (update->has_keep_out() || update->has_low_obstacles())) {
    return Denied(grant, "may send a map, but only an operator's may change ",
                  update->has_keep_out() ? "keep_out" : "low_obstacles");
  }
  if (!rehearsal && request.GetDescriptor() == v1::DeleteSessionRequest::descriptor()) {
    return CheckRole(grant, Access::kOperator);
  }
  return absl::OkStatus();
}

}  // namespace aspire::server
