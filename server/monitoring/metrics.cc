#include "server/monitoring/metrics.h"

#include <map>
#include <mutex>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "aspire/v1/archive.pb.h"
#include "server/monitoring/process_metrics.h"

namespace aspire::server {
namespace {

// A counter for each value of an enumeration, labelled with its name less the common prefix.
class EnumCounters {
 public:
  // Value 0 is counted only if it is given a label.
  EnumCounters(Instruments& instruments, const char* name, const char* help, const char* label,
               const google::protobuf::EnumDescriptor& values,
               const char* label_of_zero = nullptr) {
    const auto declare = [&](int number, const std::string& value) {
      counters_.emplace(number, instruments.DeclareCounter(name, help, {{label, value.c_str()}}));
    };
    const size_t prefix = absl::StripSuffix(values.value(0)->name(), "UNSPECIFIED").size();
    if (label_of_zero != nullptr) declare(0, label_of_zero);
    for (int i = 1; i < values.value_count(); ++i) {
      declare(values.value(i)->number(),
              absl::AsciiStrToLower(values.value(i)->name().substr(prefix)));
    }
  }

  void Count(int value) const {
    if (const auto entry = counters_.find(value); entry != counters_.end()) entry->second.Add();
  }

 private:
  std::map<int, Counter> counters_;
};

// The series of each method and status, declared at their first use.
class RequestSeries {
 public:
  struct Pair {
    Counter answered;
    Histogram duration;
  };

  explicit RequestSeries(Instruments& instruments) : instruments_(instruments) {}

  Pair For(const std::string& method, absl::StatusCode code) {
    const std::lock_guard lock(mutex_);
    auto& of_method = series_[method];
    if (const auto found = of_method.find(code); found != of_method.end()) return found->second;
    const std::string code_name = absl::StatusCodeToString(code);
    const Pair pair{
        instruments_.DeclareCounter("aspire_requests_total", "Requests answered.",
                                    {{"method", method.c_str()}, {"code", code_name.c_str()}}),
        instruments_.DeclareHistogram("aspire_request_duration_seconds",
                                      "From a request's arrival to its answer.",
                                      {{"method", method.c_str()}})};
    return of_method.emplace(code, pair).first->second;
  }

 private:
  Instruments& instruments_;
  std::mutex mutex_;
  std::map<std::string, std::map<absl::StatusCode, Pair>> series_;
};

}  // namespace

struct Metrics::Series {
  explicit Series(Instruments& instruments) : all(instruments) {}

  Histogram Stage(const char* stage) {
    return all.DeclareHistogram("aspire_step_stage_duration_seconds",
                                "Time that a step spent in each stage.", {{"stage", stage}});
  }
  Gauge Queued(const char* pool) {
    return all.DeclareGauge("aspire_queued_requests", "Requests that wait for a thread.",
                            {{"pool", pool}});
  }
  Gauge RobotsIn(const char* mode) {
    return all.DeclareGauge("aspire_robots", "Robots in memory, by their session's mode.",
                            {{"mode", mode}});
  }
  Histogram MapChanges(const char* cause) {
    return all.DeclareHistogram("aspire_map_change_duration_seconds",
                                "To prepare and adopt a new version of a map.", {{"cause", cause}});
  }
  Counter Found(const char* finding) {
    return all.DeclareCounter("aspire_map_found_cells_total",
                              "Cells that robots' findings changed, by what they became.",
                              {{"finding", finding}});
  }

  Instruments& all;
  RequestSeries requests{all};

  Histogram queue = Stage("queue");
  Histogram filter = Stage("filter");
  Histogram planning = Stage("planning");
  Histogram store = Stage("store");
  Histogram iterations =
      all.DeclareHistogram("aspire_planning_iterations", "Iterations of the planner in a step.", {},
                           {1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5});

  EnumCounters steps{all, "aspire_steps_total", "Steps applied, by the mode that followed.", "mode",
                     *v1::Mode_descriptor()};
  EnumCounters frames{all,   "aspire_frames_total",      "What became of each step's frame.",
                      "use", *v1::FrameUse_descriptor(), "no_frame"};
  EnumCounters measurements{all, "aspire_measurements_total",
                            "What became of each measurement beside a step's frame.", "use",
                            *v1::FrameUse_descriptor()};
  EnumCounters stops{all, "aspire_stops_total", "Stops ordered.", "reason",
                     *v1::StopReason_descriptor()};
  EnumCounters plans{all, "aspire_plans_total", "Plans made, by what ended the planning.", "end",
                     *v1::PlanningEnd_descriptor()};
  Counter repeats =
      all.DeclareCounter("aspire_repeated_steps_total", "Retries that got their earlier answer.");
  Counter missed_deadlines = all.DeclareCounter(
      "aspire_missed_deadlines_total", "Steps that outlasted their control period or deadline.");
  Counter findings = all.DeclareCounter("aspire_target_findings_total", "Times tracking began.");
  Counter losses = all.DeclareCounter("aspire_target_losses_total", "Times tracking was lost.");

