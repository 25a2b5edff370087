#include "clients/cli/bench/load_run.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <limits>
#include <optional>
#include <utility>

#include "clients/cli/bench/load_updates.h"

namespace aspire::cli {
namespace {

constexpr int kLoadSamples = 10;
constexpr double kLongestWarmUpS = 2;
constexpr double kServedShare = 0.95;
constexpr double kHealthPeriodS = 0.1;
constexpr double kLoadConnectTimeoutS = 10;
// A generator that is behind still reads its answers, up to this many events between two steps.
constexpr int kEventsBetweenSteps = 8;
constexpr double kNever = std::numeric_limits<double>::infinity();

class LoadRun {
 public:
  LoadRun(const LoadOptions& options, LoadFleet& fleet, const LoadHooks& hooks)
      : options_(options),
        fleet_(fleet),
        hooks_(hooks),
        warm_up_s_(std::min(kLongestWarmUpS, options.duration_s / 5)),
        end_s_(warm_up_s_ + options.duration_s),
        half_time_s_(end_s_ - options.duration_s / 2) {}

  absl::StatusOr<LoadResults> Run(const LoadCalls::Options& route) {
    absl::Status status = Populate();
    if (!status.ok()) return status;
    {
      LoadCalls calls(route);
      status = calls.WaitUntilConnected(kLoadConnectTimeoutS);
      if (status.ok()) status = Offer(calls);
      for (Seat& seat : seats_) seat.link.reset();
    }
    if (updater_) results_.updates = updater_->Finish();
    if (!status.ok()) return status;
    for (const Seat& seat : seats_) {
      NoteGap(seat, end_s_);
      TallyOf(seat).robots_served +=
          seat.offered > 0 && seat.completed >= kServedShare * seat.offered;
    }
    return std::move(results_);
  }

 private:
  // Holds one session after another.
  struct Place {
    std::shared_ptr<LoadSession> session;
    double replace_at_s = kNever;
  };

  // One robot of whichever session is in a place.
  struct Seat {
    int place = 0;
    int robot = 0;
    double phase = 0;  // When its steps are due, as a share of the period.
    std::unique_ptr<LoadCalls::Link> link;
    double last_command_s = 0;
    int64_t offered = 0;
    int64_t completed = 0;
  };

  double Now() const { return client::Seconds(std::chrono::steady_clock::now() - start_).count(); }

  StepTally& TallyOf(const Seat& seat) {
    const LoadKind kind = places_[seat.place].session->kind;
    return kind == LoadKind::kLight   ? results_.light
           : kind == LoadKind::kHeavy ? results_.heavy
                                      : results_.mapped;
  }

  absl::Status Populate() {
    Random random(options_.seed);
    std::vector<LoadKind> kinds(options_.sessions, LoadKind::kLight);
    if (options_.heavy_robots > 0) kinds.push_back(LoadKind::kHeavy);
    if (options_.map_side > 0) kinds.push_back(LoadKind::kMapped);
    const int count = static_cast<int>(kinds.size());
    for (int place = 0; place < count; ++place) {
      if (!hooks_.keep_going(static_cast<double>(place) / count, "making sessions")) {
        return absl::CancelledError("interrupted");
      }
      auto session = fleet_.Make(kinds[place]);
      if (!session.ok()) return session.status();
      for (int robot = 0; robot < std::ssize((*session)->robots); ++robot) {
        seats_.push_back({.place = place, .robot = robot, .phase = random.Uniform()});
      }
      places_.push_back({*std::move(session)});
      if (options_.session_life_s && kinds[place] == LoadKind::kLight) {
        places_.back().replace_at_s = *options_.session_life_s * (place + 1) / options_.sessions;
      }
    }
    std::ranges::sort(seats_, {}, &Seat::phase);
    return absl::OkStatus();
  }

  absl::Status Offer(LoadCalls& calls) {
    start_ = std::chrono::steady_clock::now();
    double next_chores_s = 0;
    for (int64_t round = 0;; ++round) {
      for (Seat& seat : seats_) {
        const double due_s = std::min((round + seat.phase) / options_.rate_hz, end_s_);
        for (int events = 0; events < kEventsBetweenSteps || Now() < due_s; ++events) {
          if (Now() >= next_chores_s) {
            if (absl::Status status = DoChores(calls); !status.ok()) return status;
            next_chores_s = Now() + kHealthPeriodS;
          }
          const double wait_s = std::min(due_s, next_chores_s) - Now();
          if (!calls.Wait(wait_s) && Now() >= due_s) break;
        }
        if (due_s >= end_s_) return TakeSample();
        Send(calls, seat, due_s);
      }
    }
  }

