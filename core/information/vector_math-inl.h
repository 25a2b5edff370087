// Short float approximations, and access to arrays that end within a vector.
// Highway includes this once an instruction set, hence the toggling guard.
#if defined(ASPIRE_VECTOR_MATH_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ASPIRE_VECTOR_MATH_INL_H_
#undef ASPIRE_VECTOR_MATH_INL_H_
#else
#define ASPIRE_VECTOR_MATH_INL_H_
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>
#include <span>

HWY_BEFORE_NAMESPACE();
namespace aspire::information::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::ScalableTag<float>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Ints = hn::Vec<IntTag>;
inline constexpr FloatTag kFloats;
inline constexpr IntTag kInts;
inline constexpr int kLanes = hn::MaxLanes(kFloats);

HWY_INLINE Floats All(float value) { return hn::Set(kFloats, value); }
HWY_INLINE Ints AllInts(int32_t value) { return hn::Set(kInts, value); }
HWY_INLINE float Sum(Floats v) { return hn::GetLane(hn::SumOfLanes(kFloats, v)); }

// The vector that starts at `index`, with zeros past the end.
HWY_INLINE Floats LoadAt(std::span<const float> values, size_t index) {
  const size_t left = values.size() - index;
  if (HWY_LIKELY(left >= kLanes)) return hn::LoadU(kFloats, &values[index]);
#if HWY_MEM_OPS_MIGHT_FAULT
  HWY_ALIGN float lanes[kLanes];
  for (size_t i = 0; i < kLanes; ++i) lanes[i] = i < left ? values[index + i] : 0;
  return hn::Load(kFloats, lanes);
#else
  return hn::MaskedLoad(hn::FirstN(kFloats, left), kFloats, &values[index]);
#endif
}

// Stores the lanes that fit.
HWY_INLINE void StoreAt(Floats v, std::span<float> values, size_t index) {
  const size_t left = values.size() - index;
  if (HWY_LIKELY(left >= kLanes)) return hn::StoreU(v, kFloats, &values[index]);
#if HWY_MEM_OPS_MIGHT_FAULT
  HWY_ALIGN float lanes[kLanes];
  hn::Store(v, kFloats, lanes);
  for (size_t i = 0; i < kLanes; ++i) {
    if (i < left) values[index + i] = lanes[i];
  }
#else
  hn::BlendedStore(v, hn::FirstN(kFloats, left), kFloats, &values[index]);
#endif
}

// Coefficients run from the constant term up.
template <typename... Higher>
HWY_INLINE Floats Polynomial(Floats x, float lowest, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return All(lowest);
  } else {
    return hn::MulAdd(Polynomial(x, higher...), x, All(lowest));
  }
}

// For |x| < 125, with a relative error under 4e-6.
HWY_INLINE Floats Exp2(Floats x) {
  // Adding this leaves the nearest integer in the lowest bits.
  const Floats rounder = All(0x1.8p23f);
  const Floats whole = hn::Add(x, rounder);
  const Floats power = Polynomial(hn::Sub(x, hn::Sub(whole, rounder)), 1.0f, 0.693121275f,
                                  0.240220681f, 0.0559211416f, 0.00967977252f);
  const Ints exponent = hn::ShiftLeft<23>(hn::BitCast(kInts, whole));
  return hn::BitCast(kFloats, hn::Add(hn::BitCast(kInts, power), exponent));
}

// For x >= 0, within 3e-6 beside rounding. Zero gives -127, so x * Log2(x) needs no guard.
HWY_INLINE Floats Log2(Floats x) {
  constexpr int32_t kRootHalfBits = 0x3f3504f3;
  const Ints bits = hn::BitCast(kInts, x);
  const Ints exponent = hn::ShiftRight<23>(hn::Sub(bits, AllInts(kRootHalfBits)));
  const Floats near_one = hn::BitCast(kFloats, hn::Sub(bits, hn::ShiftLeft<23>(exponent)));
  const Floats t = hn::Sub(near_one, All(1));
  const Floats slope = Polynomial(t, 1.44271351f, -0.721131481f, 0.479345974f, -0.367496853f,
                                  0.322180645f, -0.206593853f);
  return hn::MulAdd(slope, t, hn::ConvertTo(kFloats, exponent));
}

}  // namespace aspire::information::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
