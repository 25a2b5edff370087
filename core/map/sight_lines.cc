#include "core/map/sight_lines.h"

#include <algorithm>
#include <array>
#include <utility>

namespace aspire {
namespace {

constexpr size_t kRaysAtOnce = 64;

// Each step of a ray waits for the one before. Taking a step of every ray in turn, with no branch
// on what it finds, lets the processor overlap those waits.
class RayBundle {
 public:
  RayBundle(const Map& map, Point eye)
      : map_(map), eye_(eye), least_step_m_(map.resolution_m() / 2), open_m_(map.Clearance(eye)) {}

  void Aim(size_t ray, Point end) {
    const double slack_m = map_.Clearance(end);
    const double length_m = Distance(eye_, end);
    const double per_metre = 1 / std::max(length_m, 1e-12);
    direction_x_[ray] = per_metre * (end.x - eye_.x);
    direction_y_[ray] = per_metre * (end.y - eye_.y);
    along_m_[ray] = std::max(open_m_, least_step_m_);
    end_m_[ray] = length_m - slack_m;
    clear_[ray] = slack_m >= 0;
    KeepIfUnfinished(ray);
  }

  void Trace() {
    while (unfinished_ > 0) {
      const size_t count = std::exchange(unfinished_, 0);
      for (size_t k = 0; k < count; ++k) {
        const size_t ray = rays_[k];
        const double slack_m =
            map_.Clearance(eye_ + along_m_[ray] * Point{direction_x_[ray], direction_y_[ray]});
        along_m_[ray] += std::max(slack_m, least_step_m_);
        clear_[ray] = slack_m >= 0;
        KeepIfUnfinished(ray);
      }
    }
  }

  bool is_clear(size_t ray) const { return clear_[ray]; }

 private:
  void KeepIfUnfinished(size_t ray) {
    rays_[unfinished_] = static_cast<int>(ray);
    unfinished_ += static_cast<size_t>(clear_[ray]) * (along_m_[ray] < end_m_[ray] ? 1 : 0);
  }

  const Map& map_;
  const Point eye_;
  const double least_step_m_;
  const double open_m_;
  size_t unfinished_ = 0;
  std::array<int, kRaysAtOnce> rays_;
  std::array<double, kRaysAtOnce> direction_x_;
  std::array<double, kRaysAtOnce> direction_y_;
  std::array<double, kRaysAtOnce> along_m_;
  std::array<double, kRaysAtOnce> end_m_;
  std::array<bool, kRaysAtOnce> clear_;
};

}  // namespace

size_t KeepInSight(const Map& map, Point eye, std::span<const float> x, std::span<const float> y,
                   std::span<int32_t> indices) {
  if (!map.IsFree(eye)) return 0;
  RayBundle bundle(map, eye);
  size_t kept = 0;
  for (size_t first = 0; first < indices.size(); first += kRaysAtOnce) {
    const size_t count = std::min(kRaysAtOnce, indices.size() - first);
    for (size_t ray = 0; ray < count; ++ray)
      bundle.Aim(ray, {x[indices[first + ray]], y[indices[first + ray]]});
    bundle.Trace();
    for (size_t ray = 0; ray < count; ++ray) {
      indices[kept] = indices[first + ray];
      kept += bundle.is_clear(ray) ? 1 : 0;
    }
  }
  return kept;
}

}  // namespace aspire