  Histogram map_updates = MapChanges("update");
  Histogram map_findings = MapChanges("findings");
  // In the order of MapFindings.findings.
  const Counter found[4] = {Found("none"), Found("obstacle"), Found("floor"), Found("walkable")};
  Histogram identity =
      all.DeclareHistogram("aspire_identity_probability",
                           "The chance of having the right person, at each step with one.", {},
                           {0.3, 0.5, 0.7, 0.9, 0.99, 1});
  Gauge bystanders = all.DeclareGauge("aspire_bystanders", "Tracks of others than the target.");

  const std::map<v1::Mode, Gauge> robots = {{v1::MODE_SEARCHING, RobotsIn("searching")},
                                            {v1::MODE_TRACKING, RobotsIn("tracking")},
                                            {v1::MODE_LOST, RobotsIn("lost")}};
  Gauge sessions = all.DeclareGauge("aspire_sessions", "Sessions in memory.");
  Gauge maps = all.DeclareGauge("aspire_maps", "Distinct maps in memory.");
  Gauge streams = all.DeclareGauge("aspire_streams", "Open streams, of steps and of watchers.");
  Gauge queued_steps = Queued("steps");
  Gauge queued_builds = Queued("builds");
  Gauge queued_controls = Queued("control");

  std::shared_ptr<void> process = WatchProcess(all);
};

Metrics::Metrics() : series_(std::make_unique<Series>(*this)) {
  DeclareGauge("aspire_build_info", "Always 1.", {{"version", ASPIRE_SERVER_VERSION}}).Set(1);
  const auto& service = *v1::StepRequest::descriptor()->file()->FindServiceByName("PlannerService");
  for (int i = 0; i < service.method_count(); ++i) {
    // An alert on an increase needs the series to be there before its first event.
    for (const auto code : {absl::StatusCode::kOk, absl::StatusCode::kResourceExhausted,
                            absl::StatusCode::kInternal}) {
      series_->requests.For(service.method(i)->name(), code);
    }
  }
}

Metrics::~Metrics() = default;

void Metrics::RecordRequest(const std::string& method, absl::StatusCode code, double duration_s) {
  const RequestSeries::Pair series = series_->requests.For(method, code);
  series.answered.Add();
  series.duration.Observe(duration_s);
  // These were dropped unapplied, so RecordStep never sees them.
  if (code == absl::StatusCode::kDeadlineExceeded &&
      (method == "Step" || method == "StreamSteps")) {
    series_->missed_deadlines.Add();
  }
}

void Metrics::RecordStep(const v1::StepResponse& response, const StepTimes& times) {
  series_->steps.Count(response.mode());
  series_->frames.Count(response.frame_use());
  for (const int use : response.measurement_uses()) series_->measurements.Count(use);
  series_->stops.Count(response.stop_reason());
  if (response.people().target_track_id() != 0) {
    series_->identity.Observe(response.people().identity_probability());
  }
  series_->queue.Observe(times.queue_s);
  series_->filter.Observe(times.filter_s);
  series_->store.Observe(times.store_s);
  const double taken_s = times.queue_s + times.filter_s + times.planning_s + times.store_s;
  if (times.allowed_s > 0 && taken_s > times.allowed_s) series_->missed_deadlines.Add();
  if (response.stats().end() == v1::PLANNING_END_UNSPECIFIED) return;
  series_->plans.Count(response.stats().end());
  series_->planning.Observe(times.planning_s);
  series_->iterations.Observe(response.stats().iterations());
}

void Metrics::RecordRepeatedStep() { series_->repeats.Add(); }

void Metrics::RecordModes(v1::Mode before, v1::Mode after) {
  if (before == after) return;
  if (after == v1::MODE_TRACKING) series_->findings.Add();
  if (before == v1::MODE_TRACKING) series_->losses.Add();
}

void Metrics::RecordMapChange(const v1::JournalMapChange& change, double duration_s) {
  (change.has_packed_update() ? series_->map_updates : series_->map_findings).Observe(duration_s);
  const v1::MapFindings& runs = change.findings();
  for (int run = 0; run < runs.lengths_size(); ++run) {
    series_->found[static_cast<uint8_t>(runs.findings()[run])].Add(runs.lengths(run));
  }
}

std::string Metrics::Render(const Census& census) {
  series_->sessions.Set(census.sessions);
  for (const auto& [mode, gauge] : series_->robots) {
    gauge.Set(census.robots.contains(mode) ? census.robots.at(mode) : 0);
  }
  series_->bystanders.Set(census.bystanders);
  series_->maps.Set(census.maps);
  series_->streams.Set(census.streams);
  series_->queued_steps.Set(census.queued_steps);
  series_->queued_builds.Set(census.queued_builds);
  series_->queued_controls.Set(census.queued_controls);
  return Scrape();
}

}  // namespace aspire::server
