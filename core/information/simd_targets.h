// Include before any Highway header. Leaves AVX-512, AVX2, SSE4, NEON and plain scalar code.
#pragma once

// SVE's vectors cannot be kept in arrays. Without it, NEON is chosen at compile time, and so also
// on boards that lack the AES instructions by which Highway would detect it.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
