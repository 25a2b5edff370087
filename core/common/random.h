#pragma once

#include <cstdint>

namespace aspire {

// SplitMix64 (Steele, Lea and Flood, 2014). Unlike the standard distributions, its draws are the
// same with every library, and its whole state is one word.
class Random {
 public:
  // Different streams of one seed are independent.
  explicit Random(uint64_t seed, uint64_t stream = 0) : state_(Mix(Mix(seed) + stream)) {}

  // To save and restore it.
  uint64_t& state() { return state_; }

  uint64_t Bits() { return Mix(state_ += 0x9e3779b97f4a7c15); }

  // In [0, 1).
  double Uniform() { return static_cast<double>(static_cast<int64_t>(Bits() >> 11)) * 0x1p-53; }
  double Uniform(double low, double high) { return low + (high - low) * Uniform(); }
  bool Chance(double probability) { return Uniform() < probability; }

  // In [0, count).
  int Below(int count) { return static_cast<int>(((Bits() >> 32) * count) >> 32); }

  // Zero mean and unit variance: a 48-trial binomial smoothed by a uniform. It is several times
  // cheaper than an exact normal, and its distribution function is within 0.002 of one.
  double Normal() {
    constexpr double kInverseStddev = 0.28767798089123053;  // (48 / 4 + 1 / 12) ^ -0.5
    const uint64_t bits = Bits();
    const double dither = (static_cast<int>(bits & 0xffff) + 0.5) * 0x1p-16;
    return (CountOnes(bits >> 16) + dither - 24.5) * kInverseStddev;
  }

 private:
  static uint64_t Mix(uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  // std::popcount is a library call on baseline x86-64.
  static int CountOnes(uint64_t v) {
    v -= (v >> 1) & 0x5555555555555555;
    v = (v & 0x3333333333333333) + ((v >> 2) & 0x3333333333333333);
    return static_cast<int>((((v + (v >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101) >> 56);
  }

  uint64_t state_;
};

}  // namespace aspire
