#pragma once

#include <span>

#include "aspire/v1/scenario.pb.h"
#include "clients/sim/world/world.h"
#include "core/common/random.h"

namespace aspire::sim {

// A planar laser whose sweep takes no time. Every sweep takes the same number of draws, so that
// runs which are compared share their luck.
class Laser {
 public:
  static constexpr int kUsualRays = 360;

  Laser(const v1::SimulatedLaser& spec, Random random);

  // The rays leave from the true `base`, and the scan is placed by the `believed` one. A ray that
  // hits nothing is infinite.
  v1::Scan Sweep(const World& world, std::span<const RoundBody> bodies, const Pose& base,
                 const Pose& believed, std::span<const Polygon> doors = {});

 private:
  int rays_;
  double max_range_m_;
  double range_stddev_m_;
  double step_rad_;
  Pose mount_;
  Random random_;
};

}  // namespace aspire::sim
