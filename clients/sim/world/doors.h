#pragma once

#include <span>
#include <vector>

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/outlines.h"

namespace aspire::sim {

Polygon LeafOf(const v1::Door& door);

// Which of a scenario's doors are shut. All are open until the first update.
class Doors {
 public:
  // `scenario` must outlive this.
  explicit Doors(const v1::Scenario& scenario) : scenario_(scenario) {}

  const std::vector<Polygon>& shut() const { return shut_; }

  void Update(double time_s, std::span<const RoundBody> people, std::span<const RoundBody> robots);

 private:
  const v1::Scenario& scenario_;
  std::vector<Polygon> shut_;
};

}  // namespace aspire::sim
