// Whether a reduced solution is worth its price. All amounts are in iterations of the inner method.
//
// An account is credited with the iterations that reduced solutions save, and charged with their price. They are tried
// only while it is not overdrawn. Each plain solve pays in a small share of its own iterations, so where the window is
// of no use the trials cost no more than that share.
#pragma once

#include "support/scope.hpp"

#include <optional>

namespace newtonpod::ksp
{

class Economy
{
public:
  // The price of a solve's reduced solution, on so many columns and with so many products with the matrix.
  static PetscReal price(KSP ksp, bool storedMatrix, PetscInt columns, PetscInt products);

  // Whether to try a reduced solution at this price in the next solve, or at the latest after so many more.
  bool affords(PetscReal price, PetscInt solves = 0) const;
  // The iterations of the last plain solve, if there has been one.
  std::optional<PetscInt> plainIterations() const { return plain_; }

  void recordPlain(PetscInt iterations);
  // A solve from a reduced solution, whose iterations did this `share` of the digits that the tolerance asks for.
  void recordReduced(PetscReal price, PetscInt iterations, PetscReal share);
  // Work that came to nothing.
  void recordLoss(PetscReal iterations) { balance_ -= iterations; }

private:
  std::optional<PetscInt> plain_;
  PetscReal balance_ = 0;
};

} // namespace newtonpod::ksp
