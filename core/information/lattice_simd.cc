// The lattice is cut into strips, one vector of columns wide. A particle is added already blurred
// along its rows, from a table, so every access is an aligned vector. One pass down each strip then
// blurs the columns and sums the entropy.
//
// A dense lattice is stored whole. Where a sharp sensor makes it large and nearly empty, the
// particles are sorted instead, and each strip streams through registers, skipping the gaps.
#include <algorithm>
#include <cstring>

#include "core/information/lattice.h"
#include "core/information/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/lattice_simd.cc"
#include <hwy/foreach_target.h>

#include "core/information/lattice_strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {
namespace {

// Strips lie end to end, each with its rows in order.
struct DenseLattice {
  float* nodes;
  int strips;
  int rows;

  float* Row(int strip, int row) const { return nodes + (strip * rows + row) * kLanes; }
};

// Adds each particle to kStrips strips, some perhaps with zeros, which is cheaper than a branch.
template <int kStrips>
HWY_INLINE void AddParticles(const Mixture& mixture, const LatticeLayout& layout,
                             DenseLattice lattice) {
  constexpr size_t kBatch = 128;
  HWY_ALIGN int32_t entries[kBatch], offsets[kBatch];
  HWY_ALIGN float fractions[kBatch], shares[kSplineNodes][kBatch];
  const Floats normaliser = All(1 / mixture.extent.weight);
  const ptrdiff_t strip_stride = lattice.rows * kLanes;

  for (size_t first = 0; first < mixture.weight.size(); first += kBatch) {
    const size_t count = std::min(kBatch, mixture.weight.size() - first);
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
  for (int back = EntropySweep::kHistory; back > 0; --back) {
    int row = turn_rows - back;
    while (row < 0) row += turn_rows;
    sweep.Remember(hn::Load(kFloats, lattice.Row(strip, row)));
  }
  for (int row = 0; row < turn_rows; ++row) sweep.Add(hn::Load(kFloats, lattice.Row(strip, row)));
}

double DenseExcessEntropy(const Mixture& mixture, const LatticeLayout& layout,
                          DenseLattice lattice) {
  std::memset(lattice.nodes, 0, sizeof(Floats) * lattice.strips * lattice.rows);
  if (lattice.strips >= kFootprintStrips) {
    AddParticles<kFootprintStrips>(mixture, layout, lattice);
  } else {
    AddParticles<1>(mixture, layout, lattice);  // Only where one vector holds a whole footprint.
  }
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

// A footprint reaches this many rows past its first. Sparse rows are counted from as far below
// zero, where the copies lie that wrap round the circle.
constexpr int kOverhang = kFootprintNodes - 1;

void SortByRow(const Mixture& mixture, const LatticeLayout& layout, LatticeScratch& scratch) {
  const Floats normaliser = All(1 / mixture.extent.weight);
  scratch.spots.clear();
  scratch.by_row.clear();
  for (size_t first = 0; first < mixture.weight.size(); first += kLanes) {
    const Placement column = Place(layout.range, LoadAt(mixture.range_m, first));
    const Placement row = Place(layout.bearing, LoadAt(mixture.bearing_rad, first));
    HWY_ALIGN int32_t columns[kLanes], rows[kLanes];
    HWY_ALIGN float column_fractions[kLanes], row_fractions[kLanes], weights[kLanes];
    hn::Store(column.node, kInts, columns);
    hn::Store(row.node, kInts, rows);
    hn::Store(column.fraction, kFloats, column_fractions);
    hn::Store(row.fraction, kFloats, row_fractions);
    hn::Store(NormalisedWeights(mixture, first, normaliser), kFloats, weights);
    for (int i = 0; i < kLanes; ++i) {
      if (weights[i] == 0) continue;
      const uint32_t spot = scratch.spots.size();
      scratch.spots.push_back({columns[i], column_fractions[i], row_fractions[i], weights[i]});
      int key = kOverhang + (layout.turn_rows == 0 ? rows[i] : rows[i] % layout.turn_rows);
      do {
        scratch.by_row.push_back({static_cast<uint32_t>(key), spot});
        key -= layout.turn_rows;
      } while (layout.turn_rows != 0 && key >= 0);
    }
  }
  SortByKey(scratch.by_row, scratch.spare);
}

// Lists the items of by_row under each strip that they touch, still in order of row.
void SortByStrip(LatticeScratch& scratch) {
  scratch.by_strip.clear();
  for (uint32_t i = 0; i < scratch.by_row.size(); ++i) {
    const uint32_t column = scratch.spots[scratch.by_row[i].index].column;
    for (uint32_t strip = column / kLanes; strip <= (column + kOverhang) / kLanes; ++strip) {
      scratch.by_strip.push_back({strip, i});
    }
  }
  SortByKey(scratch.by_strip, scratch.spare);
}

double SparseExcessEntropy(const Mixture& mixture, const LatticeLayout& layout,
                           LatticeScratch& scratch) {
  SortByRow(mixture, layout, scratch);
  SortByStrip(scratch);
  // On a circle, the rows outside one turn repeat those within it.
  const int end_row = layout.turn_rows == 0 ? INT32_MAX : kOverhang + layout.turn_rows;
  const std::vector<KeyedIndex>& items = scratch.by_strip;
  EntropySweep sweep(layout.row_blur);
  RowShares open{{All(0), All(0), All(0)}};  // The rows that particles may still add to.
  for (size_t i = 0; i < items.size(); ++i) {
    const int strip = items[i].key;
    const KeyedIndex placed = scratch.by_row[items[i].index];
    const LatticeScratch::Spot& spot = scratch.spots[placed.index];
    const int entry =
        (spot.column % kLanes) * FootprintTable::kStride + (strip - spot.column / kLanes) * kLanes;
    const Floats footprint = FootprintStrip(entry, All(spot.column_fraction));
    const RowShares spread = SpreadOverRows(All(spot.row_fraction), All(spot.weight));
#pragma GCC unroll 3
    for (int k = 0; k < kSplineNodes; ++k) {
      open.of[k] = hn::MulAdd(footprint, spread.of[k], open.of[k]);
    }

    // Advances to the strip's next particle, or until this one's footprint has passed.
    int stop = placed.key + kFootprintNodes;
    if (i + 1 < items.size() && items[i + 1].key == items[i].key) {
      stop = std::min<int>(stop, scratch.by_row[items[i + 1].index].key);
    }
    for (int row = placed.key; row < stop; ++row) {
      if (row >= kOverhang && row < end_row) {
        sweep.Add(open.of[0]);
      } else {
        sweep.Remember(open.of[0]);
      }
      open = {{open.of[1], open.of[2], All(0)}};
    }
    if (i % 128 == 127 || i + 1 == items.size()) sweep.Carry();
  }
  return sweep.ExcessEntropy(layout);
}

// 128 KiB at least.
size_t HistogramLines(size_t particles) { return std::max<size_t>(2048, RoomFor(particles)); }

void MakeRoom(size_t particles, LatticeScratch& scratch) {
  constexpr size_t kMostCopies = 4;  // On the shortest circle, of three rows.
  const size_t room = RoomFor(particles);
  const size_t items = room * kMostCopies * kFootprintStrips;
  if (scratch.spots.capacity() >= room && scratch.spare.capacity() >= items) return;
  scratch.histogram.resize(HistogramLines(particles));
  scratch.spots.reserve(room);
  for (auto* list : {&scratch.by_row, &scratch.by_strip, &scratch.spare}) list->reserve(items);
}

double LatticeKernel(const Mixture& mixture, LatticeScratch& scratch) {
  // Sorting and streaming a particle costs about as much as this many dense vectors.
  constexpr size_t kVectorsPerParticle = 12 * kFootprintStrips;
  const size_t particles = mixture.weight.size();
  MakeRoom(particles, scratch);
  const LatticeLayout layout = LayOutLattice(mixture);
  const int strips = (static_cast<int>(layout.range.end) + kOverhang) / kLanes + 1;
  const int rows = std::max(static_cast<int>(layout.bearing.end) + kSplineNodes, layout.turn_rows);

  // The choice depends on the input alone, not on how far the scratch memory has grown.
  const size_t vectors = static_cast<size_t>(strips) * rows;
  if (vectors > kVectorsPerParticle * particles ||
      vectors * sizeof(Floats) > HistogramLines(particles) * sizeof(LatticeScratch::CacheLine)) {
    return SparseExcessEntropy(mixture, layout, scratch);
  }
  return DenseExcessEntropy(mixture, layout,
                            {reinterpret_cast<float*>(scratch.histogram.data()), strips, rows});
}

}  // namespace
}  // namespace aspire::information::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace aspire::information {

HWY_EXPORT(LatticeKernel);

double LatticeEstimator::ExcessEntropy(const Mixture& mixture) {
  return HWY_DYNAMIC_DISPATCH(LatticeKernel)(mixture, scratch_);
}

}  // namespace aspire::information
#endif
