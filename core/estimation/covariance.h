#pragma once

#include "core/estimation/estimate.h"

namespace aspire {

// The same covariance in a frame where its own has this yaw.
Covariance Rotated(const Covariance& covariance, double yaw_rad);

// The standard deviation along `axis`, times the length of `axis`.
double StddevAlong(const Covariance& covariance, Point axis);

// The unit vector along which the variance is greatest.
Point MajorAxis(const Covariance& covariance);

// The area of a rectangle that has this covariance when it is filled evenly.
double EvenArea(const Covariance& covariance);

}  // namespace aspire