  void Send(LoadCalls& calls, Seat& seat, double due_s) {
    const std::shared_ptr<LoadSession>& session = places_[seat.place].session;
    if (!seat.link) seat.link = calls.Open();
    if (due_s >= warm_up_s_) {
      ++TallyOf(seat).offered;
      ++seat.offered;
      results_.send_lag.Add(Now() - due_s);
    }
    seat.link->Send(session->robots[seat.robot].NextStep(due_s),
                    [this, &seat, session, due_s](const absl::Status& status,
                                                  const v1::StepResponse* response) {
                      const double now_s = Now();
                      if (due_s >= warm_up_s_)
                        Count(TallyOf(seat), status, response, due_s, now_s - due_s);
                      if (response == nullptr) return;
                      seat.completed += due_s >= warm_up_s_;
                      session->robots[seat.robot].Obey(*response, now_s);
                      NoteGap(seat, now_s);
                      seat.last_command_s = now_s;
                    });
  }

  void Count(StepTally& tally, const absl::Status& status, const v1::StepResponse* response,
             double due_s, double latency_s) {
    if (absl::IsResourceExhausted(status)) return tally.refusals.Add(latency_s);
    if (response != nullptr) {
      ++tally.completed;
      ++part_completed_;
      tally.work_s += response->stats().filter_time_s() + response->stats().planning_time_s();
      tally.iterations += response->stats().iterations();
      tally.tracking += response->mode() == v1::MODE_TRACKING;
      tally.tracks += response->people().bystanders_size();
    } else if (absl::IsDeadlineExceeded(status)) {
      ++tally.timed_out;
    } else {
      ++tally.failed;
      return tally.first_failure.Update(status);
    }
    tally.latency.Add(latency_s);
    (due_s < half_time_s_ ? tally.first_half : tally.second_half).Add(latency_s);
    part_latency_.Add(latency_s);
  }

  void NoteGap(const Seat& seat, double until_s) {
    double& longest_s = TallyOf(seat).longest_gap_s;
    longest_s = std::max(longest_s, until_s - std::max(seat.last_command_s, warm_up_s_));
  }

  absl::Status DoChores(LoadCalls& calls) {
    const double now_s = Now();
    if (!hooks_.keep_going(std::min(now_s / end_s_, 1.0), "offering load")) {
      return absl::CancelledError("interrupted");
    }
    calls.CheckHealth([this, now_s](bool serving) {
      if (now_s < warm_up_s_) return;
      if (serving) return results_.health.Add(Now() - now_s);
      ++results_.health_failures;
    });
    const int taken = static_cast<int>(results_.samples.size());
    if (taken < kLoadSamples && now_s >= warm_up_s_ + options_.duration_s * taken / kLoadSamples) {
      if (absl::Status status = TakeSample(); !status.ok()) return status;
    }
    if (options_.map_side > 0 && !updater_ && now_s >= half_time_s_) {
      updater_.emplace(fleet_.server(), places_.back().session->id, fleet_.large_map(),
                       options_.map_period_s, options_.seed);
    }
    return ReplaceSessions(now_s);
  }

  absl::Status ReplaceSessions(double now_s) {
    if (!options_.session_life_s) return absl::OkStatus();
    for (LoadFleet::Delivery& delivery : fleet_.Collect()) {
      if (!delivery.session.ok()) return delivery.session.status();
      places_[delivery.place] = {*std::move(delivery.session), now_s + *options_.session_life_s};
      for (Seat& seat : seats_) {
        if (seat.place == delivery.place) seat.link.reset();
      }
    }
    for (int place = 0; place < std::ssize(places_); ++place) {
      if (now_s < places_[place].replace_at_s) continue;
      places_[place].replace_at_s = kNever;
      fleet_.Order(place);
    }
    return absl::OkStatus();
  }

  absl::Status TakeSample() {
    results_.samples.push_back(
        {.time_s = Now() - warm_up_s_,
         .completed = std::exchange(part_completed_, 0),
         .p99_s = std::exchange(part_latency_, {}).Quantile(0.99),
         .sessions_made = fleet_.sessions_made(),
         .generator_cpu_s = static_cast<double>(std::clock()) / CLOCKS_PER_SEC});
    return hooks_.observe(results_.samples.back());
  }

  const LoadOptions& options_;
  LoadFleet& fleet_;
  const LoadHooks& hooks_;
  const double warm_up_s_;  // Steps that are due before this are not counted.
  const double end_s_;
  const double half_time_s_;
  std::chrono::steady_clock::time_point start_;

  std::vector<Place> places_;
  std::vector<Seat> seats_;  // By phase.
  LoadResults results_;
  int64_t part_completed_ = 0;
  Latencies part_latency_;
  std::optional<MapUpdater> updater_;
};

}  // namespace

absl::StatusOr<LoadResults> OfferLoad(const LoadOptions& options, LoadFleet& fleet,
                                      const LoadCalls::Options& route, const LoadHooks& hooks) {
  return LoadRun(options, fleet, hooks).Run(route);
}

}  // namespace aspire::cli
