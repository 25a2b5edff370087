// A lattice that is large and nearly empty, and is never stored.
// Highway includes this once an instruction set, hence the toggling guard.
#if defined(ASPIRE_LATTICE_SPARSE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ASPIRE_LATTICE_SPARSE_INL_H_
#undef ASPIRE_LATTICE_SPARSE_INL_H_
#else
#define ASPIRE_LATTICE_SPARSE_INL_H_
#endif

#include <algorithm>
#include <vector>

#include "core/information/lattice_strips-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {

// Rows are counted from kOverhang below zero, where the copies lie that wrap round the circle.
inline void SortByRow(const Mixture& mixture, const LatticeLayout& layout,
                      LatticeScratch& scratch) {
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
inline void SortByStrip(LatticeScratch& scratch) {
  scratch.by_strip.clear();
  for (uint32_t i = 0; i < scratch.by_row.size(); ++i) {
    const uint32_t column = scratch.spots[scratch.by_row[i].index].column;
    for (uint32_t strip = column / kLanes; strip <= (column + kOverhang) / kLanes; ++strip) {
      scratch.by_strip.push_back({strip, i});
    }
  }
  SortByKey(scratch.by_strip, scratch.spare);
}

inline double SparseExcessEntropy(const Mixture& mixture, const LatticeLayout& layout,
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
    const Floats footprint =
        FootprintStrip(FootprintEntry(spot.column, strip), All(spot.column_fraction));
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

}  // namespace aspire::information::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
