#include "core/planning/tree/forecast.h"

#include <algorithm>

#include "core/common/weights.h"
#include "core/sensing/select_in_view.h"

namespace aspire {
namespace {

constexpr int kMostSlices = 200;
constexpr int kTicks = 512;

}  // namespace

void Forecast::Build(const TargetModel& model, const Snapshot& snapshot, const Shape& shape,
                     Random& random) {
  size_ = (shape.particles + kBatchPadding - 1) / kBatchPadding * kBatchPadding;
  states_.clear();
  const double offset = random.Uniform();
  for (int i = 0; i < size_; ++i) {
    states_.push_back(
        snapshot.sample[static_cast<size_t>((i + offset) * snapshot.sample.size() / size_)]);
  }
  weights_.assign(size_, 1);
  x_.clear();
  y_.clear();
  times_s_.clear();
  const Polygon& area = snapshot.follow.search_area;
  const bool is_confined = snapshot.mode == Mode::kLost && !area.empty();
  const auto advance = [&](double from_s, double to_s) {
    if (is_confined) earlier_ = states_;
    model.Advance(states_, weights_, snapshot.schedule, from_s, to_s, random);
    for (int i = 0; is_confined && i < size_; ++i) {
      if (!Contains(area, states_[i].position)) states_[i] = earlier_[i];
    }
    Normalize(weights_);
  };
  if (snapshot.time_s > snapshot.belief_time_s) advance(snapshot.belief_time_s, snapshot.time_s);
  Record(0);
  for (double step_s = shape.first_step_s;
       times_s_.back() < shape.horizon_s - 1e-6 && slices() < kMostSlices;
       step_s = std::min(step_s * shape.growth, std::max(shape.longest_step_s, step_s))) {
    advance(snapshot.time_s + times_s_.back(), snapshot.time_s + times_s_.back() + step_s);
    Record(times_s_.back() + step_s);
  }
  Normalize(weights_);

  ticks_per_s_ = kTicks / std::max(times_s_.back(), 1e-6);
  slice_of_tick_.clear();
  for (int tick = 0, slice = 0; tick <= kTicks; ++tick) {
    while (slice + 1 < slices() && times_s_[slice] + times_s_[slice + 1] < 2 * tick / ticks_per_s_)
      ++slice;
    slice_of_tick_.push_back(slice);
  }
}

void Forecast::Record(double time_s) {
  times_s_.push_back(time_s);
  for (const TargetState& state : states_) {
    x_.push_back(state.position.x);
    y_.push_back(state.position.y);
  }
}

Point Forecast::Mean(int slice, std::span<const float> weights) const {
  Point sum;
  double mass = 1e-300;
  for (int i = 0; i < size_; ++i) {
    sum = sum + weights[i] * position(slice, i);
    mass += weights[i];
  }
  return (1 / mass) * sum;
}

}  // namespace aspire
