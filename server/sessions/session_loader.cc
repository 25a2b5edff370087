#include "server/sessions/session_loader.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "core/engine/validation/fields.h"
#include "server/scheduling/answering.h"

namespace aspire::server {
namespace {

constexpr size_t kMostWaitingForOneLoad = 1024;
constexpr std::chrono::seconds kDamageMemory{5};

absl::Status NamingSession(const std::string& id, const absl::Status& error) {
  if (absl::IsNotFound(error)) return NoSuchSession(id);
  if (absl::IsUnimplemented(error)) {
    return absl::UnimplementedError(
        absl::StrCat("session ", Quoted(id), " needs a later aspire-server: ", error.message()));
  }
  if (!absl::IsDataLoss(error)) return error;
  return absl::DataLossError(absl::StrCat("session ", Quoted(id), " is damaged: ", error.message(),
                                          "; delete it, then create or import it again"));
}

}  // namespace

SessionLoader::SessionLoader(Store& store, GroupWriter& writer, SessionBuilder& builder,
                             SessionTable& table, Instruments& instruments)
    : store_(store),
      writer_(writer),
      builder_(builder),
      table_(table),
      adoption_duration_(instruments.DeclareHistogram(
          "aspire_store_adoption_duration_seconds", "To claim a session and bring it to memory.")) {
}

void SessionLoader::Load(const std::string& id, Scheduler& scheduler, SessionFound found) {
  absl::Status refusal;
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(damaged_, [](const auto& entry) { return entry.second.until < Clock::now(); });
    if (const auto damage = damaged_.find(id); damage != damaged_.end()) {
      refusal = damage->second.error;
    } else if (auto& waiting = waiting_[id]; waiting.size() >= kMostWaitingForOneLoad) {
      refusal = absl::ResourceExhaustedError("the session is being loaded; try again shortly");
    } else {
      waiting.push_back(std::exchange(found, nullptr));
      if (waiting.size() > 1) return;
    }
  }
  if (!refusal.ok()) return found(refusal);
  const auto load = [this, id](int) {
    Finish(id, Guarded<std::shared_ptr<Session>>([&] { return Adopt(id); }));
  };
  scheduler.Run({Pool::kBuilds, load, [this, id](const absl::Status& full) { Finish(id, full); }});
}

void SessionLoader::Finish(const std::string& id,
                           const absl::StatusOr<std::shared_ptr<Session>>& result) {
  std::unique_lock lock(mutex_);
  const std::vector<SessionFound> waiting = std::move(waiting_.extract(id).mapped());
  if (absl::IsDataLoss(result.status()) || absl::IsUnimplemented(result.status())) {
    damaged_[id] = {result.status(), Clock::now() + kDamageMemory};
  }
  lock.unlock();
  for (const SessionFound& found : waiting) found(result);
}

void SessionLoader::ForgetDamage(const std::string& id) {
  const std::lock_guard lock(mutex_);
  damaged_.erase(id);
}

absl::StatusOr<std::shared_ptr<Session>> SessionLoader::Adopt(const std::string& id) {
  // Another load may have ended since this one was asked for.
  if (auto present = table_.Find(id); !absl::IsNotFound(present.status())) return present;
  const Clock::time_point start = Clock::now();
  // Rebuilt before it is claimed, so that one that cannot be opened here stays as it is, and with a
  // replica that can.
  StoreMark mark;
  absl::StatusOr<SessionBuilder::Rebuilt> rebuilt = Rebuild(id, mark);
  if (!rebuilt.ok()) return NamingSession(id, rebuilt.status());
  const absl::StatusOr<Lease> lease = store_.Claim(id);
  if (!lease.ok()) return NamingSession(id, lease.status());
  if (lease->before_claim != mark) {
    // The earlier owner wrote meanwhile. Now it can add nothing more.
    rebuilt->session.reset();
    rebuilt = Rebuild(id, mark);
    if (!rebuilt.ok()) return NamingSession(id, rebuilt.status());
  }
  const double duration_s = Seconds(Clock::now() - start);
  adoption_duration_.Observe(duration_s);
  Log(LogLevel::kInfo, "session adopted",
      {{"session", id},
       {"epoch", lease->epoch},
       {"position", rebuilt->place.position},
       {"exact", rebuilt->fidelity == Fidelity::kExact},
       {"duration_s", duration_s}});
  return Install(*rebuilt, *lease);
}

absl::StatusOr<SessionBuilder::Rebuilt> SessionLoader::Rebuild(const std::string& id,
                                                               StoreMark& mark) {
  absl::StatusOr<History> history = store_.Read(id, Store::Extent::kFromNewestSnapshot);
  if (!history.ok()) return history.status();
  mark = history->mark;
  auto rebuilt = builder_.Rebuild(id, *history, BasesOf(*history).back());
  if (!absl::IsDataLoss(rebuilt.status())) return rebuilt;

  store_.CountDamage();
  const absl::Status damage = rebuilt.status();
  history = store_.Read(id, Store::Extent::kAll);
  if (!history.ok()) return history.status();
  mark = history->mark;
  rebuilt = builder_.RebuildFromAny(id, *history);
  Log(rebuilt.ok() ? LogLevel::kWarning : LogLevel::kError,
      rebuilt.ok() ? "session rebuilt from an older snapshot" : "session is damaged",
      {{"session", id}, {"error", damage}});
  return rebuilt;
}

absl::StatusOr<std::shared_ptr<Session>> SessionLoader::Install(
    const SessionBuilder::Rebuilt& rebuilt, const Lease& lease) {
  Session& session = *rebuilt.session;
  session.AllowForLostCommands(lease.may_be_behind ? std::optional(kLongestLossS) : std::nullopt);
  session.KeepJournal(
      std::make_unique<Journal>(writer_, lease, rebuilt.place, session.Summarise()));
  // What was assumed or invented just now must be what the next owner starts from.
  if (lease.may_be_behind || rebuilt.fidelity != Fidelity::kExact) session.Checkpoint(true);
  session.Open();
  return table_.InsertLeased(rebuilt.session);
}

}  // namespace aspire::server
