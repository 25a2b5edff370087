#include "core/planning/tree/visibility.h"

#include "core/map/sight_lines.h"
#include "core/sensing/select_in_view.h"

namespace aspire {

void Visibility::Reset(const Map& map, const Forecast& forecast) {
  map_ = &map;
  forecast_ = &forecast;
  indices_.resize(forecast.size());
  fields_.resize(5 * indices_.size());
}

std::span<const int32_t> Visibility::Look(const FieldOfView& view, int slice,
                                          std::span<const float> weights, float least_weight) {
  const int in_fan =
      SelectInView(view, forecast_->x(slice), forecast_->y(slice), weights, least_weight, indices_);
  count_ = KeepInSight(*map_, view.apex, forecast_->x(slice), forecast_->y(slice),
                       std::span(indices_).first(in_fan));
  return indices();
}

VisibleParticles Visibility::Measure(const FieldOfView& view, int slice,
                                     std::span<const float> weights) {
  Look(view, slice, weights);
  const auto field = [&](int which) {
    return std::span(fields_).subspan(which * indices_.size(), count_);
  };
  const std::span<float> x = field(0);
  const std::span<float> y = field(1);
  const std::span<float> weight = field(2);
  for (size_t k = 0; k < count_; ++k) {
    const Point offset = forecast_->position(slice, indices_[k]) - view.apex;
    x[k] = static_cast<float>(Dot(view.axis, offset));
    y[k] = static_cast<float>(Cross(view.axis, offset));
    weight[k] = weights[indices_[k]];
  }
  ToPolar(x, y, field(3), field(4));
  return {x, y, field(3), field(4), weight};
}

}  // namespace aspire
