#include "core/sensing/bodies.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace aspire {
namespace {

// Some consecutive returns, from `first` to before `end`.
struct ReturnRun {
  size_t first = 0;
  size_t end = 0;

  size_t size() const { return end - first; }
};

class BodyFinder {
 public:
  BodyFinder(const ScanReading& scan, const Map& map, double radius_m, const BodyOptions& options)
      : scan_(scan),
        points_(scan.obstacles()),
        apex_(scan.pose().position()),
        map_(map),
        radius_m_(radius_m),
        options_(options) {}

  std::vector<Body> Find() const {
    const std::vector<ReturnRun> runs = BodySizedRuns();
    std::vector<Body> bodies;
    for (size_t i = 0; i < runs.size(); ++i) {
      if (i + 1 < runs.size() && AreLegs(runs[i], runs[i + 1])) {
        const Body one = Whole(runs[i]);
        const Body other = Whole(runs[++i]);
        bodies.push_back({0.5 * (one.centre + other.centre), one.stddev_m});
      } else if (runs[i].size() > 1) {
        bodies.push_back(Fit(runs[i]));
      }
    }
    return bodies;
  }

 private:
  double Range(size_t i) const { return Distance(apex_, points_[i]); }
  double Spacing(size_t i) const { return Range(i) * std::abs(scan_.angle_step_rad()); }
  double Chord(ReturnRun run) const { return Distance(points_[run.first], points_[run.end - 1]); }
  bool IsLeg(ReturnRun run) const {
    return Chord(run) + Spacing(run.first) <= options_.widest_leg * radius_m_;
  }
  bool AreLegs(ReturnRun a, ReturnRun b) const {
    return IsLeg(a) && IsLeg(b) &&
           Distance(points_[a.first], points_[b.end - 1]) <= options_.longest_stride * radius_m_;
  }

  std::vector<ReturnRun> BodySizedRuns() const {
    std::vector<ReturnRun> runs;
    for (size_t first = 0, end = 1; first < points_.size(); ++end) {
      if (end < points_.size() &&
          Distance(points_[end - 1], points_[end]) <=
              options_.link * radius_m_ + options_.link_spacings * Spacing(end))
        continue;
      Split({first, end}, runs);
      first = end;
    }
    std::erase_if(runs, [&](ReturnRun run) {
      return std::ranges::none_of(points_.subspan(run.first, run.size()), [&](Point point) {
        return map_.Gap(point, options_.least_clearance * radius_m_) > 0;
      });
    });
    return runs;
  }

  // Cuts a group at its deepest notches, and keeps the parts that are narrow enough.
  void Split(ReturnRun group, std::vector<ReturnRun>& runs) const {
    if (Chord(group) > options_.widest_group * radius_m_) return;
    std::vector<ReturnRun> waiting{group};
    while (!waiting.empty()) {
      const ReturnRun run = waiting.back();
      waiting.pop_back();
      if (Chord(run) <= options_.widest_body * radius_m_) {
        runs.push_back(run);
      } else if (const size_t cut = CutAtNotch(run); cut != run.first) {
        waiting.push_back({cut, run.end});
        waiting.push_back({run.first, cut});
      }
    }
  }

  // The first return after the deepest notch, or the run's first if it has none. A notch lies
  // behind the line between the returns that are a radius away on each side.
  size_t CutAtNotch(ReturnRun run) const {
    const auto reach = static_cast<size_t>(
        std::clamp<double>(std::round(radius_m_ / Spacing(run.first)), 1, run.size()));
    size_t cut = run.first;
    double deepest_m = options_.least_notch * radius_m_;
    for (size_t i = run.first + 1; i + 1 < run.end; ++i) {
      const Point before = points_[i - std::min(reach, i - run.first)];
      const Point along = points_[std::min(i + reach, run.end - 1)] - before;
      const double depth_m = Cross(along, points_[i] - before) /
                             std::copysign(Norm(along) + 1e-9, Cross(along, before - apex_));
      if (depth_m <= deepest_m) continue;
      deepest_m = depth_m;
      cut = i + (Distance(points_[i], points_[i + 1]) > Distance(points_[i], points_[i - 1]));
    }
    return cut;
  }

  // Whether the next ray that way ends too soon to show that the body does.
  bool IsCut(size_t i, int way) const {
    return scan_.ClearRange(scan_.obstacle_rays()[i] + way) < Range(i) + radius_m_ / 4;
  }

  Body Whole(ReturnRun run) const { return Disc(run, false, false); }
  Body Fit(ReturnRun run) const {
    Body body = Disc(run, IsCut(run.first, -1), IsCut(run.end - 1, 1));
    if (IsLeg(run)) body.stddev_m = std::max(body.stddev_m, radius_m_ / 2);
    return body;
  }

  // The disc whose near side these returns are.
  Body Disc(ReturnRun run, bool first_is_cut, bool last_is_cut) const {
    const Point middle = 0.5 * (points_[run.first] + points_[run.end - 1]) - apex_;
    const Point ray = (1 / (Norm(middle) + 1e-9)) * middle;
    const Point across = std::copysign(1.0, scan_.angle_step_rad()) * Point{-ray.y, ray.x};
    const double half_width_m =
        (Dot(across, points_[run.end - 1] - points_[run.first]) + Spacing(run.first)) / 2;
    const double radius_m =
        first_is_cut || last_is_cut ? radius_m_ : std::min(half_width_m, radius_m_);
    const double aside_m =
        std::max(0.0, radius_m - half_width_m) * ((last_is_cut ? 1 : 0) - (first_is_cut ? 1 : 0));
    double range_m = 0;
    for (const Point point : points_.subspan(run.first, run.size())) {
      const double depth_m2 = Square(radius_m) - Square(Dot(across, point - apex_) - aside_m);
      range_m += (Dot(ray, point - apex_) + std::sqrt(std::max(0.0, depth_m2))) / run.size();
    }
    const double stddev_m = options_.stddev_m * (first_is_cut ? 2 : 1) * (last_is_cut ? 2 : 1);
    return {apex_ + range_m * ray + aside_m * across,
            Norm({stddev_m, options_.heading_stddev_rad * range_m})};
  }

  const ScanReading& scan_;
  std::span<const Point> points_;
  Point apex_;
  const Map& map_;
  double radius_m_;
  const BodyOptions& options_;
};

}  // namespace

std::vector<Body> FindBodies(const ScanReading& scan, const Map& map, double radius_m,
                             const BodyOptions& options) {
  return BodyFinder(scan, map, radius_m, options).Find();
}

}  // namespace aspire
