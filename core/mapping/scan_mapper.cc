#include "core/mapping/scan_mapper.h"

#include <algorithm>
#include <cmath>

#include "core/common/fast_trig.h"
#include "core/sensing/range_image.h"

namespace aspire {
namespace {

// One scan is never proof, however long ago the last was.
constexpr int kMostTicksAScan = 10;
// Further off, a degree of error in the heading moves a return by several cells.
constexpr double kFarthestM = 8;
// Neighbouring returns this near each other are of one surface. No robot passes between them.
constexpr double kWidestJoinM = 0.25;
// Something of the target's size must stand this much longer, since a camera misses in bursts.
constexpr int kDoubtfulSlowdown = 3;
constexpr ScanOptions kTolerances;

double ToleranceAt(double range_m) {
  return kTolerances.wall_tolerance_m + kTolerances.wall_tolerance_rad * range_m;
}

}  // namespace

class ScanMapper::Reading {
 public:
  Reading(const PriorMap& prior, const Scan& scan, const ScanContext& context, EvidenceGrid& grid)
      : prior_(prior),
        image_(scan, scan.pose),
        context_(context),
        grid_(grid),
        origin_(scan.pose.position()),
        cell_m_(prior.resolution_m()),
        reach_m_(std::min(scan.max_range_m, kFarthestM)),
        ticks_(static_cast<int>(std::clamp<double>(
            std::round(context.interval_s / EvidenceGrid::kTickS), 1, kMostTicksAScan))) {
    grid.BeginReading(context.time_s);
  }

  // Whether a return is neither one of the user's walls, from a pose that is slightly wrong, nor a
  // known body.
  bool IsNews(Point place, double range_m) const {
    const double tolerance_m = ToleranceAt(range_m);
    return range_m < kFarthestM && !prior_.IsNearWall(place, tolerance_m) &&
           std::ranges::none_of(context_.bodies, [&](const KnownBody& body) {
             return SquaredNorm(place - body.centre) < Square(body.radius_m + tolerance_m);
           });
  }

  // The returns are in the order of their bearings.
  void AddReturns(std::span<const Point> returns) {
    for (size_t first = 0, end = 1; first < returns.size(); ++end) {
      if (end < returns.size() && Distance(returns[end - 1], returns[end]) < kWidestJoinM) continue;
      AddSurface(returns.subspan(first, end - first));
      first = end;
    }
  }

  void ClearRemembered(bool needs_line_of_sight) {
    grid_.Review(prior_, origin_, reach_m_, ticks_, [&](Point place) {
      return image_.Passes(place, 0, cell_m_) &&
             (!needs_line_of_sight || prior_.HasLineOfSightOnGrid(origin_, place));
    });
  }

  // Follows the wedge between a ray and the next through whatever the map says blocks it.
  void ClearWedge(Point axis, double half_rad, double clear_m) {
    const Map& sight = prior_.sight();
    const Point side{-axis.y, axis.x};
    const double step_m = 0.7 * cell_m_;  // Short enough to land in every cell.
    for (double along_m = 0; along_m < std::min(clear_m, reach_m_) - cell_m_ / 2;) {
      const Point middle = origin_ + along_m * axis;
      const double half_m = along_m * half_rad;
      const double gap_m = (sight.Clearance(middle) - half_m) / (1 + half_rad);
      along_m += std::max(gap_m, step_m);
      if (gap_m > 0) continue;
      const int samples = 1 + static_cast<int>(2 * half_m / step_m);
      for (int i = 0; i < samples; ++i) {
        const Point place = middle + ((2 * i + 1.0) / samples - 1) * half_m * side;
        if (!sight.IsFree(place)) ClearBlocked(place, along_m);
      }
    }
  }

 private:
  bool MayMap(Point place) const {
    return context_.remembers || prior_.KindAt(place) == PriorCell::kUnexplored;
  }

  void ClearBlocked(Point place, double range_m) {
    const PriorCell kind = prior_.KindAt(place);
    // A wall is gone only if rays pass it on both sides, by more than the pose can be wrong.
    const double tolerance_m = ToleranceAt(range_m);
    const bool is_clear = kind == PriorCell::kUnexplored
                              ? grid_.FindingAt(prior_.CellOf(place)) == Finding::kNone
                              : kind == PriorCell::kWall && context_.remembers &&
                                    image_.Passes(place, tolerance_m, tolerance_m);
    if (is_clear) grid_.Add(prior_, place, -ticks_);
  }

