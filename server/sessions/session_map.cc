// A session's map: the updates that callers send, and what its robots find.
#include <cmath>
#include <utility>

#include "core/map/map_layers.h"
#include "server/api/footprint.h"
#include "server/sessions/session.h"
#include "server/store/format.h"
#include "server/store/map_records.h"

namespace aspire::server {
namespace {

// On the session's clock, so that a simulation that runs fast sees the same delay as a robot. Until
// a finding is adopted, the latest scans keep robots clear of it.
constexpr double kLeastFindingsIntervalS = 0.2;

}  // namespace

void LogFindingsLeft(const std::string& session_id, const absl::Status& why) {
  static ThrottledLog log;
  log(LogLevel::kWarning, "findings not added to the map",
      {{"session", session_id}, {"error", why}});
}

absl::StatusOr<uint64_t> Session::UpdateMap(const v1::UpdateMapRequest& request) {
  const Clock::time_point start = Clock::now();
  const std::lock_guard one_at_a_time(map_changes_);
  const auto room = ReserveForMap(request, /*may_overdraw=*/!request.has_map());
  if (!room.ok()) return room.status();
  const absl::StatusOr<MapUpdate> update = ReadMapUpdate(request);
  if (!update.ok()) return update.status();
  v1::JournalMapChange change;
  *change.mutable_packed_update() = Pack(request);
  const MapPatch findings = engine_.PendingFindings().value_or(MapPatch());
  Write(findings, *change.mutable_findings());
  if (absl::Status changed = ChangeMap(*update, findings, change, start); !changed.ok()) {
    return changed;
  }
  return map_revision_.load();
}

std::shared_ptr<void> Session::ClaimFindings() {
  if (setup_.reproducible() || closed_ || findings_claimed_.exchange(true)) return nullptr;
  std::shared_ptr<void> claim(this, [this](void*) { findings_claimed_ = false; });
  const double now_s = latest_report_s_;
  if (std::abs(now_s - findings_claimed_s_) < kLeastFindingsIntervalS) return nullptr;
  if (!engine_.PendingFindings()) return nullptr;
  findings_claimed_s_ = now_s;
  return claim;
}

absl::Status Session::AdoptFindings() {
  // An update that is under way takes the findings with it, or else leaves them to the next step.
  const std::unique_lock one_at_a_time(map_changes_, std::try_to_lock);
  if (!one_at_a_time.owns_lock() || closed_) return absl::OkStatus();
  const Clock::time_point start = Clock::now();
  const std::optional<MapPatch> findings = engine_.PendingFindings();
  if (!findings) return absl::OkStatus();
  const auto room = ReserveForMap({}, /*may_overdraw=*/true);
  if (!room.ok()) return room.status();
  v1::JournalMapChange change;
  Write(*findings, *change.mutable_findings());
  return ChangeMap({}, *findings, change, start);
}

absl::StatusOr<v1::KeepOut> Session::CurrentKeepOut() const {
  v1::UpdateMapRequest packed;
  if (const std::lock_guard in_order(order_); packed_layers_.has_keep_out()) {
    *packed.mutable_keep_out() = packed_layers_.keep_out();
  }
  if (packed.has_keep_out()) {
    const absl::StatusOr<v1::UpdateMapRequest> layers = Unpack(packed);
    if (!layers.ok()) return layers.status();
    return layers->keep_out();
  }
  v1::CreateSessionRequest setup;
  if (const auto opened = OpenSetup(setup_record_, setup); !opened.ok()) return opened.status();
  v1::KeepOut keep_out;
  keep_out.mutable_zones()->Swap(setup.mutable_keep_out_zones());
  if (setup.has_keep_out_mask()) keep_out.mutable_mask()->Swap(setup.mutable_keep_out_mask());
  return keep_out;
}

absl::Status Session::RedoMapChange(const v1::JournalMapChange& change) {
  const std::lock_guard one_at_a_time(map_changes_);
  const auto room = ReserveForMap(change.packed_update(), /*may_overdraw=*/true);
  if (!room.ok()) return room.status();
  absl::StatusOr<MapUpdate> update = MapUpdate();
  if (change.has_packed_update()) {
    const absl::StatusOr<v1::UpdateMapRequest> request = Unpack(change.packed_update());
    if (!request.ok()) return request.status();
    update = ReadMapUpdate(*request);
    if (!update.ok()) return update.status();
  }
  const absl::StatusOr<MapPatch> findings = ReadFindings(change.findings());
  if (!findings.ok()) return findings.status();
  return ChangeMap(*update, *findings, change, std::nullopt);
}

absl::StatusOr<std::shared_ptr<void>> Session::ReserveForMap(const v1::UpdateMapRequest& update,
                                                             bool may_overdraw) const {
  if (memory_ == nullptr) return nullptr;
  return memory_->Reserve(MapChangeBytes(update, CurrentMap()->sight()), may_overdraw);
}

absl::Status Session::ChangeMap(const MapUpdate& update, const MapPatch& findings,
                                const v1::JournalMapChange& change,
                                std::optional<Clock::time_point> start) {
  // It outlives the locks below, since it ends up holding the old version, which is slow to free.
  const auto prepared = engine_.PrepareMap(update, findings);
  if (!prepared.ok()) return prepared.status();
  return InOrder([&] {
    if (closed_) return CloseReason();
    if (absl::Status adopted = engine_.AdoptMap(**prepared); !adopted.ok()) return adopted;
    if (change.has_packed_update()) {
      Overlay(change.packed_update(), packed_layers_);
      ++map_revision_;
    }
    Recount();
    event::MapChanged changed{change, findings, map_revision_};
    if (start) changed.duration_s = Seconds(Clock::now() - *start);
    Publish(changed);
    return absl::OkStatus();
  });
}

}  // namespace aspire::server
