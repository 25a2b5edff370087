#pragma once

#include <cmath>

#include "clients/sim/drawing/canvas.h"

namespace aspire::sim {

inline constexpr Colour kInk{0x1F2937};
inline constexpr Colour kMuted{0x6B7280};
inline constexpr Colour kPaper{0xFFFFFF};
inline constexpr Colour kFloor{0xFBFAF7};
inline constexpr Colour kWall{0x475063};
inline constexpr Colour kUnexplored{0xDDE1E7};
inline constexpr Colour kTargetColour{0xE8590C};
inline constexpr Colour kPriorColour{0x845EF7};
inline constexpr Colour kAlarm{0xE03131};
inline constexpr Colour kCrate{0xB08954};
inline constexpr Colour kGone{0xF3E3C3};
inline constexpr Colour kLowObstacle{0x99D5E8};
inline constexpr Colour kBystanderColour{0x868E96};
inline constexpr Colour kMistaken{0xF5B800};
inline constexpr Pen kDoorPen{{0x7A4B12}, 5};
inline constexpr Pen kGhostPen{kBystanderColour, 2, 3};
inline constexpr Colour kSeen{0x2F9E44};
inline constexpr Colour kRobotColours[] = {{0x1971C2}, {0x099268}, {0xAE3EC9}, {0xC99700},
                                           {0x15AABF}, {0xD6336C}, {0x66A80F}, {0x5F3DC4}};

// The largest of 1, 2 or 5 times a power of ten that is no more than `value`.
inline double RoundDown(double value) {
  const double power = std::pow(10, std::floor(std::log10(value)));
  return power * (value >= 5 * power ? 5 : value >= 2 * power ? 2 : 1);
}

}  // namespace aspire::sim
