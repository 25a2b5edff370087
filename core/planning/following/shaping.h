// The curves that costs are made of. lanes-inl.h has the same for vectors.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/common/pose.h"

namespace aspire::following {

// Keeps a division by a distance finite.
inline constexpr double kTinyM = 1e-3;

inline double Saturate(double value) { return std::clamp(value, 0.0, 1.0); }
inline double Excess(double value) { return std::max(value, 0.0); }

// For a value of at least 0: its square up to 1, and straight from there, so that no one step
// outweighs the rest.
inline double Huber(double value) { return value < 1 ? Square(value) : 2 * value - 1; }

// The chord of an angle on the unit circle. It stands for the angle, at the cost of one root.
inline double Chord(double angle_rad) {
  return 2 * std::sin(std::min(std::abs(angle_rad), kPi) / 2);
}

}  // namespace aspire::following
