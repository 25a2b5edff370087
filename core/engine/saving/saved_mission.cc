// A saved mission is a header, the *essentials*, and the *details*.
//
// The essentials mean the same to any filter: weighted poses of the target, when it was seen, and
// where each robot may be. Their layout is frozen; to change it, raise kSavedFormat and keep a
// reader for the old one. The details are whatever else this filter needs to go on bit for bit.
// When they change, raise kDetailsRevision: older details are then skipped, and invented anew.
#include <algorithm>

#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/engine/saving/codec.h"

namespace aspire {
namespace {

constexpr uint32_t kSavedFormat = 1;
constexpr uint32_t kDetailsRevision = 1;

struct SavedHeader {
  void Code(Codec& codec) {
    codec.Bits("format", format);
    codec.Bits("revision", details_revision);
    codec.Place("frame", world_from_grid);
  }

  Pose world_from_grid;  // Of all positions. Another release may crop the map differently.
  uint32_t format = kSavedFormat;
  uint32_t details_revision = kDetailsRevision;
};

void CodeMember(Codec& codec, Member& member) {
  codec.Number("sensor's number", member.sensor.id, 1, INT32_MAX);
  codec.Flag("robot's pause", member.paused);
  member.motion.Code(codec);
  codec.List("obstacles", member.obstacles, [&](Point& point) { codec.Place("obstacle", point); });
}

}  // namespace

void MotionRecord::Code(Codec& codec) {
  codec.Flag("report", has_reported_);
  codec.Time("report's time", fix_.time_s);
  codec.Place("robot's pose", fix_.pose);
  codec.Optional("velocity", fix_.velocity, [&](Velocity& v) { codec.Motion("velocity", v); });
  codec.Number("delay", fix_.delay_s, 0, 1e3);
  codec.Number("longest delay", fix_.max_delay_s, 0, 1e3);
  codec.List("commands", issued_, [&](Issued& issued) {
    codec.Time("command's start", issued.start_s);
    codec.Time("command's end", issued.end_s);
    codec.Motion("command", issued.command);
  });
  codec.List("reservations", reservations_, [&](Reservation& reservation) {
    codec.Place("reservation", reservation.centre);
    codec.Number("reservation's size", reservation.tolerance_m, 0, 1e9);
    codec.TimeOrNever("reservation's end", reservation.until_s);
  });
}

void Engine::State::CodeEssentials(Codec& codec) {
  codec.Flag("pause", paused);
  codec.TimeOrNever("time", now_s);
  codec.Number("count of joins", joins, 0, INT32_MAX - 1e6);
  filter.CodeEssentials(codec);
  Members in_order = members;
  codec.List("robots", in_order, [&](std::shared_ptr<Member>& member) {
    std::string id = member ? member->id : "";
    codec.Text("robot's id", id);
    member = Find(id);
    if (member) CodeMember(codec, *member);
  });
  if (!codec.reads()) return;
  if (std::ranges::is_permutation(in_order, members)) {
    members = std::move(in_order);
  } else {
    codec.Refuse("robots", "are not the ones that were added");
  }
}

void Engine::State::CodeDetails(Codec& codec) {
  filter.CodeDetails(codec);
  for (const auto& member : members) member->sensor.CodeDetails(codec);
}

std::string Engine::SaveBytes() const {
  State& state = *state_;
  const std::lock_guard lock(state.mutex);
  Codec codec;
  SavedHeader{state.map->world_from_grid()}.Code(codec);
  state.CodeEssentials(codec);
  state.CodeDetails(codec);
  return codec.TakeBytes();
}

absl::StatusOr<Fidelity> Engine::Restore(std::string_view saved) {
  State& state = *state_;
  const std::lock_guard lock(state.mutex);
  Codec codec(saved);
  SavedHeader header;
  header.Code(codec);
  if (header.format > kSavedFormat) {
    return absl::UnimplementedError(
        absl::StrFormat("the mission was saved in format %d, and this release reads up to %d",
                        header.format, kSavedFormat));
  }
  state.CodeEssentials(codec);
  if (!codec.status().ok()) return codec.status();

  if (header.details_revision == kDetailsRevision &&
      header.world_from_grid == state.map->world_from_grid()) {
    state.CodeDetails(codec);
    if (!codec.at_end()) codec.Refuse("mission", "has bytes after its end");
    if (!codec.status().ok()) return codec.status();
    return Fidelity::kExact;
  }
  const Pose grid_from_saved = state.frame.ToGrid(header.world_from_grid);
  state.filter.InventDetails(grid_from_saved);
  for (const auto& member : state.members) {
    member->motion.Transform(grid_from_saved);
    for (Point& point : member->obstacles) point = grid_from_saved * point;
  }
  return Fidelity::kEssentials;
}

}  // namespace aspire
