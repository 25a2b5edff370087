#pragma once

#include <cstdint>

#include "core/common/pose.h"

namespace aspire {

// A point in the grid frame, stored compactly.
struct PackedPoint {
  float x = 0;
  float y = 0;

  PackedPoint() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): it stands for a Point.
  PackedPoint(Point p) : x(static_cast<float>(p.x)), y(static_cast<float>(p.y)) {}
  // NOLINTNEXTLINE(google-explicit-constructor)
  operator Point() const { return Unpacked(); }
  Point Unpacked() const { return {x, y}; }
};

// A turning walker stands until it next steers.
enum class Gait : uint8_t { kWalking, kPaused, kResting, kTurning };

// One hypothesis about the target.
struct TargetState {
  static constexpr int16_t kNoDestination = -1;

  PackedPoint position;
  PackedPoint heading;  // A unit vector.
  float speed_mps = 0;
  float turn_radps = 0;
  int16_t destination = kNoDestination;  // Which of the Terrain's it is making for.
  Gait gait = Gait::kWalking;
  uint8_t noise_level = 0;  // Higher levels have less process noise, or walk more steadily.
};

}  // namespace aspire
