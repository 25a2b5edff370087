#include "server/watch/watch_service.h"

#include <condition_variable>
#include <exception>
#include <list>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/api/readers.h"
#include "server/recording/recording_subscriber.h"
#include "server/scheduling/answering.h"
#include "server/scheduling/worker_pool.h"
#include "server/service/service.h"
#include "server/transport/rpc_table.h"
#include "server/watch/activity.h"
#include "server/watch/view_cache.h"

namespace aspire::server {
namespace {

constexpr double kDefaultWatchIntervalS = 0.1;
constexpr std::chrono::milliseconds kSnapshotLife{50};
constexpr std::chrono::milliseconds kFindingsLife{500};  // They may be as large as a map.
constexpr std::chrono::seconds kSceneLife{5};            // After the last look.
constexpr std::chrono::milliseconds kStreamTick{10};
constexpr int kMostWaitingTruths = 256;

absl::StatusOr<v1::ShowTrueTargetResponse> ShowTrueTarget(
    Service& service, const v1::ShowTrueTargetRequest& request) {
  const auto session = service.FindToWatch(request.session_id());
  if (!session.ok()) return session.status();
  if (absl::Status shown = (*session)->FindSubscriber<Activity>()->ShowTruth(request);
      !shown.ok()) {
    return shown;
  }
  if (auto* recorder = (*session)->FindSubscriber<RecordingSubscriber>()) {
    recorder->RecordTruth(request);
  }
  return v1::ShowTrueTargetResponse();
}

}  // namespace

class WatchService::Snapshots {
 public:
  explicit Snapshots(Service& service) : service_(service) {}

  absl::StatusOr<bool> CatchUp(const std::string& session_id, WatcherProgress& progress,
                               v1::WatchSessionResponse& response) try {
    const auto session = service_.FindToWatch(session_id);
    if (!session.ok()) return session.status();
    const std::lock_guard lock(mutex_);
    return Fresh(*session).CatchUp(progress, response);
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }

 private:
  struct Snapshot {
    Clock::time_point taken;
    Clock::time_point findings_taken;
    ViewCache view;
  };

  const ViewCache& Fresh(const std::shared_ptr<Session>& session) {
    const Clock::time_point now = Clock::now();
    std::erase_if(latest_,
                  [now](const auto& entry) { return now - entry.second.taken > kSceneLife; });
    const auto [entry, is_new] = latest_.try_emplace(session);
    Snapshot& snapshot = entry->second;
    if (!is_new && now - snapshot.taken < kSnapshotLife) return snapshot.view;
    const bool with_findings = now - snapshot.findings_taken >= kFindingsLife;
    snapshot.view.Refresh(*session, with_findings);
    snapshot.taken = Clock::now();
    if (with_findings) snapshot.findings_taken = snapshot.taken;
    return snapshot.view;
  }

  Service& service_;
  std::mutex mutex_;
  std::map<std::weak_ptr<Session>, Snapshot, std::owner_less<>> latest_;
};

// One thread serves every stream, and passes over those whose last message is still on its way.
class WatchService::Streams {
 public:
  explicit Streams(Snapshots& snapshots)
      : snapshots_(snapshots), thread_([this](const std::stop_token& stop) { Serve(stop); }) {}

  absl::Status Add(const v1::WatchSessionRequest& request, std::shared_ptr<Outlet> outlet) {
    const auto interval_s = Checked([&request](const Fields& fields) {
      if (!request.has_interval_s()) return kDefaultWatchIntervalS;
      return fields.Number("interval_s", request.interval_s(), limits::kWatchIntervalS);
    });
    if (!interval_s.ok()) return interval_s.status();
    const std::lock_guard lock(mutex_);
    if (count_ >= limits::kWatchStreams) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the server may have at most ", limits::kWatchStreams, " watchers; close one"));
    }
    ++count_;
    arrivals_.push_back({request.session_id(), Span(*interval_s), std::move(outlet)});
    arrived_.notify_one();
    return absl::OkStatus();
  }

 private:
  struct Stream {
    std::string session_id;
    Clock::duration interval;
    std::shared_ptr<Outlet> outlet;
    Clock::time_point due;
    WatcherProgress progress;
  };

  void Serve(const std::stop_token& stop) {
    std::list<Stream> streams;
    std::unique_lock lock(mutex_);
    while (arrived_.wait(lock, stop, [this] { return count_ > 0; }) && !stop.stop_requested()) {
      streams.splice(streams.end(), arrivals_);
      lock.unlock();
      const size_t ended = streams.remove_if([this](Stream& stream) { return !Advance(stream); });
      std::this_thread::sleep_for(kStreamTick);
      lock.lock();
      count_ -= static_cast<int>(ended);
    }
  }

  // False once the stream has ended.
  bool Advance(Stream& stream) {
    if (stream.outlet->ended()) return false;
    if (Clock::now() < stream.due || !stream.outlet->ready()) return true;
    stream.due = Clock::now() + stream.interval;
    v1::WatchSessionResponse response;
    const auto has_news = snapshots_.CatchUp(stream.session_id, stream.progress, response);
    if (!has_news.ok()) {
      stream.outlet->Finish(has_news.status());
      return false;
    }
    if (*has_news) stream.outlet->Write(response);
    return true;
  }

  Snapshots& snapshots_;
  std::mutex mutex_;
  std::condition_variable_any arrived_;
  std::list<Stream> arrivals_;
  int count_ = 0;        // Arrivals included.
  std::jthread thread_;  // Last, so that it ends first.
};

struct WatchService::Parts {
  explicit Parts(Service& planner) : service(planner), snapshots(planner), streams(snapshots) {}

  Service& service;
  Snapshots snapshots;
  Streams streams;
  // Finding a session may wait for the store, which a network thread must not.
  WorkerPool truths{"aspire-truth", 1, kMostWaitingTruths, /*niceness=*/0};
};

WatchService::WatchService(Service& service) : parts_(std::make_unique<Parts>(service)) {
  service.SubscribeToSessions([] { return std::make_unique<Activity>(); });
}

WatchService::~WatchService() = default;

void WatchService::AddRpcs(RpcTable& table) {
  table.Stream<v1::WatchSessionRequest>(
      "aspire.v1.WatchService.WatchSession", {Access::kViewer},
      [this](const v1::WatchSessionRequest& request, const std::shared_ptr<Outlet>& outlet) {
        const absl::Status added = parts_->streams.Add(request, outlet);
        if (!added.ok()) outlet->Finish(added);
      });
  table.Answer<v1::ShowTrueTargetRequest, v1::ShowTrueTargetResponse>(
      "aspire.v1.WatchService.ShowTrueTarget", {Access::kOperator},
      [parts = parts_.get()](const v1::ShowTrueTargetRequest& request, const Caller& /*caller*/,
                             const Reply<v1::ShowTrueTargetResponse>& reply) {
        const auto show = [parts, &request, reply](int /*worker*/) {
          reply(Guarded<v1::ShowTrueTargetResponse>(
              [&] { return ShowTrueTarget(parts->service, request); }));
        };
        const auto left_out = parts->truths.Submit({.run = show, .refuse = reply});
        if (left_out) left_out->refuse(absl::ResourceExhaustedError("too many true targets wait"));
      });
}

absl::StatusOr<bool> WatchService::CatchUp(const std::string& session_id, WatcherProgress& progress,
                                           v1::WatchSessionResponse& response) {
  return parts_->snapshots.CatchUp(session_id, progress, response);
}

}  // namespace aspire::server
