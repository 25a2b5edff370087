#pragma once

#include <span>
#include <vector>

#include "core/estimation/people.h"
#include "core/safety/contact.h"

namespace aspire {

// What the safety check assumes of tracked people: that each may walk on, veer to either side, or
// stop dead. A command must be safe against all of these.
class BystanderForecasts {
 public:
  // `lead_s` runs from the tracks' time to the command's start. `like` gives the people's radius
  // and the times of the legs. The result lasts until the next call.
  std::span<const PersonForecast> Predict(std::span<const Track> tracks, double lead_s,
                                          const PersonForecast& like);

 private:
  std::vector<Stride> strides_;
  std::vector<PersonForecast> forecasts_;
};

}  // namespace aspire
