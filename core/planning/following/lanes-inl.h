// What the follower's kernels share: vector forms of shaping.h, and reads of a LocalMap.
// Highway includes this once an instruction set, hence the toggling guard.
#if defined(ASPIRE_FOLLOWING_LANES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ASPIRE_FOLLOWING_LANES_INL_H_
#undef ASPIRE_FOLLOWING_LANES_INL_H_
#else
#define ASPIRE_FOLLOWING_LANES_INL_H_
#endif

#include "core/information/vector_math-inl.h"
#include "core/planning/following/local_map.h"
#include "core/planning/following/rollouts.h"
#include "core/planning/following/shaping.h"

HWY_BEFORE_NAMESPACE();
namespace aspire::following::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using information::HWY_NAMESPACE::All;
using information::HWY_NAMESPACE::AllInts;
using information::HWY_NAMESPACE::Floats;
using information::HWY_NAMESPACE::Ints;
using information::HWY_NAMESPACE::kFloats;
using information::HWY_NAMESPACE::kInts;
using information::HWY_NAMESPACE::kLanes;
using information::HWY_NAMESPACE::Log2;
using information::HWY_NAMESPACE::Polynomial;

HWY_INLINE Floats Load(const PerRollout& values, int i) { return hn::Load(kFloats, &values[i]); }
HWY_INLINE void Store(Floats v, PerRollout& values, int i) { hn::Store(v, kFloats, &values[i]); }

HWY_INLINE Floats Within(Floats v, Floats least, Floats most) {
  return hn::Min(hn::Max(v, least), most);
}
HWY_INLINE Floats Saturate(Floats v) { return Within(v, All(0), All(1)); }
HWY_INLINE Floats Excess(Floats v) { return hn::Max(v, All(0)); }
HWY_INLINE Floats Square(Floats v) { return v * v; }
HWY_INLINE Floats Huber(Floats v) {
  const Floats capped = hn::Min(v, All(1));
  return capped * (v + v - capped);
}

struct Points {
  Floats x;
  Floats y;
};

HWY_INLINE Points All(Point p) { return {All(p.x), All(p.y)}; }
HWY_INLINE Points operator+(Points a, Points b) { return {a.x + b.x, a.y + b.y}; }
HWY_INLINE Points operator-(Points a, Points b) { return {a.x - b.x, a.y - b.y}; }
HWY_INLINE Points operator*(Floats scale, Points p) { return {scale * p.x, scale * p.y}; }
HWY_INLINE Floats Dot(Points a, Points b) { return hn::MulAdd(a.x, b.x, a.y * b.y); }
HWY_INLINE Floats Cross(Points a, Points b) { return hn::MulSub(a.x, b.y, a.y * b.x); }
HWY_INLINE Floats Length(Points p) { return hn::Max(hn::Sqrt(Dot(p, p)), All(kTinyM)); }
HWY_INLINE Points Rotate(Points p, Points turn) {
  return {hn::MulSub(turn.x, p.x, turn.y * p.y), hn::MulAdd(turn.y, p.x, turn.x * p.y)};
}
// The chord of the angle with this cosine.
HWY_INLINE Floats ChordOfCosine(Floats cosine) {
  return hn::Sqrt(Excess(hn::NegMulAdd(All(2), cosine, All(2))));
}

HWY_INLINE Points PositionAt(const Rollouts::Step& step, int i) {
  return {Load(step.x_m, i), Load(step.y_m, i)};
}
HWY_INLINE Points HeadingAt(const Rollouts::Step& step, int i) {
  return {Load(step.cos_yaw, i), Load(step.sin_yaw, i)};
}
// In the base's frame.
HWY_INLINE Points TravelAt(const Rollouts::Step& step, int i) {
  return {Load(step.linear_mps, i), Load(step.lateral_mps, i)};
}

// The index of the cell that holds each point, or of the nearest one, in a grid stored by rows.
class CellFinder {
 public:
  HWY_INLINE CellFinder(Point corner, double cell_m, int columns, int rows)
      : corner_(All(corner)),
        cells_per_metre_(All(1 / cell_m)),
        last_{All(columns - 1), All(rows - 1)},
        columns_(AllInts(columns)) {}

  // In cells from the corner.
  HWY_INLINE Points Locate(Points p) const {
    const Points cell = cells_per_metre_ * (p - corner_);
    return {Within(cell.x, All(0), last_.x), Within(cell.y, All(0), last_.y)};
  }
  HWY_INLINE Ints IndexOf(Points cell) const {
    return hn::ConvertTo(kInts, cell.y) * columns_ + hn::ConvertTo(kInts, cell.x);
  }
  HWY_INLINE Ints operator()(Points p) const { return IndexOf(Locate(p)); }

 private:
  Points corner_;
  Floats cells_per_metre_;
  Points last_;
  Ints columns_;
};

// The 32 bits that start at each offset, in bytes.
HWY_INLINE Ints GatherBytes(const void* bytes, Ints offsets) {
  return hn::GatherOffset(kInts, static_cast<const int32_t*>(bytes), offsets);
}

HWY_INLINE Floats LowHalf(Ints pair) {
  return hn::ConvertTo(kFloats, hn::And(pair, AllInts(0xffff)));
}
HWY_INLINE Floats HighHalf(Ints pair) { return LowHalf(hn::ShiftRight<16>(pair)); }

// LocalMap's two clearances.
class LocalMapReader {
 public:
  HWY_INLINE explicit LocalMapReader(const LocalMap& map)
      : map_(map),
        cells_(map.corner(), map.cell_m(), map.columns(), map.rows()),
        metres_per_code_(All(map.metres_per_code())) {}

  HWY_INLINE Floats SightClearance(Points p) const {
    return hn::MulSub(LowHalf(GatherBytes(map_.sight_codes(), hn::ShiftLeft<1>(cells_(p)))),
                      metres_per_code_, All(map_.sight_zero_m()));
  }

  HWY_INLINE Floats DriveClearance(Points p) const {
    const Points cell = cells_.Locate(p);
    const auto fraction = [](Floats v) HWY_ATTR {
      return v - hn::ConvertTo(kFloats, hn::ConvertTo(kInts, v));
    };
    const Floats u = fraction(cell.x);
    const Floats v = fraction(cell.y);
    const Ints offsets = hn::ShiftLeft<1>(cells_.IndexOf(cell));
    const auto along_row = [&](const uint16_t* codes) HWY_ATTR {
      const Ints pair = GatherBytes(codes, offsets);
      const Floats left = Square(LowHalf(pair));
      return hn::MulAdd(u, Square(HighHalf(pair)) - left, left);
    };
    const Floats low = along_row(map_.corner_codes());
    const Floats high = along_row(map_.corner_codes() + map_.columns());
    const Floats sag = u - Square(u) + v - Square(v);
    return hn::Sqrt(Excess(hn::MulAdd(v, high - low, low) * Square(metres_per_code_) -
                           sag * Square(All(map_.cell_m()))));
  }

 private:
  const LocalMap& map_;
  CellFinder cells_;
  Floats metres_per_code_;
};

}  // namespace aspire::following::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
