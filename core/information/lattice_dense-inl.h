// A lattice that is stored whole.
// Highway includes this once an instruction set, hence the toggling guard.
#if defined(ASPIRE_LATTICE_DENSE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ASPIRE_LATTICE_DENSE_INL_H_
#undef ASPIRE_LATTICE_DENSE_INL_H_
#else
#define ASPIRE_LATTICE_DENSE_INL_H_
#endif

#include <algorithm>
#include <cstring>

#include "core/information/lattice_strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {

// Strips lie end to end, each with its rows in order.
struct DenseLattice {
  float* nodes;
  int strips;
  int rows;

  float* Row(int strip, int row) const { return nodes + (strip * rows + row) * kLanes; }
};

// Particles are placed a batch at a time in vectors, then added one by one.
inline constexpr size_t kDenseBatch = 128;

// Adds each particle to kStrips strips, some perhaps with zeros, which is cheaper than a branch.
template <int kStrips>
HWY_INLINE void AddParticles(const Mixture& mixture, const LatticeLayout& layout,
                             DenseLattice lattice) {
  HWY_ALIGN int32_t entries[kDenseBatch], offsets[kDenseBatch];
  HWY_ALIGN float fractions[kDenseBatch], shares[kSplineNodes][kDenseBatch];
  const Floats normaliser = All(1 / mixture.extent.weight);
  const ptrdiff_t strip_stride = lattice.rows * kLanes;

  for (size_t first = 0; first < mixture.weight.size(); first += kDenseBatch) {
    const size_t count = std::min(kDenseBatch, mixture.weight.size() - first);
    for (size_t i = 0; i < count; i += kLanes) {
      const Placement column = Place(layout.range, LoadAt(mixture.range_m, first + i));
      const Placement row = Place(layout.bearing, LoadAt(mixture.bearing_rad, first + i));
      const Ints strip =
          hn::Min(hn::ShiftRight<kLog2Lanes>(column.node), AllInts(lattice.strips - kStrips));
      const Ints start = hn::Sub(column.node, hn::ShiftLeft<kLog2Lanes>(strip));
      const Ints vector = hn::Add(hn::Mul(strip, AllInts(lattice.rows)), row.node);
      hn::Store(hn::Mul(start, AllInts(FootprintTable::kStride)), kInts, entries + i);
      hn::Store(hn::ShiftLeft<kLog2Lanes>(vector), kInts, offsets + i);
      hn::Store(column.fraction, kFloats, fractions + i);
      const RowShares spread =
          SpreadOverRows(row.fraction, NormalisedWeights(mixture, first + i, normaliser));
#pragma GCC unroll 3
      for (int k = 0; k < kSplineNodes; ++k) hn::Store(spread.of[k], kFloats, shares[k] + i);
    }
    for (size_t i = 0; i < count; ++i) {
      const int entry = entries[i];
      const Floats fraction = All(fractions[i]);
      const RowShares spread{{All(shares[0][i]), All(shares[1][i]), All(shares[2][i])}};
      float* nodes = lattice.nodes + offsets[i];
#pragma GCC unroll 3
      for (int strip = 0; strip < kStrips; ++strip, nodes += strip_stride) {
        const Floats footprint = FootprintStrip(entry + strip * kLanes, fraction);
#pragma GCC unroll 3
        for (int k = 0; k < kSplineNodes; ++k) {
          float* const row = nodes + k * kLanes;
          hn::Store(hn::MulAdd(footprint, spread.of[k], hn::Load(kFloats, row)), kFloats, row);
        }
      }
    }
  }
}

// Where particles outnumber nodes, it is cheaper to pool them first. A footprint is a quadratic in
// the column's fraction f, so for each node the sums of weight times 1, f and f^2 are all it takes.
struct Pools {
  static constexpr int kFloatsEach = 4;

  float* moments;
  int columns;

  float* At(int row, int column) const { return moments + (row * columns + column) * kFloatsEach; }
};

