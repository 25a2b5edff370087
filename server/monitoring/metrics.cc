#include "server/monitoring/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "aspire/v1/planner.pb.h"

namespace aspire::server {
namespace {

using prometheus::Counter;
using prometheus::Family;
using prometheus::Gauge;
using prometheus::Histogram;

Histogram::BucketBoundaries DurationBuckets() {
  return {1e-4,  2.5e-4, 5e-4, 1e-3, 1.5e-3, 2.5e-3, 5e-3, 0.01,
          0.015, 0.025,  0.05, 0.1,  0.25,   1,      5};
}

// A counter for each value of an enumeration, labelled with its name less the common prefix.
class EnumCounters {
 public:
  // Value 0 is counted only if it is given a label.
  EnumCounters(Family<Counter>& family, const char* label,
               const google::protobuf::EnumDescriptor& values,
               const char* label_of_zero = nullptr) {
    const size_t prefix = absl::StripSuffix(values.value(0)->name(), "UNSPECIFIED").size();
    if (label_of_zero != nullptr) counters_[0] = &family.Add({{label, label_of_zero}});
    for (int i = 1; i < values.value_count(); ++i) {
      counters_[values.value(i)->number()] =
          &family.Add({{label, absl::AsciiStrToLower(values.value(i)->name().substr(prefix))}});
    }
  }

  void Count(int value) const {
    if (const auto entry = counters_.find(value); entry != counters_.end()) {
      entry->second->Increment();
    }
  }

 private:
  std::map<int, Counter*> counters_;
};

}  // namespace

// Family::Add locks and allocates, so the series that every step touches are looked up once.
struct Metrics::Series {
  struct Method {
    Counter& succeeded;
    Histogram& duration;
  };

  Family<Counter>& Counters(const char* name, const char* help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }
  Family<Gauge>& Gauges(const char* name, const char* help) {
    return prometheus::BuildGauge().Name(name).Help(help).Register(registry);
  }
  Family<Histogram>& Histograms(const char* name, const char* help) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry);
  }

  prometheus::Registry registry;

  Family<Counter>& requests = Counters("aspire_requests_total", "Requests answered.");
  Family<Histogram>& request_durations =
      Histograms("aspire_request_duration_seconds", "From a request's arrival to its answer.");
  std::map<std::string, Method> methods;

  Family<Histogram>& stages =
      Histograms("aspire_step_stage_duration_seconds", "Time that a step spent in each stage.");
  Histogram& queue = stages.Add({{"stage", "queue"}}, DurationBuckets());
  Histogram& filter = stages.Add({{"stage", "filter"}}, DurationBuckets());
  Histogram& planning = stages.Add({{"stage", "planning"}}, DurationBuckets());
  Histogram& iterations =
      Histograms("aspire_planning_iterations", "Iterations of the planner in a step.")
          .Add({}, Histogram::BucketBoundaries{1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5});

  EnumCounters steps{Counters("aspire_steps_total", "Steps applied, by the mode that followed."),
                     "mode", *v1::Mode_descriptor()};
  EnumCounters frames{Counters("aspire_frames_total", "What became of each step's frame."), "use",
                      *v1::FrameUse_descriptor(), "no_frame"};
  EnumCounters stops{Counters("aspire_stops_total", "Stops ordered."), "reason",
                     *v1::StopReason_descriptor()};
  EnumCounters plans{Counters("aspire_plans_total", "Plans made, by what ended the planning."),
                     "end", *v1::PlanningEnd_descriptor()};
  Counter& repeats =
      Counters("aspire_repeated_steps_total", "Retries that got their earlier answer.").Add({});

  Gauge& sessions = Gauges("aspire_sessions", "Sessions held.").Add({});
  Gauge& robots = Gauges("aspire_robots", "Robots in all sessions.").Add({});
  Gauge& maps = Gauges("aspire_maps", "Distinct maps in memory.").Add({});
  Gauge& streams = Gauges("aspire_streams", "Open streams of steps.").Add({});
  Family<Gauge>& queued = Gauges("aspire_queued_requests", "Requests that wait for a thread.");
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {
  series_->Gauges("aspire_build_info", "Always 1.")
      .Add({{"version", ASPIRE_SERVER_VERSION}})
      .Set(1);
  const auto& service = *v1::StepRequest::descriptor()->file()->FindServiceByName("PlannerService");
  for (int i = 0; i < service.method_count(); ++i) {
    const std::string& name = service.method(i)->name();
    series_->methods.emplace(
        name,
        Series::Method{series_->requests.Add({{"method", name}, {"code", "OK"}}),
                       series_->request_durations.Add({{"method", name}}, DurationBuckets())});
  }
}

Metrics::~Metrics() = default;

void Metrics::RecordRequest(const std::string& method, absl::StatusCode code, double duration_s) {
  const Series::Method& series = series_->methods.at(method);
  series.duration.Observe(duration_s);
  if (code == absl::StatusCode::kOk) {
    series.succeeded.Increment();
  } else {
    series_->requests.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}})
        .Increment();
  }
}

void Metrics::RecordStep(const v1::StepResponse& response, const StepTimes& times) {
  series_->steps.Count(response.mode());
  series_->frames.Count(response.frame_use());
  series_->stops.Count(response.stop_reason());
  series_->queue.Observe(times.queue_s);
  series_->filter.Observe(times.filter_s);
  if (response.stats().end() == v1::PLANNING_END_UNSPECIFIED) return;
  series_->plans.Count(response.stats().end());
  series_->planning.Observe(times.planning_s);
  series_->iterations.Observe(response.stats().iterations());
}

void Metrics::RecordRepeatedStep() { series_->repeats.Increment(); }

std::string Metrics::Render(const Census& census) {
  series_->sessions.Set(census.sessions);
  series_->robots.Set(census.robots);
  series_->maps.Set(census.maps);
  series_->streams.Set(census.streams);
  series_->queued.Add({{"pool", "steps"}}).Set(census.queued_steps);
  series_->queued.Add({{"pool", "builds"}}).Set(census.queued_builds);
  series_->queued.Add({{"pool", "control"}}).Set(census.queued_controls);
  return prometheus::TextSerializer().Serialize(series_->registry.Collect());
}

}  // namespace aspire::server
