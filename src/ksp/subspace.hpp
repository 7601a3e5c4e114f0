// The history of solves with a matrix, or with its transpose, and the guess that it gives for the next one.
#pragma once

#include "ksp/economy.hpp"
#include "projection/projection.hpp"

namespace newtonpod::ksp
{

class Subspace
{
public:
  struct Guess {
    PetscInt columns = 0;    // of the basis; 0 if the guess is still the host's
    PetscReal remainder = 1; // its residual over the right-hand side, free of units
  };

  explicit Subspace(bool transposed) : transposed_(transposed) {}

  Window window{4}; // rotating less often shows where solves are short
  Economy economy;

  // What improveGuess() would cost now, in iterations.
  PetscErrorCode price(KSP ksp, PetscReal &result) const;
  // Adds the reduced solution to the KSP's guess.
  PetscErrorCode improveGuess(KSP ksp, Guess &guess);
  PetscErrorCode add(Vec snapshot);

  void clear();
  void releaseVectors();

private:
  bool transposed_;
  Projection projection_;
  OwnedVec work_, residual_, rhs_;
};

} // namespace newtonpod::ksp
