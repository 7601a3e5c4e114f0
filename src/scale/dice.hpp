// Random numbers that depend on a global index alone, and so not on the number of ranks. `draw` is 0 to 3.
#pragma once

#include "host/compat.hpp"

#include <cmath>
#include <cstdint>

namespace newtonpod
{

inline std::uint32_t randomBits(PetscInt index, PetscInt draw)
{
  std::uint64_t bits = (static_cast<std::uint64_t>(index) * 4 + draw + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits >> 32U;
}

// Of magnitude 0.5 to 1.5, and either sign.
inline PetscReal randomFactor(PetscInt index, PetscInt draw)
{
  const PetscReal share = static_cast<PetscReal>(static_cast<std::int32_t>(randomBits(index, draw))) / 2147483648.0;
  return share + std::copysign(PetscReal(0.5), share);
}

} // namespace newtonpod
