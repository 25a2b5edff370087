#include "core/planning/search/coverage.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/common/fast_trig.h"
#include "core/map/sight_lines.h"
#include "core/planning/scratch.h"
#include "core/sensing/select_in_view.h"

namespace aspire {
namespace {

constexpr int kHeadings = 8;
constexpr double kUsefulRangeShare = 0.9;  // A glimpse at the very edge of a view settles nothing.
// Of the belief that lies too deep in unknown space to be seen from its frontier, one particle in
// this many counts for going there. Most of such space turns out to be walls, or beyond them.
constexpr int kDeepUnknownOneIn = 4;
// A gap that the robot would not fit through is mostly a piece of wall that no ray has hit yet.
constexpr double kUnknownGapRadii = 1;

void Insert(Coverage::Set& set, int particle) {
  set[particle / 64] |= uint64_t{1} << (particle % 64);
}

// Whether the laser shows all that the cameras do, whichever way the robot faces.
bool SeesAllRound(const Aiming& aiming) {
  const SensorModel& laser = *aiming.laser();
  return laser.field_of_view_rad() >= 2 * kPi &&
         std::ranges::all_of(aiming.sensors(), [&](const SensorModel& sensor) {
           return sensor.max_range_m() <= laser.max_range_m();
         });
}

}  // namespace

void Coverage::Reset(const PlanningCall& call) {
  const std::vector<TargetState>& sample = call.snapshot.sample;
  size_ = static_cast<int>(std::min<size_t>(sample.size(), kMostParticles));
  const size_t padded = (size_ + kBatchPadding - 1) / kBatchPadding * kBatchPadding;
  x_.assign(padded, 0);
  y_.assign(padded, 0);
  is_real_.assign(padded, 0);
  indices_.resize(padded);
  beyond_frontiers_.clear();
  for (int i = 0; i < size_; ++i) {
    const PackedPoint place = sample[i * sample.size() / size_].position;
    x_[i] = place.x;
    y_[i] = place.y;
    is_real_[i] = 1;
    if (i % kDeepUnknownOneIn == 0 && call.robot.target.IsUnknown(place))
      beyond_frontiers_.emplace_back(call.robot.roadmap->NodeNear(place), i);
  }
  std::ranges::sort(beyond_frontiers_);
  headings_ = SeesAllRound(call.scratch.aiming) ? 1 : kHeadings;
  views_.assign(static_cast<size_t>(call.robot.roadmap->size()) * headings_, {});
  words_.clear();
}

int Coverage::AddView(const PlanningCall& call, const FieldOfView& view, Set& seen) {
  const TargetModel& target = call.robot.target;
  FieldOfView useful = view;
  useful.max_range_m *= kUsefulRangeShare;
  const auto in_fan =
      std::span(indices_).first(SelectInView(useful, x_, y_, is_real_, 0, indices_));
  int gain = 0;
  const auto add_in_sight = [&](const Map& map, double beam_m, std::span<int32_t> indices) {
    for (const int32_t i : indices.first(KeepInSight(map, view.apex, x_, y_, indices))) {
      const double room_m =
          std::min({beam_m, map.Clearance(position(i)), map.Clearance(view.apex)});
      if (Contains(seen, i) || !map.IsSegmentClear(view.apex, position(i), room_m)) continue;
      Insert(seen, i);
      ++gain;
    }
  };
  const auto unknown = std::partition(in_fan.begin(), in_fan.end(),
                                      [&](int32_t i) { return !target.IsUnknown(position(i)); });
  add_in_sight(call.robot.map, call.scratch.aiming.beam_m(), {in_fan.begin(), unknown});
  add_in_sight(target.map(), kUnknownGapRadii * call.robot.padded_radius_m(),
               {unknown, in_fan.end()});
  return gain;
}

Coverage::View Coverage::FindView(const PlanningCall& call, int node, int heading) {
  const Aiming& aiming = call.scratch.aiming;
  const Point place = call.robot.roadmap->position(node);
  const Point facing = Direction(2 * kPi * heading / kHeadings - aiming.travel_bearing_rad());
  Set seen{};
  AddView(call, aiming.laser()->ViewFrom(place, facing), seen);
  if (headings_ > 1) {
    for (const SensorModel& sensor : aiming.sensors())
      AddView(call, sensor.ViewFrom(place, facing), seen);
  }
  for (auto beyond = std::ranges::lower_bound(beyond_frontiers_, std::pair(node, 0));
       beyond != beyond_frontiers_.end() && beyond->first == node; ++beyond)
    Insert(seen, beyond->second);

  size_t first = 0;
  size_t end = seen.size();
  while (first < end && seen[first] == 0) ++first;
  while (first < end && seen[end - 1] == 0) --end;
  const View view{static_cast<int32_t>(words_.size()), static_cast<uint8_t>(first),
                  static_cast<uint8_t>(end - first)};
  words_.insert(words_.end(), seen.begin() + first, seen.begin() + end);
  return view;
}

int Coverage::AddNodeView(const PlanningCall& call, int node, Point direction, Set& seen) {
  const auto nearest_heading = [&] {
    const double turns = FastAtan2(direction.y, direction.x) / (2 * kPi) + 1;
    return static_cast<int>(std::lround(turns * kHeadings)) % kHeadings;
  };
  const int heading = headings_ == 1 ? 0 : nearest_heading();
  View& view = views_[static_cast<size_t>(node) * headings_ + heading];
  if (view.offset < 0) view = FindView(call, node, heading);
  int gain = 0;
  for (int k = 0; k < view.word_count; ++k) {
    uint64_t& word = seen[view.first_word + k];
    const uint64_t fresh = words_[view.offset + k] & ~word;
    if (fresh == 0) continue;
    gain += std::popcount(fresh);
    word |= fresh;
  }
  return gain;
}

double Coverage::ShareInBoth(const PlanningCall& call, const Set& a, const Set& b) const {
  int count = 0;
  for (int i = 0; i < size_; ++i) {
    if (Contains(a, i) && Contains(b, i) && !call.robot.target.IsUnknown(position(i))) ++count;
  }
  return static_cast<double>(count) / std::max(size_, 1);
}

}  // namespace aspire
