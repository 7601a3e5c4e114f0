// The history of solves with a matrix, or with its transpose, and the guess that it gives for the next one.
//
// The guess minimises |w (b - A x)|, where the weight w_i = 1 / max(d_i, |b_i|) makes all rows count alike in any
// units. d is the size of a row for solutions like the earlier ones (scales.hpp).
#pragma once

#include "linear/cost.hpp"
#include "projection/projection.hpp"
#include "scale/scales.hpp"
#include "support/account.hpp"

namespace newtonpod::ksp
{

class Subspace
{
public:
  struct Guess {
    PetscInt columns = 0;    // of the basis; 0 if the guess is still the host's
    PetscReal remainder = 1; // its residual over the right-hand side, both weighted
    PetscReal leftover = 0;  // the share of the tolerance that the largest rows should keep as a residual
    bool uneven = false;     // whether there are such rows
  };

  // The solves within which the account must have kept its promise.
  static constexpr double shortestRun = 30;

  explicit Subspace(bool transposed) : transposed_(transposed) {}

  Window window{4}; // rotating less often shows where solves are short
  // What these solves have cost against those of the KSP that newtonpod replaces.
  Account account{shortestRun};
  // Both are known from the first plain solve on.
  Cost cost;
  std::optional<PetscInt> plainIterations; // of the latest

  // In the unit of linear/cost.hpp. The second is what improveGuess() and add() would cost now.
  double priceOfIterations(double count) const;
  double priceOfGuess(KSP ksp) const;
  // Adds the reduced solution to the KSP's guess.
  PetscErrorCode improveGuess(KSP ksp, Guess &guess);
  // Learns from a plain solve, from a zero guess, how much residual the method leaves. It takes at most one product.
  PetscErrorCode learnLeftover(KSP ksp);
  // Gives a solution that came from a guess with a leftover at least half of that residual. It is not `usable` if its
  // largest rows, which a preconditioned norm overlooks, keep far more than plain solves leave there.
  PetscErrorCode keepLeftover(KSP ksp, bool &usable);
  // `ksp` may have no matrix yet.
  PetscErrorCode add(KSP ksp, Vec snapshot);

  // What the latest reduced solution left of the right-hand side, with its rows weighted by rows().
  Vec remainder() const { return residual_; }
  const Norm &rows() const { return rows_; }
  // Why the KSP's norm may overlook a field, or null if all count about alike in it.
  const char *doubtAboutNorm(KSP ksp) const;

  void clear();
  void releaseVectors();

private:
  PetscErrorCode findLeftover(KSP ksp, PetscReal &share);
  PetscErrorCode formResidual(KSP ksp, Vec result) const;
  PetscErrorCode weighRows(const Operator &a, Vec rhs, Vec x);

  bool transposed_;
  Scales scales_;
  MatrixVersion measured_; // the last that scales_ was told of
  Norm rows_;
  PetscReal leftover_ = 0, plainLeftover_ = 0; // to keep, and the most that a plain solve has left
  bool uneven_ = false;                        // the rows, when they were last weighed
  bool lengthens_ = false;                     // the last stretch
  Reals wanted_;
  Projection projection_;
  OwnedVec work_, residual_, rhs_;
};

} // namespace newtonpod::ksp
