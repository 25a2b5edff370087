#include "clients/robot/config/session_label.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/robot/common/digest.h"

namespace aspire::robot {
namespace {

// Labels are stored, so a change to their form or their digests needs a new prefix.
constexpr char kLabelPrefix[] = "aspire-robot/1 floor=";

bool AreComparable(const std::string& wanted, const std::string& stored) {
  return wanted.starts_with(kLabelPrefix) && stored.starts_with(kLabelPrefix);
}

std::string FloorOf(const std::string& label) { return label.substr(0, label.find(" settings=")); }

std::string HowToStartAfresh(const std::string& session_id) {
  return absl::StrCat("end its robots and run `aspire sessions delete ", session_id,
                      "`, or change session.session_id");
}

}  // namespace

std::string LabelFor(const v1::CreateSessionRequest& session, bool is_map_live) {
  v1::CreateSessionRequest settings = session;
  v1::CreateSessionRequest floor;
  floor.set_allocated_map(settings.release_map());
  floor.mutable_keep_out_zones()->Swap(settings.mutable_keep_out_zones());
  floor.set_allocated_keep_out_mask(settings.release_keep_out_mask());
  floor.set_allocated_low_obstacles(settings.release_low_obstacles());
  if (is_map_live) floor.clear_map();
  return absl::StrFormat("%s%016x settings=%016x", kLabelPrefix,
                         DigestOf(floor.SerializeAsString()),
                         DigestOf(settings.SerializeAsString()));
}

absl::Status CheckSameFloor(const v1::CreateSessionRequest& wanted,
                            const v1::GetSessionResponse& stored) {
  const bool restricts_driving =
      !wanted.keep_out_zones().empty() || wanted.has_keep_out_mask() || wanted.has_low_obstacles();
  if (!AreComparable(wanted.label(), stored.label()) ||
      (stored.map_revision() > 0 && !restricts_driving) ||
      FloorOf(wanted.label()) == FloorOf(stored.label())) {
    return absl::OkStatus();
  }
  return absl::AlreadyExistsError(
      absl::StrCat("its session ", wanted.session_id(),
                   " was made from another map or other keep-out zones. To use this file's, ",
                   HowToStartAfresh(wanted.session_id())));
}

std::string DescribeStoredSession(const v1::CreateSessionRequest& wanted,
                                  const v1::GetSessionResponse& stored) {
  const std::string session = "the session " + wanted.session_id();
  if (!AreComparable(wanted.label(), stored.label()) ||
      FloorOf(wanted.label()) != FloorOf(stored.label())) {
    return session + " keeps its own map, keep-out zones, settings and belief";
  }
  if (wanted.label() == stored.label()) return session + " keeps its belief";
  return absl::StrCat(session,
                      " keeps its own target, planner and follow settings, which are NOT THIS ",
                      "FILE'S. To use this file's, ", HowToStartAfresh(wanted.session_id()));
}

}  // namespace aspire::robot
