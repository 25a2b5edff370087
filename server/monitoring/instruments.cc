#include "server/monitoring/instruments.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <cmath>
#include <list>
#include <mutex>
#include <utility>

namespace aspire::server {
namespace {

prometheus::Labels ToPrometheus(Labels labels) {
  prometheus::Labels converted;
  for (const Label& label : labels) converted.emplace(label.name, label.value);
  return converted;
}

}  // namespace

void Counter::Add(double amount) const {
  if (std::isfinite(amount)) series_->Increment(amount);
}

void Gauge::Set(double value) const {
  if (std::isfinite(value)) series_->Set(value);
}

void Gauge::Add(double change) const {
  if (std::isfinite(change)) series_->Increment(change);
}

void Histogram::Observe(double value) const {
  if (std::isfinite(value)) series_->Observe(value);
}

std::vector<double> DurationBuckets() {
  return {1e-4, 2.5e-4, 5e-4, 1e-3, 1.5e-3, 2.5e-3, 5e-3, 0.01, 0.015, 0.02, 0.05, 0.1, 0.25, 1, 5};
}

struct Instruments::State {
  prometheus::Registry registry;
  std::mutex refreshers_mutex;
  std::list<std::function<void()>> refreshers;
};

Instruments::Instruments() : state_(std::make_unique<State>()) {}

Instruments::~Instruments() = default;

Counter Instruments::DeclareCounter(const char* name, const char* help, Labels labels) {
  auto& family = prometheus::BuildCounter().Name(name).Help(help).Register(state_->registry);
  return Counter(family.Add(ToPrometheus(labels)));
}

Gauge Instruments::DeclareGauge(const char* name, const char* help, Labels labels) {
  auto& family = prometheus::BuildGauge().Name(name).Help(help).Register(state_->registry);
  return Gauge(family.Add(ToPrometheus(labels)));
}

Histogram Instruments::DeclareHistogram(const char* name, const char* help, Labels labels,
                                        const std::vector<double>& buckets) {
  auto& family = prometheus::BuildHistogram().Name(name).Help(help).Register(state_->registry);
  return Histogram(family.Add(ToPrometheus(labels), buckets));
}

std::shared_ptr<void> Instruments::OnScrape(std::function<void()> refresh) {
  const std::lock_guard lock(state_->refreshers_mutex);
  const auto entry = state_->refreshers.insert(state_->refreshers.end(), std::move(refresh));
  return {state_.get(), [entry](State* state) {
            const std::lock_guard erasing(state->refreshers_mutex);
            state->refreshers.erase(entry);
          }};
}

std::string Instruments::Scrape() {
  {
    const std::lock_guard lock(state_->refreshers_mutex);
    for (const auto& refresh : state_->refreshers) refresh();
  }
  return prometheus::TextSerializer().Serialize(state_->registry.Collect());
}

}  // namespace aspire::server
