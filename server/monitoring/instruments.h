#pragma once

#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <vector>

namespace prometheus {
class Counter;
class Gauge;
class Histogram;
}  // namespace prometheus

namespace aspire::server {

// Each distinct value is a series that lasts as long as the server, so values come from the
// program's own text and never from a client.
struct Label {
  const char* name;
  const char* value;
};
using Labels = std::initializer_list<Label>;

// Handles on one series each: cheap to copy and to call, thread-safe, and valid while the
// Instruments that made them live. A value that is not finite is ignored.
class Counter {
 public:
  explicit Counter(prometheus::Counter& series) : series_(&series) {}
  void Add(double amount = 1) const;

 private:
  prometheus::Counter* series_;
};

class Gauge {
 public:
  explicit Gauge(prometheus::Gauge& series) : series_(&series) {}
  void Set(double value) const;
  void Add(double change) const;

 private:
  prometheus::Gauge* series_;
};

class Histogram {
 public:
  explicit Histogram(prometheus::Histogram& series) : series_(&series) {}
  void Observe(double value) const;

 private:
  prometheus::Histogram* series_;
};

// From 0.1 ms to 5 s.
std::vector<double> DurationBuckets();

// The series of one server. Thread-safe.
//
// Declaring locks and allocates, so keep the handle. Declare at start-up: an alert on an increase
// misses the first event of a series that was not there before it. The same name and labels give
// the same series again.
class Instruments {
 public:
  Instruments();
  ~Instruments();

  Counter DeclareCounter(const char* name, const char* help, Labels labels = {});
  Gauge DeclareGauge(const char* name, const char* help, Labels labels = {});
  Histogram DeclareHistogram(const char* name, const char* help, Labels labels = {},
                             const std::vector<double>& buckets = DurationBuckets());

  // Calls `refresh` before each scrape while the result is held, for gauges that are easier to
  // read than to keep. It must be quick. Dropping the result waits for a call under way.
  [[nodiscard]] std::shared_ptr<void> OnScrape(std::function<void()> refresh);

  // In Prometheus's text format.
  std::string Scrape();

 private:
  struct State;
  const std::unique_ptr<State> state_;
};

}  // namespace aspire::server
