#include "core/planning/coordination/teamwork.h"

#include <algorithm>
#include <cmath>

#include "core/planning/scratch.h"

namespace aspire {
namespace {

// Plans change and cameras miss, so a teammate's view is never counted on wholly.
constexpr float kSearchTrust = 0.9;
constexpr float kPursuitTrust = 0.6;  // Soon after a sighting.
constexpr float kTrackingTrust = 0.4;
// In the search's patience: how long a sighting counts as soon, and how slowly trust in a plan
// fades.
constexpr double kPursuitPatiences = 0.25;
constexpr double kTrustPatiences = 2;
constexpr double kTimeInViewS = 1;  // About how long a passing robot has a place in view.

// A range or a bearing alone leaves a target still to be found.
bool PlacesTarget(const SensorModel& sensor) {
  return sensor.measures_range() && sensor.measures_bearing();
}

Pose PoseAt(const std::vector<PathPoint>& path, double time_s) {
  auto point = path.begin();
  while (point + 1 != path.end() && point->after_s + (point + 1)->after_s < 2 * time_s) ++point;
  return point->pose;
}

}  // namespace

void LeaveToTeammates(const PlanningCall& call, double patience_s, std::span<float> weights) {
  if (!call.robot.options.additions.coordination) return;
  const Forecast& forecast = call.scratch.forecast;
  const bool is_located = call.snapshot.since_sighting_s < kPursuitPatiences * patience_s;
  const double trust = is_located ? kPursuitTrust : kSearchTrust;
  std::vector<float>& seen = call.scratch.unshared;
  for (const Teammate& teammate : call.snapshot.teammates) {
    // A fixed camera that has the target in view cannot follow it, so a robot still must.
    if (teammate.path.empty() || (is_located && !teammate.can_move)) continue;
    seen.assign(weights.size(), 0);
    const auto look = [&](const Pose& pose, double time_s) {
      const auto worth = static_cast<float>(
          trust * std::exp(-std::max(time_s, 0.0) / (kTrustPatiences * patience_s)));
      if (teammate.laser && !is_located) {
        for (const int32_t i : call.scratch.visibility.Look(
                 teammate.laser->ViewFrom(pose), forecast.SliceAt(time_s), forecast.weights()))
          seen[i] = std::max(seen[i], worth);
      }
      for (const SensorModel& sensor : teammate.sensors) {
        if (is_located && !PlacesTarget(sensor)) continue;
        // A slow sensor may take no measurement while it passes.
        const auto chance = static_cast<float>(sensor.detection_probability() *
                                               std::min(1.0, kTimeInViewS / sensor.period_s()));
        for (const int32_t i : call.scratch.visibility.Look(
                 sensor.ViewFrom(pose), forecast.SliceAt(time_s), forecast.weights())) {
          seen[i] += std::max(0.0F, worth - seen[i]) * chance;
        }
      }
    };
    if (teammate.can_move && !teammate.blocked) {
      for (const PathPoint& point : teammate.path) look(point.pose, point.after_s);
    } else {
      for (int slice = 0; slice < forecast.slices(); ++slice)
        look(teammate.path.front().pose, forecast.time_s(slice));
    }
    for (size_t i = 0; i < weights.size(); ++i) weights[i] *= 1 - seen[i];
  }
}

void FindUnshared(const PlanningCall& call, std::vector<float>& unshared) {
  const Forecast& forecast = call.scratch.forecast;
  unshared.assign(static_cast<size_t>(forecast.slices()) * forecast.size(), 1);
  if (!call.robot.options.additions.coordination) return;
  for (const Teammate& teammate : call.snapshot.teammates) {
    if (teammate.path.empty()) continue;
    for (int slice = 0; slice < forecast.slices(); ++slice) {
      const Pose pose = PoseAt(teammate.path, teammate.blocked ? 0 : forecast.time_s(slice));
      const std::span<float> shares = std::span(unshared).subspan(
          static_cast<size_t>(slice) * forecast.size(), forecast.size());
      for (const SensorModel& sensor : teammate.sensors) {
        for (const int32_t i :
             call.scratch.visibility.Look(sensor.ViewFrom(pose), slice, forecast.weights())) {
          shares[i] *= 1 - kTrackingTrust;
        }
      }
    }
  }
}

Point ExpectedPosition(const Teammate& teammate, double time_s) {
  if (!teammate.can_move || teammate.blocked) return teammate.position;
  const std::vector<PathPoint>& path = teammate.path;
  const auto next = std::ranges::lower_bound(path, time_s, {}, &PathPoint::after_s);
  if (next == path.end()) return path.back().pose.position();
  if (next == path.begin()) return next->pose.position();
  const PathPoint& last = *(next - 1);
  const double share = (time_s - last.after_s) / (next->after_s - last.after_s);
  return last.pose.position() + share * (next->pose.position() - last.pose.position());
}

}  // namespace aspire
