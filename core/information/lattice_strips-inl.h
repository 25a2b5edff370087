// The steps that the dense and the sparse lattice share.
// Highway includes this once an instruction set, hence the toggling guard.
#if defined(ASPIRE_LATTICE_STRIPS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ASPIRE_LATTICE_STRIPS_INL_H_
#undef ASPIRE_LATTICE_STRIPS_INL_H_
#else
#define ASPIRE_LATTICE_STRIPS_INL_H_
#endif

#include <algorithm>
#include <bit>

#include "core/information/lattice.h"
#include "core/information/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {

// A footprint reaches this many nodes past its first.
inline constexpr int kOverhang = kFootprintNodes - 1;

// The most strips that a footprint can touch.
inline constexpr int kFootprintStrips = (kFootprintNodes + 2 * kLanes - 2) / kLanes;
inline constexpr int kLog2Lanes = std::countr_zero(unsigned{kLanes});

// A particle's blurred spline, for each column within the first strip at which it can start, as a
// quadratic in its fraction.
struct FootprintTable {
  static constexpr int kColumns = kFootprintStrips * kLanes;
  static constexpr int kStarts = kColumns - kFootprintNodes + 1;
  static constexpr int kStride = 3 * kColumns;

  constexpr FootprintTable() {
    constexpr float kSpline[kSplineNodes][3] = {{0.5, -1, 0.5}, {0.5, 1, -1}, {0, 0, 0.5}};
    for (int start = 0; start < kStarts; ++start) {
      for (int power = 0; power < 3; ++power) {
        float* const row = &coefficients[start * kStride + power * kColumns + start];
        for (int node = 0; node < kSplineNodes; ++node) {
          for (int tap = 0; tap < kBlurNodes; ++tap) {
            const int distance = std::max(tap - kBlurNodes / 2, kBlurNodes / 2 - tap);
            row[node + tap] += kSpline[node][power] * kUnitBlur[distance];
          }
        }
      }
    }
  }

  alignas(64) float coefficients[kStarts * kStride] = {};
};

inline constexpr FootprintTable kFootprints;

// Where the table has one strip of the footprint that starts at a column.
HWY_INLINE int FootprintEntry(unsigned column, unsigned strip) {
  return (column % kLanes) * FootprintTable::kStride + (strip - column / kLanes) * kLanes;
}

HWY_INLINE Floats FootprintStrip(int entry, Floats fraction) {
  const float* const c = kFootprints.coefficients + entry;
  const Floats slope = hn::MulAdd(hn::Load(kFloats, c + 2 * FootprintTable::kColumns), fraction,
                                  hn::Load(kFloats, c + FootprintTable::kColumns));
  return hn::MulAdd(slope, fraction, hn::Load(kFloats, c));
}

struct RowShares {
  Floats of[kSplineNodes];
};

HWY_INLINE RowShares SpreadOverRows(Floats fraction, Floats weight) {
  const Floats half = hn::Mul(weight, All(0.5f));
  const Floats rest = hn::Sub(All(1), fraction);
  return {{hn::Mul(hn::Mul(rest, rest), half), hn::MulAdd(hn::Mul(fraction, rest), weight, half),
           hn::Mul(hn::Mul(fraction, fraction), half)}};
}

struct Placement {
  Ints node;
  Floats fraction;
};

// Clamps, because particles without weight may lie anywhere.
HWY_INLINE Placement Place(const LatticeAxis& axis, Floats value) {
  const Floats unclamped = hn::MulAdd(hn::Sub(value, All(axis.lowest)), All(axis.nodes_per_unit),
                                      All(LatticeAxis::kStart));
  const Floats coordinate = hn::Min(hn::Max(unclamped, All(0)), All(axis.end));
  const Ints node = hn::ConvertTo(kInts, coordinate);
  return {node, hn::Sub(coordinate, hn::ConvertTo(kFloats, node))};
}

HWY_INLINE Floats NormalisedWeights(const Mixture& mixture, size_t index, Floats normaliser) {
  const Floats weight = LoadAt(mixture.weight, index);
  return hn::Mul(hn::IfThenElseZero(hn::Gt(weight, All(kNegligibleWeight)), weight), normaliser);
}

// Takes the rows of a strip in order, blurs down the columns, and sums p and p log2 p.
class EntropySweep {
 public:
  static constexpr int kHistory = kBlurNodes - 1;

  HWY_INLINE explicit EntropySweep(const Blur& blur)
      : taps_{All(blur[0]), All(blur[1]), All(blur[2]), All(blur[3])},
        rows_{All(0), All(0), All(0), All(0), All(0), All(0)},
        p_(All(0)),
        p_log_p_(All(0)) {}

  // Takes a row only as history for those to come.
  HWY_INLINE void Remember(Floats row) {
#pragma GCC unroll 5
    for (int i = 0; i + 1 < kHistory; ++i) rows_[i] = rows_[i + 1];
    rows_[kHistory - 1] = row;
  }

  HWY_INLINE void Add(Floats row) {
    Floats p = hn::Mul(taps_[0], rows_[3]);
    p = hn::MulAdd(taps_[1], hn::Add(rows_[2], rows_[4]), p);
    p = hn::MulAdd(taps_[2], hn::Add(rows_[1], rows_[5]), p);
    p = hn::MulAdd(taps_[3], hn::Add(rows_[0], row), p);
    p_ = hn::Add(p_, p);
    // Rounding can leave the rim of a footprint just below zero.
    p_log_p_ = hn::MulAdd(p, Log2(hn::Abs(p)), p_log_p_);
    Remember(row);
  }

  // Moves the float sums into doubles, before they grow long enough to drift.
  HWY_INLINE void Carry() {
    total_p_ += Sum(p_);
    total_p_log_p_ += Sum(p_log_p_);
    p_ = p_log_p_ = All(0);
  }

  // Of the rows up to the last Carry.
  HWY_INLINE double ExcessEntropy(const LatticeLayout& layout) const {
    return LatticeExcessEntropy(layout, total_p_, total_p_log_p_);
  }

 private:
  Floats taps_[4];
  Floats rows_[kHistory];
  Floats p_;
  Floats p_log_p_;
  double total_p_ = 0;
  double total_p_log_p_ = 0;
};

}  // namespace aspire::information::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
