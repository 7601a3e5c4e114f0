#include "ksp/subspace.hpp"

namespace newtonpod::ksp
{
namespace
{

Mat matrixOf(KSP ksp)
{
  Mat matrix = nullptr;
  (void)KSPGetOperators(ksp, &matrix, nullptr);
  return matrix;
}

// Shell, nested and other composed matrices change without telling PETSc.
PetscErrorCode isStored(Mat matrix, PetscBool &stored)
{
  return PetscObjectBaseTypeCompareAny(asObject(matrix), &stored, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                       MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE, MATMPIDENSE, "");
}

PetscErrorCode removeNullSpace(const Operator &a, Vec vector)
{
  MatNullSpace nullSpace = nullptr;
  PetscCall((a.transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(a.matrix, &nullSpace));
  return nullSpace ? MatNullSpaceRemove(nullSpace, vector) : PETSC_SUCCESS;
}

} // namespace

void Subspace::clear()
{
  window.clear();
  economy = {};
}

void Subspace::releaseVectors()
{
  for (OwnedVec *vector : {&work_, &residual_, &rhs_}) vector->reset();
}

PetscErrorCode Subspace::add(Vec snapshot)
{
  return window.add(snapshot);
}

PetscErrorCode Subspace::price(KSP ksp, PetscReal &result) const
{
  PetscBool stored = PETSC_FALSE;
  PetscCall(isStored(matrixOf(ksp), stored));
  const PetscInt forImages = projection_.describes(matrixOf(ksp)) ? (stored ? 1 : 2) : window.columns();
  result = Economy::price(ksp, stored, window.columns(), forImages + valueOf(KSPGetInitialGuessNonzero, ksp));
  return PETSC_SUCCESS;
}

PetscErrorCode Subspace::improveGuess(KSP ksp, Guess &guess)
{
  Vec b = valueOf(KSPGetRhs, ksp), x = valueOf(KSPGetSolution, ksp), rhs = b;
  PetscCall(ensureVector(x, work_));
  PetscCall(ensureVector(b, residual_));
  const Operator a{matrixOf(ksp), work_, residual_, transposed_};
  if (valueOf(KSPGetInitialGuessNonzero, ksp)) {
    PetscCall(ensureVector(b, rhs_));
    PetscCall((transposed_ ? MatMultTranspose : MatMult)(a.matrix, x, rhs_));
    PetscCall(VecAYPX(rhs_, -1, b));
    rhs = rhs_;
  }
  PetscBool stored = PETSC_FALSE;
  PetscCall(isStored(a.matrix, stored));
  if (projection_.describes(a.matrix) && !stored) PetscCall(projection_.verify(a));
  PetscCall(projection_.update(a, window, {}));

  Coefficients weights;
  PetscReal whole = 0, left = 0;
  forgetNorms(b);
  PetscCall(VecNorm(b, NORM_2, &whole));
  PetscCall(VecNorm(rhs, NORM_2, &left));
  PetscCall(projection_.reduce(rhs, weights, residual_, left));
  if (weights.empty()) return PETSC_SUCCESS;
  guess = {lengthOf(weights), whole > 0 ? left / whole : 0};
  PetscCall(projection_.expand(weights, 0, work_));
  PetscCall(removeNullSpace(a, work_));
  return VecAXPY(x, 1, work_);
}

} // namespace newtonpod::ksp
