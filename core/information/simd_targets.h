// Include before any Highway header. Leaves AVX-512, AVX2, SSE4, NEON and plain scalar code.
#pragma once

#ifdef __x86_64__
// Named by what is kept, since each release of Highway adds more.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_SCALAR))
#else
// SVE's vectors cannot be kept in arrays. Without it, NEON is chosen at compile time, and so also
// on boards that lack the AES instructions by which Highway would detect it.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#endif

// The fallback has one lane with every compiler, so that its sums round alike.
#define HWY_BROKEN_EMU128 1
