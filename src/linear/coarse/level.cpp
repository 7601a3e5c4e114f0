#include "linear/coarse/level.hpp"

#include "linear/cost.hpp"
#include "linear/factor_size.hpp"

namespace newtonpod::coarse
{
namespace
{

// The least mean number of nodes in a patch, on the first level and on those below.
constexpr PetscInt firstPatchNodes = 12, laterPatchNodes = 3;
// No rank factorises a matrix with more unknowns than this.
constexpr PetscInt mostDirectUnknowns = 20000;
// A factorisation may cost as much as so many products with the finest matrix.
constexpr double directProducts = 30;

PetscErrorCode meanEntries(Mat matrix, double &entries)
{
  Rows rows;
  PetscCall(rows.borrow(matrix));
  entries = rows.entries();
  return averageOverRanks(commOf(matrix), &entries, 1);
}

} // namespace

PetscErrorCode Level::create(Mat matrix, std::unique_ptr<Level> &result)
{
  double entries = 0;
  result.reset();
  if (!Rows::readable(matrix)) return PETSC_SUCCESS;
  PetscCall(meanEntries(matrix, entries));
  return create(matrix, firstPatchNodes, directProducts * 2 * entries, result);
}

PetscErrorCode Level::create(Mat matrix, PetscInt patchNodes, double budget, std::unique_ptr<Level> &result)
{
  Patches patches;
  PetscInt unknowns = 0, count = 0;
  PetscCall(cutPatches(matrix, patchNodes, patches));
  PetscCall(MatGetSize(matrix, &unknowns, nullptr));
  PetscCallMPI(MPI_Allreduce(&patches.count, &count, 1, MPIU_INT, MPI_SUM, commOf(matrix)));
  const PetscInt size = count * patches.fields;
  if (count < 2 || size > unknowns / 2) return PETSC_SUCCESS;

  auto level = std::make_unique<Level>();
  level->size_ = size;
  PetscCall(level->galerkin_.setUp(matrix, std::move(patches)));
  PetscCall(level->galerkin_.update(matrix));
  for (OwnedVec *vector : {&level->rhs_, &level->first_, &level->second_})
    PetscCall(level->galerkin_.createVector(*vector));
  PetscCall(level->chooseSolver(budget));

  double entries = 0, image = level->galerkin_.imageEntries();
  PetscCall(meanEntries(matrix, entries));
  PetscCall(averageOverRanks(commOf(matrix), &image, 1));
  PetscMPIInt ranks = 1;
  PetscCallMPI(MPI_Comm_size(commOf(matrix), &ranks));
  level->products_ = {4 * (entries + image), 2 * image + 6.0 * unknowns / ranks};
  result = std::move(level);
  return PETSC_SUCCESS;
}

PetscErrorCode Level::chooseSolver(double budget)
{
  Mat matrix = galerkin_.coarseMatrix();
  FactorSize factors;
  double entries = 0;
  PetscCall(estimateFactorSize(matrix, factors));
  PetscCall(meanEntries(matrix, entries));
  const bool fits = size_ <= mostDirectUnknowns;
  if (!fits || factors.flops > budget) PetscCall(create(matrix, laterPatchNodes, budget, next_));
  const bool direct = fits && !next_;
  solverCost_ =
      direct ? Flops{factors.flops + 10 * factors.entries, 2 * factors.entries} : Flops{60 * entries, 4 * entries};
  return direct ? solver_.createComplete(matrix) : solver_.createIncomplete(matrix, 1, 0);
}

PetscErrorCode Level::update(Mat matrix)
{
  PetscCall(galerkin_.update(matrix));
  PetscCall(solver_.update());
  return next_ ? next_->update(galerkin_.coarseMatrix()) : PETSC_SUCCESS;
}

Level::Flops Level::cost(bool symmetric) const
{
  const Flops below = next_ ? next_->cost(symmetric) : Flops();
  return {products_.update + solverCost_.update + below.update,
          (symmetric ? 2 : 1) * (products_.apply + solverCost_.apply + below.apply)};
}

PetscErrorCode Level::solveCoarse(bool symmetric, Vec solution)
{
  const auto solve = [this](Vec r, Vec z) { return solver_.apply(r, z); };
  return next_ ? next_->apply(solve, symmetric, rhs_, solution) : solve(rhs_, solution);
}

PetscErrorCode Level::apply(const Application &smoother, bool symmetric, Vec r, Vec z)
{
  PetscCall(ensureVector(r, remainder_));
  PetscCall(galerkin_.sumOverPatches(r, rhs_));
  PetscCall(solveCoarse(symmetric, first_));
  PetscCall(galerkin_.subtractImage(first_, r, remainder_));
  PetscCall(smoother(remainder_, z));
  if (symmetric) {
    PetscCall(galerkin_.applyImageAdjoint(z, rhs_));
    PetscCall(solveCoarse(symmetric, second_));
    PetscCall(VecAXPY(first_, -1, second_));
  }
  return galerkin_.addOnPatches(first_, z);
}

} // namespace newtonpod::coarse
