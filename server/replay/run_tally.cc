#include "server/replay/run_tally.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "aspire/v1/archive.pb.h"
#include "core/engine/validation/fields.h"

namespace aspire::server {
namespace {

constexpr int kMostListed = 2'000;
constexpr int kMostCostTerms = 32;
constexpr size_t kCostParts = 240;
constexpr size_t kLongestStopDetailBytes = 1'000;

// A file may hold any number.
float Bounded(double value, double least) {
  constexpr double kLargest = 1e9;
  return static_cast<float>(std::isnan(value) ? 0 : std::clamp(value, least, kLargest));
}

// By the nearest rank.
void WriteLatency(std::vector<float>& times_s, v1::Latency& latency) {
  if (times_s.empty()) return;
  std::ranges::sort(times_s);
  const auto quantile = [&times_s](size_t percent) {
    return times_s[(percent * times_s.size() + 99) / 100 - 1];
  };
  latency.set_median_s(quantile(50));
  latency.set_p90_s(quantile(90));
  latency.set_p99_s(quantile(99));
  latency.set_most_s(times_s.back());
}

// Empty for the map's changes that come many times a minute, and that nobody decided.
std::string KindOf(const v1::JournalEntry& change) {
  if (change.has_map_change()) {
    const v1::UpdateMapRequest& update = change.map_change().packed_update();
    if (!update.has_keep_out() && !update.has_low_obstacles()) return "";
  }
  const auto* field = v1::JournalEntry::descriptor()->FindFieldByNumber(change.change_case());
  return field == nullptr ? "" : field->name();
}

}  // namespace

bool RunTally::Add(const Recording::Entry& entry) {
  now_s_ = entry.time_s;
  if (entry.topic == Topic::kAnswers) {
    v1::RecordedAnswer answer;
    if (!entry.Parse(answer)) return false;
    AddAnswer(answer);
  } else if (entry.topic == Topic::kChanges) {
    v1::JournalEntry change;
    if (!entry.Parse(change)) return false;
    // Those who join before the first step are the cast, not an event.
    if (report_.steps() > 0 || !change.has_add_robot()) AddEvent(KindOf(change));
  } else if (entry.topic == Topic::kGaps) {
    v1::RecordingGap gap;
    if (!entry.Parse(gap)) return false;
    report_.set_dropped_messages(report_.dropped_messages() + gap.dropped_messages());
    AddEvent("gap");
  }
  return true;
}

void RunTally::AddEvent(const std::string& kind) {
  if (kind.empty() || report_.events_size() == kMostListed) return;
  v1::RunEvent& event = *report_.add_events();
  event.set_time_s(now_s_);
  event.set_kind(kind);
}

void RunTally::AddAnswer(const v1::RecordedAnswer& answer) {
  const std::string& robot_id = answer.robot_id();
  const bool is_new = !robots_.contains(robot_id);
  if (is_new && (std::ssize(robots_) == kMostListed || !CheckId("", robot_id).ok())) return;
  RobotTally& robot = robots_[robot_id];
  if (is_new) {
    report_.add_robot_ids(robot_id);
  } else {
    intervals_s_.push_back(static_cast<float>(now_s_ - robot.last_step_s));
  }
  const v1::StepResponse& response = answer.response();
  report_.set_steps(report_.steps() + 1);
  if (response.mode() != mode_) EnterMode(response.mode());

  const v1::StopReason reason = response.stop_reason();
  if (reason != robot.stop.reason()) EndStop(robot, now_s_);
  if (reason != robot.stop.reason() && reason != v1::STOP_REASON_OBSERVE_ONLY &&
      v1::StopReason_IsValid(reason)) {
    robot.stop.set_time_s(now_s_);
    robot.stop.set_robot_id(robot_id);
    robot.stop.set_reason(reason);
    if (response.stop_detail().size() <= kLongestStopDetailBytes) {
      robot.stop.set_detail(response.stop_detail());
    }
  }
  robot.last_step_s = now_s_;
  robot.valid_for_s = Bounded(response.valid_for_s(), 0);

  queue_s_.push_back(Bounded(answer.queue_time_s(), 0));
  filter_s_.push_back(Bounded(response.stats().filter_time_s(), 0));
  planning_s_.push_back(Bounded(response.stats().planning_time_s(), 0));
  server_s_.push_back(queue_s_.back() + filter_s_.back() + planning_s_.back());

  const auto& terms = response.stats().costs();
  for (int i = 0; i < std::min(terms.size(), kMostCostTerms); ++i) {
    const auto& known = report_.costs();
    const auto index =
        std::ranges::find(known, terms[i].name(), &v1::CostSeries::name) - known.begin();
    if (index == known.size()) {
      if (index == kMostCostTerms || !CheckId("", terms[i].name()).ok()) continue;
      report_.add_costs()->set_name(terms[i].name());
      costs_.emplace_back();
    }
    costs_[index].push_back({static_cast<float>(now_s_), Bounded(terms[i].cost(), -1e9)});
  }
}

void RunTally::EnterMode(v1::Mode mode) {
  if (!v1::Mode_IsValid(mode)) return;
  const double spent_s = now_s_ - mode_since_s_;
  if (mode_ == v1::MODE_TRACKING) report_.set_tracking_s(report_.tracking_s() + spent_s);
  if (mode_ == v1::MODE_LOST) {
    report_.set_lost_s(report_.lost_s() + spent_s);
    report_.set_loss_count(report_.loss_count() + 1);
    if (report_.losses_size() < kMostListed) {
      v1::Loss& loss = *report_.add_losses();
      loss.set_time_s(mode_since_s_);
      loss.set_duration_s(spent_s);
      loss.set_found_again(mode == v1::MODE_TRACKING);
    }
  }
  if (mode == v1::MODE_TRACKING && !report_.has_first_found_s()) report_.set_first_found_s(now_s_);
  if (mode != v1::MODE_UNSPECIFIED && report_.modes_size() < kMostListed) {
    v1::ModeChange& change = *report_.add_modes();
    change.set_time_s(now_s_);
    change.set_mode(mode);
  }
  mode_ = mode;
  mode_since_s_ = now_s_;
}

void RunTally::EndStop(RobotTally& robot, double end_s) {
  if (robot.stop.reason() == v1::STOP_REASON_UNSPECIFIED) return;
  v1::Stop stop = std::exchange(robot.stop, {});
  stop.set_duration_s(end_s - stop.time_s());
  v1::StopTotal& total = stop_totals_[stop.reason()];
  total.set_reason(stop.reason());
  total.set_stops(total.stops() + 1);
  total.set_duration_s(total.duration_s() + stop.duration_s());
  if (report_.stops_size() < kMostListed) *report_.add_stops() = std::move(stop);
}

// A part with no step at all, as in a short run, takes the cost of a plan that still held.
void RunTally::WriteCosts() {
  const double part_s = std::max(now_s_, 1e-6) / kCostParts;
  const double held_s = 1.5 * report_.step_interval().median_s();
  for (int term = 0; term < report_.costs_size(); ++term) {
    v1::CostSeries& series = *report_.mutable_costs(term);
    const std::vector<TimedCost>& costs = costs_[term];
    double total = 0;
    size_t next = 0;
    for (size_t part = 0; part < kCostParts; ++part) {
      const size_t first = next;
      const double start_s = static_cast<double>(part) * part_s;
      double sum = 0;
      while (next < costs.size() &&
             (costs[next].time_s < start_s + part_s || part + 1 == kCostParts)) {
        sum += costs[next++].cost;
      }
      total += sum;
      if (next > first) {
        series.add_costs(static_cast<float>(sum / static_cast<double>(next - first)));
      } else {
        const bool holds = next > 0 && start_s < costs[next - 1].time_s + held_s;
        series.add_costs(holds ? costs[next - 1].cost : 0);
      }
    }
    series.set_mean(total / static_cast<double>(costs.size()));
  }
}

v1::RunReport RunTally::Finish() {
  report_.set_duration_s(now_s_);
  EnterMode(v1::MODE_UNSPECIFIED);
  for (auto& [robot_id, robot] : robots_) {
    EndStop(robot, std::min(now_s_, robot.last_step_s + robot.valid_for_s));
  }
  std::stable_sort(report_.mutable_stops()->pointer_begin(), report_.mutable_stops()->pointer_end(),
                   [](const v1::Stop* a, const v1::Stop* b) { return a->time_s() < b->time_s(); });
  for (const auto& [reason, total] : stop_totals_) *report_.add_stop_totals() = total;
  WriteLatency(queue_s_, *report_.mutable_queue());
  WriteLatency(filter_s_, *report_.mutable_filter());
  WriteLatency(planning_s_, *report_.mutable_planning());
  WriteLatency(server_s_, *report_.mutable_server());
  WriteLatency(intervals_s_, *report_.mutable_step_interval());
  WriteCosts();
  return std::move(report_);
}

}  // namespace aspire::server
