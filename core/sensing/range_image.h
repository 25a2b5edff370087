#pragma once

#include "core/sensing/scan.h"

namespace aspire {

// Looks up how far a scan's rays went, by direction.
class RangeImage {
 public:
  // `pose` is the laser's, in the frame of the places asked about. The scan must outlive this.
  RangeImage(const Scan& scan, const Pose& pose);

  // How far all rays from `first` to `last` found nothing: 0 if one says nothing, or lies outside a
  // scan that is no full circle.
  double LeastClearRange(int first, int last) const;

  // Whether the two rays beside a place, and all others within `half_width_m` of it, go on for more
  // than `beyond_m`.
  bool Passes(Point place, double half_width_m, double beyond_m) const;

  // The place of a direction among the rays, as a fractional index.
  double RayAt(Point direction) const;

 private:
  const Scan& scan_;
  Point origin_;
  Point middle_axis_;  // The direction of the scan's middle.
  double rays_per_rad_;
  bool is_circle_;
};

}  // namespace aspire
