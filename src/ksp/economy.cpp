#include "ksp/economy.hpp"

#include <algorithm>

namespace newtonpod::ksp
{
namespace
{

constexpr PetscReal allowance = 0.02; // the share of plain solves that may go on trials
constexpr PetscReal advance = 0.5;    // in plain solves: a young window saves little, and must get its chance
constexpr PetscReal reserve = 2;      // in plain solves: what old savings may cover of new losses

// A plain solve must be this much longer than the price. So a nearly exact preconditioner is left alone, and with it
// the accuracy that it gives beyond the tolerance.
constexpr PetscReal leastSaving = 2;

} // namespace

// The first iteration pays for the residual of the guess, and for the norm of the preconditioned right-hand side.
// A product that is not with a stored matrix may be a whole residual of the host's, and counts as an iteration.
PetscReal Economy::price(KSP ksp, bool storedMatrix, PetscInt columns, PetscInt products)
{
  if (!storedMatrix) return 1 + products;
  const bool oneLevel = hasAnyType(valueOf(KSPGetPC, ksp),
                                   {PCNONE, PCJACOBI, PCPBJACOBI, PCSOR, PCEISENSTAT, PCILU, PCICC, PCBJACOBI, PCASM});
  return 1 + (columns + products) / (oneLevel ? 9.0 : 27.0);
}

bool Economy::affords(PetscReal price, PetscInt solves) const
{
  return !plain_ || (*plain_ >= price + leastSaving && balance_ + solves * allowance * *plain_ >= 0);
}

void Economy::recordPlain(PetscInt iterations)
{
  balance_ = std::min(balance_ + (plain_ ? allowance : advance) * iterations,
                      std::max<PetscReal>(balance_, advance * iterations));
  plain_ = iterations;
}

// The systems may have become easier since the last plain solve. The rate of this one tells.
void Economy::recordReduced(PetscReal price, PetscInt iterations, PetscReal share)
{
  if (!plain_) return;
  const PetscReal plain = iterations > 0 && iterations < share * *plain_ ? iterations / share : *plain_;
  balance_ = std::min(balance_ + plain - iterations - price, reserve * plain);
}

} // namespace newtonpod::ksp
