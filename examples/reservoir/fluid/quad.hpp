// Four doubles, one for each unknown of a cell, that the compiler keeps in vector registers.
#pragma once

#include <cstdint>

namespace reservoir
{

inline constexpr int unknowns = 4; // moles of water, methane, n-decane and CO2
inline constexpr int oil_components = 3;

// The vector extension of GCC and Clang: arithmetic acts lane by lane. It may overlay any array of doubles.
using Quad [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] = double;

inline const Quad &quad_at(const double *values, std::int64_t index)
{
  return *reinterpret_cast<const Quad *>(values + unknowns * index);
}

inline Quad &quad_at(double *values, std::int64_t index)
{
  return *reinterpret_cast<Quad *>(values + unknowns * index);
}

} // namespace reservoir

// Marks a hot loop. GCC compiles it for AVX2 too and the loader picks; both versions give the same bits.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define RESERVOIR_KERNEL [[gnu::flatten, gnu::target_clones("avx2", "default")]]
#else
#define RESERVOIR_KERNEL [[gnu::flatten]]
#endif