HWY_INLINE void PoolParticles(const Mixture& mixture, const LatticeLayout& layout, Pools pools) {
  constexpr hn::CappedTag<float, Pools::kFloatsEach> kQuad;
  alignas(16) static constexpr float kPowers[3][Pools::kFloatsEach] = {{1}, {0, 1}, {0, 0, 1}};
  HWY_ALIGN int32_t offsets[kDenseBatch];
  HWY_ALIGN float fractions[kDenseBatch], shares[kSplineNodes][kDenseBatch];
  const Floats normaliser = All(1 / mixture.extent.weight);
  const ptrdiff_t row_stride = pools.columns * Pools::kFloatsEach;

  for (size_t first = 0; first < mixture.weight.size(); first += kDenseBatch) {
    const size_t count = std::min(kDenseBatch, mixture.weight.size() - first);
    for (size_t i = 0; i < count; i += kLanes) {
      const Placement column = Place(layout.range, LoadAt(mixture.range_m, first + i));
      const Placement row = Place(layout.bearing, LoadAt(mixture.bearing_rad, first + i));
      const Ints pool = hn::Add(hn::Mul(row.node, AllInts(pools.columns)), column.node);
      hn::Store(hn::Mul(pool, AllInts(Pools::kFloatsEach)), kInts, offsets + i);
      hn::Store(column.fraction, kFloats, fractions + i);
      const RowShares spread =
          SpreadOverRows(row.fraction, NormalisedWeights(mixture, first + i, normaliser));
#pragma GCC unroll 3
      for (int k = 0; k < kSplineNodes; ++k) hn::Store(spread.of[k], kFloats, shares[k] + i);
    }
    for (size_t i = 0; i < count; ++i) {
      for (size_t lane = 0; lane < Pools::kFloatsEach; lane += hn::Lanes(kQuad)) {
        const auto f = hn::Set(kQuad, fractions[i]);
        const auto slope =
            hn::MulAdd(hn::Load(kQuad, kPowers[2] + lane), f, hn::Load(kQuad, kPowers[1] + lane));
        const auto powers = hn::MulAdd(slope, f, hn::Load(kQuad, kPowers[0] + lane));
        float* pool = pools.moments + offsets[i] + lane;
#pragma GCC unroll 3
        for (int k = 0; k < kSplineNodes; ++k, pool += row_stride) {
          hn::Store(hn::MulAdd(powers, hn::Set(kQuad, shares[k][i]), hn::Load(kQuad, pool)), kQuad,
                    pool);
        }
      }
    }
  }
}

// Overwrites the lattice with the pools' footprints.
HWY_INLINE void DrainPools(Pools pools, DenseLattice lattice) {
  for (int strip = 0; strip < lattice.strips; ++strip) {
    const int first = std::max(strip * kLanes - kOverhang, 0);
    const int end = std::min((strip + 1) * kLanes, pools.columns);
    for (int row = 0; row < lattice.rows; ++row) {
      Floats sums[] = {All(0), All(0), All(0)};
      for (int column = first; column < end; ++column) {
        const float* const footprint = kFootprints.coefficients + FootprintEntry(column, strip);
        const float* const moments = pools.At(row, column);
#pragma GCC unroll 3
        for (int power = 0; power < 3; ++power) {
          sums[power] = hn::MulAdd(hn::Load(kFloats, footprint + power * FootprintTable::kColumns),
                                   All(moments[power]), sums[power]);
        }
      }
      hn::Store(hn::Add(hn::Add(sums[0], sums[1]), sums[2]), kFloats, lattice.Row(strip, row));
    }
  }
}

HWY_INLINE void SweepOpenStrip(DenseLattice lattice, int strip, EntropySweep& sweep) {
  // The rows of zeros finish the blur, and leave no history for the next strip.
  for (int row = 0; row < lattice.rows + EntropySweep::kHistory; ++row) {
    sweep.Add(row < lattice.rows ? hn::Load(kFloats, lattice.Row(strip, row)) : All(0));
  }
}

HWY_INLINE void SweepClosedStrip(DenseLattice lattice, int strip, int turn_rows,
                                 EntropySweep& sweep) {
  for (int row = lattice.rows - 1; row >= turn_rows; --row) {
    float* const same = lattice.Row(strip, row - turn_rows);
    hn::Store(hn::Add(hn::Load(kFloats, same), hn::Load(kFloats, lattice.Row(strip, row))), kFloats,
              same);
  }
  for (int row = turn_rows - EntropySweep::kHistory; row < turn_rows; ++row) {
    sweep.Remember(hn::Load(kFloats, lattice.Row(strip, row)));
  }
  for (int row = 0; row < turn_rows; ++row) sweep.Add(hn::Load(kFloats, lattice.Row(strip, row)));
}

// `spare` is aligned working memory.
HWY_INLINE void FillLattice(const Mixture& mixture, const LatticeLayout& layout,
                            DenseLattice lattice, std::span<float> spare) {
  const Pools pools{spare.data(), static_cast<int>(layout.range.end) + 1};
  const size_t nodes = static_cast<size_t>(pools.columns) * lattice.rows;
  if (nodes < mixture.weight.size() && nodes * Pools::kFloatsEach <= spare.size()) {
    std::fill_n(pools.moments, nodes * Pools::kFloatsEach, 0.0f);
    PoolParticles(mixture, layout, pools);
    return DrainPools(pools, lattice);
  }
  std::memset(lattice.nodes, 0, sizeof(Floats) * lattice.strips * lattice.rows);
  if (lattice.strips >= kFootprintStrips) {
    AddParticles<kFootprintStrips>(mixture, layout, lattice);
  } else {
    AddParticles<1>(mixture, layout, lattice);  // Only where one vector holds a whole footprint.
  }
}

HWY_INLINE double DenseExcessEntropy(const LatticeLayout& layout, DenseLattice lattice) {
  EntropySweep sweep(layout.row_blur);
  for (int strip = 0; strip < lattice.strips; ++strip) {
    if (layout.turn_rows == 0) {
      SweepOpenStrip(lattice, strip, sweep);
    } else {
      SweepClosedStrip(lattice, strip, layout.turn_rows, sweep);
    }
    sweep.Carry();
  }
  return sweep.ExcessEntropy(layout);
}

}  // namespace aspire::information::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
