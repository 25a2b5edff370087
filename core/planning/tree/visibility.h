#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/information/estimator.h"
#include "core/planning/tree/forecast.h"
#include "core/sensing/field_of_view.h"

namespace aspire {

// Finds the particles of a forecast that a view shows. Results last until the next call.
class Visibility {
 public:
  // Both must outlive this use, and the forecast must be built.
  void Reset(const Map& map, const Forecast& forecast);

  // The indices of those in view, not hidden by a wall, and heavier than `least_weight`.
  std::span<const int32_t> Look(const FieldOfView& view, int slice, std::span<const float> weights,
                                float least_weight = 0);

  // The same particles as an estimator takes them; indices() then says which they are.
  VisibleParticles Measure(const FieldOfView& view, int slice, std::span<const float> weights);
  std::span<const int32_t> indices() const { return std::span(indices_).first(count_); }

 private:
  const Map* map_ = nullptr;
  const Forecast* forecast_ = nullptr;
  std::vector<int32_t> indices_;
  size_t count_ = 0;
  std::vector<float> fields_;
};

}  // namespace aspire
