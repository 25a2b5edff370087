// The lattice is cut into strips, one vector of columns wide. A particle is added already blurred
// along its rows, from a table, so every access is an aligned vector. One pass down each strip then
// blurs the columns and sums the entropy.
//
// A dense lattice is stored whole. Where a sharp sensor makes it large and nearly empty, the
// particles are sorted instead, and each strip streams through registers, skipping the gaps.
#include <algorithm>

#include "core/information/lattice.h"
#include "core/information/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/information/lattice_simd.cc"
#include <hwy/foreach_target.h>

#include "core/information/lattice_dense-inl.h"
#include "core/information/lattice_sparse-inl.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {
namespace {

// 128 KiB at least.
size_t HistogramLines(size_t particles) { return std::max<size_t>(2048, RoomFor(particles)); }

void MakeRoom(size_t particles, LatticeScratch& scratch) {
  constexpr size_t kMostCopies = 3;  // On the shortest circle.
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
  if (layout.IsOnePoint()) return 0;
  const int strips = (static_cast<int>(layout.range.end) + kOverhang) / kLanes + 1;
  const int rows = std::max(static_cast<int>(layout.bearing.end) + kSplineNodes, layout.turn_rows);

  // The choice depends on the input alone, not on how far the scratch memory has grown.
  const size_t vectors = static_cast<size_t>(strips) * rows;
  const std::span memory(
      reinterpret_cast<float*>(scratch.histogram.data()),
      HistogramLines(particles) * sizeof(LatticeScratch::CacheLine) / sizeof(float));
  if (vectors > kVectorsPerParticle * particles || vectors * kLanes > memory.size()) {
    return SparseExcessEntropy(mixture, layout, scratch);
  }
  const DenseLattice lattice{memory.data(), strips, rows};
  FillLattice(mixture, layout, lattice, memory.subspan(vectors * kLanes));
  return DenseExcessEntropy(layout, lattice);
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
