#include "server/replay/replay_service.h"

#include <algorithm>
#include <mutex>
#include <utility>

#include "core/engine/validation/fields.h"
#include "server/replay/loss_causes.h"
#include "server/replay/plan_again.h"
#include "server/replay/player.h"
#include "server/scheduling/answering.h"
#include "server/scheduling/worker_pool.h"
#include "server/transport/rpc_table.h"
#include "server/watch/activity.h"
#include "server/watch/view_cache.h"

namespace aspire::server {
namespace {

constexpr int kMostExplainedLosses = 50;  // Each takes a few hundred steps of the filter.
constexpr size_t kMostCheckpointsTried = 4;
constexpr int kMostWaitingPlans = 16;

}  // namespace

struct ReplayService::Parts {
  explicit Parts(std::unique_ptr<Recording> opened) : recording(std::move(opened)) {}

  const std::unique_ptr<const Recording> recording;
  v1::RunReport report = recording->report();
  SessionBuilder builder;

  std::mutex showing;  // Guards these two.
  Player player{*recording, builder};
  ViewCache view;

  std::mutex planning;
  WorkerPool plans{"aspire-again", 1, kMostWaitingPlans, /*niceness=*/0};
};

absl::StatusOr<std::unique_ptr<ReplayService>> ReplayService::Open(
    std::unique_ptr<Recording> recording, MemoryBudget* memory) {
  auto parts = std::make_unique<Parts>(std::move(recording));
  parts->builder.SubscribeToEach([] { return std::make_unique<Activity>(); });
  if (memory != nullptr) parts->builder.BuildWithin(*memory);
  absl::Status loaded = parts->player.Load(0);
  const size_t tried = std::min(parts->recording->checkpoints().size(), kMostCheckpointsTried);
  for (size_t next = 1; !loaded.ok() && next < tried; ++next) loaded = parts->player.Load(next);
  if (!loaded.ok()) return absl::InvalidArgumentError(loaded.message());

  v1::RunReport& report = parts->report;
  report.set_session_id(parts->player.session().id());
  for (int i = 0; i < std::min(report.losses_size(), kMostExplainedLosses); ++i) {
    ExplainLoss(parts->player, report.step_interval().median_s(), *report.mutable_losses(i));
  }
  return std::unique_ptr<ReplayService>(new ReplayService(std::move(parts)));
}

ReplayService::ReplayService(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

ReplayService::~ReplayService() = default;

const v1::RunReport& ReplayService::report() const { return parts_->report; }

absl::StatusOr<bool> ReplayService::ShowMoment(double time_s, WatcherProgress& progress,
                                               v1::WatchSessionResponse& response) {
  const absl::Status error = FirstError([time_s](const Fields& fields) {
    fields.Number("t", time_s, {0, limits::kTimeS.most});
  });
  if (!error.ok()) return error;
  const std::lock_guard lock(parts_->showing);
  Player& player = parts_->player;
  if (absl::Status found = player.Seek(time_s); !found.ok()) return found;
  parts_->view.Refresh(player.session(), /*with_findings=*/true);
  const std::optional<v1::StepResponse>& recorded = player.latest_answer();
  if (parts_->view.CatchUp(progress, response) && !player.is_exact() && recorded) {
    v1::SessionView& state = *response.mutable_state();
    state.set_mode(recorded->mode());
    *state.mutable_estimate() = recorded->estimate();
    if (recorded->has_people()) *state.mutable_people() = recorded->people();
  }
  return player.is_exact();
}

absl::StatusOr<v1::PlanAgainResponse> ReplayService::PlanAgain(
    const v1::PlanAgainRequest& request) {
  const std::lock_guard lock(parts_->planning);
  return PlanRecordedStep(*parts_->recording, parts_->builder, request);
}

void ReplayService::AddRpcs(RpcTable& table) {
  table.Answer<v1::ReportRunRequest, v1::RunReport>(
      "aspire.v1.RecordingService.ReportRun", {Access::kViewer},
      [this](const v1::ReportRunRequest& /*request*/, const Caller& /*caller*/,
             const Reply<v1::RunReport>& reply) { reply(report()); });
  table.Answer<v1::PlanAgainRequest, v1::PlanAgainResponse>(
      "aspire.v1.RecordingService.PlanAgain", {Access::kOperator},
      [this](const v1::PlanAgainRequest& request, const Caller& /*caller*/,
             const Reply<v1::PlanAgainResponse>& reply) {
        const auto plan = [this, &request, reply](int /*worker*/) {
          reply(Guarded<v1::PlanAgainResponse>([&] { return PlanAgain(request); }));
        };
        const auto left_out = parts_->plans.Submit({.run = plan, .refuse = reply});
        if (left_out) left_out->refuse(absl::ResourceExhaustedError("too many plans wait"));
      });
}

}  // namespace aspire::server