  // 0 for a surface that may be the target.
  int TicksFor(std::span<const Point> surface) const {
    const double widest_m = kTolerances.widest_blob * 2 * context_.target_radius_m;
    if (Distance(surface.front(), surface.back()) > widest_m) return ticks_;
    const Point middle = surface[surface.size() / 2];
    const bool is_ruled_out = context_.is_target_tracked ||
                              std::ranges::any_of(context_.views, [&](const FieldOfView& view) {
                                return view.Covers(middle);
                              });
    return is_ruled_out ? std::max(ticks_ / kDoubtfulSlowdown, 1) : 0;
  }

  void AddSurface(std::span<const Point> surface) {
    const int ticks = TicksFor(surface);
    if (ticks == 0) return;
    Point last = surface.front();
    for (const Point next : surface) {
      const int pieces = 1 + static_cast<int>(Distance(last, next) / (0.7 * cell_m_));
      const Point inward = (cell_m_ / (Distance(next, origin_) + 1e-9)) * (next - origin_);
      for (int i = 1; i <= pieces; ++i) {
        // A return lies on a face, so the thing itself starts just beyond. A second cell behind
        // keeps lines of sight from slipping between diagonal neighbours.
        const Point face = last + (1.0 * i / pieces) * (next - last);
        const Point behind = face + 1.5 * inward;
        if (!MayMap(face)) continue;
        grid_.Add(prior_, face + 0.5 * inward, ticks);
        if (!image_.Passes(behind, 0, 0)) grid_.Add(prior_, behind, ticks);
      }
      last = next;
    }
  }

  const PriorMap& prior_;
  const RangeImage image_;
  const ScanContext& context_;
  EvidenceGrid& grid_;
  const Point origin_;
  const double cell_m_;
  const double reach_m_;
  const int ticks_;
};

void ScanMapper::AddScan(const PriorMap& prior, const Scan& scan, const ScanContext& context,
                         EvidenceGrid& grid) {
  // Rays further apart than this leave room for furniture between them.
  constexpr double kCoarsestStepRad = 0.1;
  Reading reading(prior, scan, context, grid);
  const Point turn = Direction(scan.angle_step_rad);
  const Point first_ray = Direction(scan.pose.yaw + scan.first_angle_rad);
  returns_.clear();
  Point ray = first_ray;
  for (const float range_m : scan.ranges_m) {
    const Point place = scan.pose.position() + range_m * ray;
    if (range_m > 0 && range_m < scan.max_range_m && reading.IsNews(place, range_m))
      returns_.push_back(place);
    ray = Rotate(ray, turn);
  }
  reading.AddReturns(returns_);
  if (std::abs(scan.angle_step_rad) > kCoarsestStepRad) return;
  reading.ClearRemembered(false);

  // A fine laser's rays are taken a few at a time, so that the work does not grow with their
  // number.
  constexpr double kWedgeRad = 0.025;
  const RangeImage image(scan, scan.pose);
  const int rays = static_cast<int>(scan.ranges_m.size());
  const int stride = static_cast<int>(
      std::clamp<double>(std::round(kWedgeRad / std::abs(scan.angle_step_rad)), 1, rays + 1));
  const double wedge_rad = stride * scan.angle_step_rad;
  const Point wedge_turn = Direction(wedge_rad);
  Point axis = Rotate(first_ray, Direction(wedge_rad / 2));
  for (int first = 0; first < rays; first += stride) {
    reading.ClearWedge(axis, std::abs(wedge_rad) / 2, image.LeastClearRange(first, first + stride));
    axis = Rotate(axis, wedge_turn);
  }
}

void ScanMapper::AddPoints(const PriorMap& prior, std::span<const Point> points, const Scan& scan,
                           const ScanContext& context, EvidenceGrid& grid) {
  Reading reading(prior, scan, context, grid);
  const Point origin = scan.pose.position();
  std::vector<std::pair<double, int>> by_bearing;
  for (int i = 0; i < std::ssize(points); ++i) {
    const Point offset = points[i] - origin;
    if (reading.IsNews(points[i], Norm(offset)))
      by_bearing.emplace_back(FastAtan2(offset.y, offset.x), i);
  }
  std::ranges::sort(by_bearing);
  returns_.clear();
  for (const auto& [bearing_rad, i] : by_bearing) returns_.push_back(points[i]);
  reading.AddReturns(returns_);
  reading.ClearRemembered(true);
}

}  // namespace aspire
